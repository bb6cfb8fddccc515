"""Tables of shear tests, one to a row, in the punching or the one-way format."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import ConfigDict, Field

from damageslab.case.read import parse
from damageslab.case.table import Table
from damageslab.case.text import csv_readings
from damageslab.runtime.errors import InputError

MOST_ROWS = 2000
Positive = Annotated[float, Field(gt=0)]
Outline = Literal["square", "circular", "octagonal"]


class _Row(Table):
    model_config = Table.model_config | ConfigDict(extra="ignore")
    series: str = ""
    d_mm: Positive
    rho_percent: Annotated[float, Field(gt=0, le=10)]
    fc_MPa: Positive
    fy_MPa: Positive | None = None
    dg_mm: Annotated[float, Field(ge=0)] | None = None
    thickness_mm: Positive | None = None


class PunchingRow(_Row):
    name: str
    slab_shape: Outline
    slab_size_mm: Positive
    support_shape: Literal["square", "circular"]
    support_size_mm: Positive
    support_points: Annotated[int, Field(ge=3, le=64)] | None = None
    column_shape: Literal["square", "circular"]
    column_mm: Positive
    spacing_mm: Positive | None = None
    failure: str = "punching"
    load_kN: Positive

    @property
    def measured(self) -> float:
        return self.load_kN * 1e3

    @property
    def slenderness(self) -> float:
        """The shear span over the effective depth."""
        return (self.support_size_mm - self.column_mm) / 2 / self.d_mm


class OneWayRow(_Row):
    row: str
    b_mm: Positive
    a_mm: Positive
    V_kN: Positive

    @property
    def name(self) -> str:
        return self.row

    @property
    def measured(self) -> float:
        """The load at midspan, which is twice the shear."""
        return 2e3 * self.V_kN

    @property
    def slenderness(self) -> float:
        return self.a_mm / self.d_mm


class Line(NamedTuple):
    number: int
    row: PunchingRow | OneWayRow


def _cells(path: Path) -> tuple[list[list[str]], int, str]:
    """All rows, the index of the header, and the delimiter."""
    for delimiter, cells in csv_readings(path):
        for index, row in enumerate(cells[:20]):
            if "d_mm" in map(str.lower, row):
                return cells, index, delimiter
    raise InputError(f"{path}: has no header with the column d_mm. See the table formats in docs/validation.md.")


def _number(cell: str, place: str, decimal_comma: bool) -> str:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell) and not decimal_comma:
        raise InputError(f'{place}: the comma in "{cell}" could mark decimals or thousands. Write it without.')
    return cell.replace(",", ".")


def read_rows(path: Path) -> list[Line]:
    """Columns may come in any order and letter case, and others are ignored."""
    cells, start, delimiter = _cells(path)
    header = [name.lower() for name in cells[start]]
    kind: Any = OneWayRow if "v_kn" in header else PunchingRow
    names = {name.lower(): name for name in kind.model_fields}
    numeric = {name for name in kind.model_fields if name.endswith(("_mm", "_MPa", "_kN", "_percent"))}
    columns = [index for index, name in enumerate(header) if names.get(name) in numeric]
    numbers = [row[index] for row in cells[start + 1 :] for index in columns if index < len(row)]
    commas = any("," in cell for cell in numbers)
    if commas and any("." in cell for cell in numbers):
        raise InputError(f"{path}: numbers hold both points and commas. Use one decimal mark and no thousands mark.")
    lines = []
    for number, row in enumerate(cells[start + 1 :], start + 2):
        place = f"{path}, line {number}"
        if any(row[len(header) :]):
            raise InputError(f"{place}: has more values than the header. Put names with commas in quotes.")
        data: dict[str, Any] = {
            names[key]: cell for key, cell in zip(header, row, strict=False) if cell and key in names
        }
        data |= {key: _number(data[key], place, delimiter != ",") for key in numeric & set(data)}
        try:
            lines += [Line(number, parse(kind, data))] if data else []
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    if not 0 < len(lines) <= MOST_ROWS:
        raise InputError(f"{path}: has {len(lines)} tests. Give 1 to {MOST_ROWS}.")
    return lines
