"""A laboratory test: a case file with a `[test]` table of source, measurements and checks."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from damageslab.case.read import beside, make_case, parse, titled
from damageslab.case.schema import Case
from damageslab.case.syntax.overrides import key_in, overridden, paths
from damageslab.case.syntax.quantities import Force, Length, MeasuredLoad, Stress
from damageslab.case.syntax.table import FieldError, Table, as_input_error
from damageslab.case.tables.gauges.base import gauge_named
from damageslab.case.tables.gauges.values import GaugeReading
from damageslab.case.tables.materials import Concrete
from damageslab.laboratory.curves import along_main_sense
from damageslab.laboratory.measured import read_curve
from damageslab.runtime.arrays import Floats
from damageslab.runtime.errors import InputError, option

CHECK_KEYS = {
    "peak_load": ("within",),
    "curve": ("within",),
    "reading_at_peak": ("within",),
    "carries": ("pressure",),
    "corner_cracks_first": (),
    "immediate_deflection": ("within", "deflection"),
    "total_deflection": ("within", "deflection"),
    "biaxial_peak": ("within", "ratio", "stress"),
    "triaxial_peak": ("within", "pressure", "stress"),
}
OPTIONAL_KEYS = {"peak_load": ("over",), "curve": ("relative_to",)}


class Check(Table):
    """One comparison that a test asks for. `CHECK_KEYS` says which keys each kind needs."""

    kind: Literal[
        "peak_load",
        "curve",
        "reading_at_peak",
        "carries",
        "corner_cracks_first",
        "biaxial_peak",
        "triaxial_peak",
        "immediate_deflection",
        "total_deflection",
    ]
    within: float | None = Field(None, gt=0, lt=1)
    over: float | None = Field(None, ge=0, lt=1)
    pressure: Stress | None = None
    ratio: float | None = Field(None, ge=0, le=1)
    stress: Stress | None = None
    deflection: Length | None = None
    relative_to: Literal["load", "peak"] = "load"

    @model_validator(mode="after")
    def _keys(self) -> Self:
        """Require the keys that this kind of check needs, and refuse those of other kinds."""
        optional = OPTIONAL_KEYS.get(self.kind, ())
        all_but_kind = tuple(type(self).model_fields)[1:]
        self.keys_for(f"a {self.kind} check", CHECK_KEYS[self.kind], all_but_kind, optional)
        return self

    @property
    def is_of_the_material(self) -> bool:
        """Tell whether the check is made on one point of concrete, and needs no run."""
        return self.kind in ("biaxial_peak", "triaxial_peak")


class Variant(Table):
    """The same case with some inputs changed."""

    name: str = Field(description="Of the variant")
    set: dict[str, Any] = Field(description="New values, by dotted path")


class Record(Table):
    """The `[test]` table: the source of a test, what it measured, and what is to be checked."""

    source: str
    note: str = ""
    failure: Literal["flexure", "punching", "one_way_shear", "rupture", "in_plane"] | None = None
    reported: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()
    peak_load: Force | None = None
    gauge: str | None = None
    curve: tuple[tuple[GaugeReading, MeasuredLoad], ...] = ()
    curve_file: str | None = None
    curve_columns: tuple[str, ...] = ()
    checks: tuple[Check, ...] = Field(min_length=1)
    variants: tuple[Variant, ...] = ()

    @field_validator("curve_columns", mode="before")
    @classmethod
    def _one_or_several(cls, columns: Any) -> list[str]:
        """Accept one column or a list of columns, each a heading or a number, and return a list of texts."""
        return [str(column) for column in (columns if isinstance(columns, list | tuple) else [columns])]

    @model_validator(mode="after")
    def _measured(self) -> Self:
        """Refuse a check whose measurement is missing, and chosen columns without a file."""
        if self.curve_columns and not self.curve_file:
            raise FieldError("curve_columns", "has no curve_file to choose from. Add one, or remove this key")
        for check in self.checks:
            if check.kind == "peak_load" and not self.peak_load:
                raise FieldError("peak_load", "missing. The peak_load check needs the measured value")
            if check.kind in ("curve", "reading_at_peak") and not (self.curve or self.curve_file):
                raise FieldError("curve", f"missing. The {check.kind} check needs curve or curve_file")
        return self


class _Head(Table):
    """What every test file has, a test of the material alone included."""

    title: str
    test: Record
    concrete: Concrete


@dataclass(frozen=True)
class Specimen:
    """A test file that has been read, with the cases to run and the measurements to compare them with."""

    name: str
    title: str
    record: Record
    concrete: Concrete
    inputs: dict[str, str]  # "reported" or "assumed", by path
    cases: dict[str, Case]  # by variant; the specimen itself is ""
    curve: Floats  # measured (deflection or reading of the gauge, load), possibly no rows


def _provenance(data: dict[str, Any], record: Record) -> dict[str, str]:
    """Mark each input of a case as "reported" or "assumed", by the longest listed path that covers it."""
    marks = {path.lower(): mark for mark in ("reported", "assumed") for path in getattr(record, mark)}
    inputs = {}
    for path in paths(data):
        covering = [listed for listed in marks if f"{path.lower()}.".startswith(f"{listed}.")]
        if covering:
            inputs[path] = marks[max(covering, key=len)]
        elif path.lower().split(".")[0] not in ("title", "mesh", "analysis", "gauges"):
            raise InputError(f'test.reported: "{path}" is not marked. List it, or its table, in reported or assumed.')
    return inputs


def _reads_length(record: Record, cases: dict[str, Case]) -> bool:
    """Tell whether the measured curve is of a length, and not of a strain. Refuse a gauge that any case lacks."""
    if not record.gauge:
        return True
    with as_input_error():
        return all([gauge_named(case.gauges, record.gauge, "test.gauge").reads_length for case in cases.values()])


def _typed_curve(record: Record, reads_length: bool) -> Floats:
    """Return the curve that the test file itself lists, as rows of reading and load."""
    for number, (reading, _) in enumerate(record.curve, 1):
        if fault := reading.fault_for(reads_length):
            raise InputError(f"test.curve[{number}]: {fault}.")
    readings = along_main_sense(np.array([reading.number for reading, _ in record.curve]))
    curve = np.column_stack([readings, [load for _, load in record.curve]])
    if record.curve and not (curve > 0).all(axis=1).any():
        raise InputError("test.curve: has no point with both a reading and a load. Add one.")
    return curve


def _read(path: Path, data: dict[str, Any], curve_file: Path | None, columns: Sequence[str | int]) -> Specimen:
    """Build the specimen of a test file's `data`. A test of the material alone has no cases.

    A `curve_file`, with the `columns` chosen from it, replaces any measured curve that the test file gives.
    """
    head = parse(_Head, {key: value for key, value in data.items() if key.lower() in _Head.model_fields})
    record = head.test
    if head.concrete.scatter and any(check.is_of_the_material for check in record.checks):
        raise InputError("concrete.scatter: a check of the material is made on one point, which has none. Remove it.")
    del data[key_in(data, "test")]  # the rest is an ordinary case
    cases = {}
    if not all(check.is_of_the_material for check in record.checks):
        cases = {"": make_case(data)} | {v.name: make_case(overridden(data, v.set)) for v in record.variants}
    if any(check.deflection for check in record.checks) and not all(case.long_term for case in cases.values()):
        raise InputError("long_term: missing. A check of the deflection needs the held load's ages or creep.")
    reads_length = _reads_length(record, cases)
    curve = _typed_curve(record, reads_length)
    if not reads_length and (curve_file or record.curve_file):
        raise InputError("test.gauge: reads a strain, but a curve file holds lengths. List the points in test.curve.")
    if cases and curve_file:
        chooser = option("curves={test: (file, [column])}", f"--curve-column {path.stem}=COLUMN")
        curve = read_curve(curve_file, cases[""].slab.outline.area, columns, chooser)
    elif cases and record.curve_file:
        named_file = path.parent / record.curve_file
        curve = read_curve(named_file, cases[""].slab.outline.area, record.curve_columns, "test.curve_columns")
    return Specimen(path.stem, head.title, record, head.concrete, _provenance(data, record), cases, curve)


def load_specimen(path: Path, curve_file: Path | None = None, curve_columns: Sequence[str | int] = ()) -> Specimen:
    """Read a test. `curve_file` supplies its measured curve or replaces it, and `curve_columns` chooses from that."""
    data = beside(path, titled(path), table="slab", key="drawing")
    try:
        return _read(path, data, curve_file, curve_columns)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
