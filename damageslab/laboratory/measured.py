"""A measured load-deflection curve from a two-column CSV file."""

import csv
import re
from pathlib import Path

import numpy as np

from damageslab.case.text import read_text
from damageslab.case.units import unit_factor
from damageslab.runtime.arrays import Floats
from damageslab.runtime.errors import InputError

_HEADING = re.compile(r".*?[(\[]\s*(.+?)\s*[)\]]|(?:.*[\s_])?(\S+)")
_EXAMPLE = 'Head the two columns with their units, as "deflection (mm),load (kN)".'


def _unit(heading: str, area: float) -> tuple[int, float] | None:
    """Which column of the curve a heading names, and its factor to m or N."""
    if match := _HEADING.fullmatch(heading):
        for column, kind, scale in ((0, "length", 1.0), (1, "force", 1.0), (1, "stress", area)):
            try:
                return column, scale * unit_factor(match[1] or match[2], kind)
            except ValueError:
                continue
    return None


def _number(cell: str, place: str, decimal_comma: bool) -> float:
    try:
        value = float(cell.replace(",", ".") if decimal_comma else cell)
    except ValueError:
        value = np.nan
    if not np.isfinite(value):
        raise InputError(f'{place}: "{cell[:30]}" is not a plain number. Write it without unit or thousands mark.')
    return value


def read_curve(path: Path, area: float) -> Floats:
    """Rows of (deflection, total load) in SI. Columns may come in either order; a pressure is times `area`."""
    lines = read_text(path).splitlines()
    for delimiter in ",;\t":
        try:
            cells = [[cell.strip() for cell in row if cell.strip()] for row in csv.reader(lines, delimiter=delimiter)]
        except csv.Error:
            continue
        for start, headings in enumerate(cells[:20]):
            units = [unit for heading in headings if (unit := _unit(heading, area))]
            if len(headings) == 2 and sorted(column for column, _ in units) == [0, 1]:
                rows = {f"{path}, line {n}": row for n, row in enumerate(cells, 1) if n > start + 1 and row}
                values = _values(rows, path, decimal_comma=delimiter != ",") * [factor for _, factor in units]
                return values[:, [column for column, _ in units]]
    raise InputError(f"{path}: has no row that gives a length unit and a load unit. {_EXAMPLE}")


def _values(rows: dict[str, list[str]], path: Path, decimal_comma: bool) -> Floats:
    for place, row in rows.items():
        if len(row) != 2:
            raise InputError(f"{place}: has {len(row)} values. Give two; with decimal commas, separate them by ';'.")
    marks = {mark for row in rows.values() for mark in ".," if mark in "".join(row)}
    if len(marks) == 2:
        raise InputError(f"{path}: numbers hold both points and commas. Use one decimal mark and no thousands mark.")
    values = np.array([[_number(cell, place, decimal_comma) for cell in row] for place, row in rows.items()])
    if len(values) < 2 or not (values > 0).all(axis=1).any():
        raise InputError(f"{path}: needs two or more points. Give deflection and load as positive downward.")
    return values
