"""Tables of tests, one to a row: of punching, of one-way shear, or of strips under a held load."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import ConfigDict, Field, model_validator

from damageslab.case.read import parse
from damageslab.case.table import FieldError, Table
from damageslab.case.text import csv_readings
from damageslab.runtime.errors import InputError

MOST_ROWS = 2000
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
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


class PolymerRow(PunchingRow):
    """A slab with bars of fibre-reinforced polymer. The table gives their size and spacing in place of a ratio."""

    slab_shape: Outline = "square"
    support_shape: Literal["square", "circular"] = "circular"
    support_points: Annotated[int, Field(ge=3, le=64)] | None = 8
    bar_area_mm2: Positive
    spacing_mm: Positive
    E_GPa: Positive
    fu_MPa: Positive

    @classmethod
    def prepared(cls, data: dict[str, Any]) -> dict[str, Any]:
        try:
            ratio = float(data["bar_area_mm2"]) / float(data["spacing_mm"]) / float(data["d_mm"])
        except (KeyError, ValueError, ZeroDivisionError):
            ratio = 0.01  # the column at fault will be named
        return data | {"rho_percent": 100 * abs(ratio) or 1.0}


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


class SustainedRow(Table):
    model_config = _Row.model_config
    series: str = ""
    name: str
    b_mm: Positive
    h_mm: Positive
    d_mm: Positive
    span_mm: Positive
    As_mm2: Positive
    As_top_mm2: NotNegative = 0.0
    d_top_from_soffit_mm: NotNegative | None = None
    fc_MPa: Positive
    fy_MPa: Positive | None = None
    RH_percent: Annotated[float, Field(gt=0, le=100)]
    age_loaded_days: Positive
    age_final_days: Positive
    Md_Nm: NotNegative
    Mq_Nm: NotNegative = 0.0
    Kq: NotNegative | None = None
    deflection_initial_mm: Positive
    deflection_final_mm: Positive

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.age_final_days <= self.age_loaded_days:
            raise FieldError("age_final_days", "is not after age_loaded_days. Count both from casting")
        for key in ("d_mm", "d_top_from_soffit_mm"):
            if (getattr(self, key) or 0) >= self.h_mm:
                raise FieldError(key, "puts the bars outside the concrete. Give less than h_mm")
        if not self.Md_Nm + self.Mq_Nm:
            raise FieldError("Md_Nm", "is zero, and so is Mq_Nm. Give the moment at midspan")
        if self.Mq_Nm and self.Kq and not 0.08 <= self.Kq < 0.125:
            raise FieldError("Kq", "fits no load on a simple span. Give from 0.083, for one at midspan, to under 0.125")
        return self


Row = PunchingRow | OneWayRow | SustainedRow
NUMERIC = ("_mm", "_mm2", "_MPa", "_GPa", "_kN", "_Nm", "_percent", "_days", "Kq")


class Line(NamedTuple):
    number: int
    row: Row


def _kind(header: list[str]) -> Any:
    if any(name.startswith(("deflection_", "age_")) for name in header) and not {"v_kn", "load_kn"} & set(header):
        return SustainedRow
    if "v_kn" in header:
        return OneWayRow
    # A table of steel bars may list their tensile strength too.
    return PolymerRow if {"fu_mpa", "e_gpa"} <= set(header) and "fy_mpa" not in header else PunchingRow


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
    kind = _kind(header)
    names = {name.lower(): name for name in kind.model_fields}
    numeric = {name for name in kind.model_fields if name.endswith(NUMERIC)}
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
