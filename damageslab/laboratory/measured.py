"""A measured load-deflection curve from a CSV file."""

import re
from pathlib import Path

import numpy as np

from damageslab.case.text import csv_readings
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


def _columns(headings: list[str], area: float) -> list[tuple[int, float]] | None:
    """The place and the factor of the deflection and of the load, if exactly one heading gives each."""
    units = [(unit, index) for index, heading in enumerate(headings) if (unit := _unit(heading, area))]
    if sorted(column for (column, _), _ in units) != [0, 1]:
        return None
    return [(index, factor) for (_, factor), index in sorted(units)]


def read_curve(path: Path, area: float) -> Floats:
    """Rows of (deflection, total load) in SI. Other columns are ignored, and a pressure is times `area`."""
    for delimiter, cells in csv_readings(path):
        for start, headings in enumerate(cells[:20]):
            if columns := _columns(headings, area):
                rows = {f"{path}, line {n}": row for n, row in enumerate(cells, 1) if n > start + 1 and any(row)}
                places, factors = zip(*columns, strict=True)
                pairs = {place: _pair(row, len(headings), places, place) for place, row in rows.items()}
                return _values(pairs, path, decimal_comma=delimiter != ",") * factors
    raise InputError(f"{path}: has no row that gives a length unit and a load unit, once each. {_EXAMPLE}")


def _pair(row: list[str], width: int, columns: tuple[int, ...], place: str) -> list[str]:
    if any(row[width:]) or len(row) <= max(columns):
        raise InputError(f"{place}: has {len(row)} values. Give {width}; with decimal commas, separate them by ';'.")
    return [row[column] for column in columns]


def _refuse_thousands(column: dict[str, str]) -> None:
    """Whole numbers under 1000 beside others with exactly three digits after a mark, which would make them smaller."""
    marked = {place: cell for place, cell in column.items() if re.search("[.,]", cell)}
    if marked and all(re.fullmatch(r"[1-9]\d{0,2}([.,]\d{3})+", cell) for cell in marked.values()):
        place, cell = next(iter(marked.items()))
        plain = [float(text) for text in column.values() if text.isdecimal()]
        if max(plain, default=0) > 10 * min(float(re.split("[.,]", text)[0]) for text in marked.values()):
            raise InputError(
                f'{place}: the mark in "{cell}" could be for decimals or thousands. Write no thousands mark.'
            )


def _values(rows: dict[str, list[str]], path: Path, decimal_comma: bool) -> Floats:
    marks = {mark for row in rows.values() for mark in ".," if mark in "".join(row)}
    if len(marks) == 2:
        raise InputError(f"{path}: numbers hold both points and commas. Use one decimal mark and no thousands mark.")
    for column in range(2):
        _refuse_thousands({place: row[column] for place, row in rows.items()})
    values = np.array([[_number(cell, place, decimal_comma) for cell in row] for place, row in rows.items()])
    if len(values) < 2 or not (values > 0).all(axis=1).any():
        raise InputError(f"{path}: needs two or more points. Give deflection and load as positive downward.")
    return values
