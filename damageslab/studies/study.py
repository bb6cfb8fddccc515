"""A study file: a base case, and the overrides that make its runs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import product
from pathlib import Path
from typing import Any

from pydantic import Field

from damageslab.case.bundled import bundled, find
from damageslab.case.read import beside, case_table, make_case, parse, titled
from damageslab.case.schema import Case
from damageslab.case.syntax.overrides import flat, overridden
from damageslab.case.syntax.quantities import Force, Length
from damageslab.case.syntax.table import Name, Table
from damageslab.case.tables.scatter import MOST_SEED
from damageslab.laboratory.specimen import Variant
from damageslab.runtime.errors import InputError
from damageslab.runtime.files import folder_name
from damageslab.studies.distributions import read_distributions
from damageslab.studies.sampling import draws, refuse_overruled_values

MOST_RUNS = 2000


class Entry(Table):
    """One of a study's `[[cases]]`, which gives a run for each variant and each point of the grid."""

    name: str = Field("", description="Names the run and its folder")
    base: str | None = Field(None, description="Another base for this entry")
    set: dict[str, Any] = Field(default_factory=dict, description="New values, by dotted path")
    grid: dict[str, Any] = Field(default_factory=dict, description="Lists of values for this entry alone")
    published: dict[Name, dict[Name, float]] = Field(
        default_factory=dict,
        description="`elastic` and `inelastic` coefficients to set beside ours, as signed 10⁴ M / (q l²)",
    )
    panels: tuple[Name, ...] = Field((), description="Panels of a floor to list by their type, beside `table`")


class Comparison(Table):
    """A request for the relative difference in one quantity between two runs."""

    label: str = Field(description="What is compared")
    case: str = Field(description="The name of a run")
    against: str = Field(description="The name of another")
    quantity: str = Field(description="`deflection_m`, `peak_load_N` or the name of an elastic coefficient")
    published: float | None = Field(None, description="The source's relative difference, as 0.43")


class StudyFile(Table):
    title: str = Field(description="Shown in the report. Default: the file's name")
    extends: str | None = Field(None, description="A bundled study, which gives the keys that this file leaves out")
    base: str | None = Field(None, description="A case file beside the study, or a bundled case")
    set: dict[str, Any] = Field(default_factory=dict, description="New values for every run, by dotted path")
    grid: dict[str, Any] = Field(default_factory=dict, description="A list of values by path; all combinations run")
    cases: tuple[Entry, ...] = (Entry(),)
    variants: tuple[Variant, ...] = (Variant(name="", set={}),)
    source: str = Field("", description="Credit for the published values")
    table: str | None = Field(None, description="A table of coefficients to set beside the listed panels")
    comparisons: tuple[Comparison, ...] = ()
    assumed: tuple[str, ...] = Field((), description="Inputs that the source does not give, for the report")
    notes: tuple[str, ...] = Field((), description="Paragraphs for the report")
    figures: bool = Field(True, description="Write each run's figures, report and VTK files. With `samples`: `false`")
    samples: int | None = Field(
        None, ge=2, le=MOST_RUNS, description="Run so many [random samples](random-concrete.md) of each combination"
    )
    seed: int | None = Field(
        None, ge=0, le=MOST_SEED - MOST_RUNS, description="Of the first sample. Default: the concrete's own, or 1"
    )
    distributions: dict[str, Any] = Field(default_factory=dict, description="Inputs that the samples vary, by path")
    crack_width: Length = Field(5e-5, description="The least width of a crack in the samples' map")
    crack_load: Force | None = Field(None, description="The total load for that map. Default: the end of each run")


@dataclass(frozen=True)
class Run:
    """A case of the study, or the reason why its overrides do not make one."""

    name: str
    folder: str
    entry: Entry
    values: dict[str, str]  # of the grid, by path
    case: Case | None
    fault: str = ""
    data: dict[str, Any] = field(default_factory=dict, repr=False)  # from which the case was made
    sample_of: dict[str, Any] | None = None  # the name, the folder and the values of the run that this is a sample of


@dataclass(frozen=True)
class Study:
    """A study file with all the runs that it stands for."""

    file: StudyFile
    runs: list[Run]


def _grid(file: StudyFile, entry: Entry) -> dict[str, list[Any]]:
    """Return the values that each dotted path takes in an entry's runs. The entry's lists replace the study's."""
    grid = flat(file.grid) | flat(entry.grid)
    for path, values in grid.items():
        if not isinstance(values, list) or not values:
            raise InputError(f'grid."{path}": should be a list of values. Write them in square brackets.')
    return grid


def _label(value: Any) -> str:
    """Write a value of the grid as a part of a run's name."""
    if isinstance(value, list | dict):
        return ", ".join(map(_label, value.values() if isinstance(value, dict) else value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def _runs(file: StudyFile, entry: Entry, home: Path) -> Iterator[Run]:
    """Yield an entry's run for each variant and each point of the grid. Its base case is looked for in `home`."""
    if not (source := entry.base or file.base):
        raise InputError('base: missing. Name a case file or a bundled case, as base = "circle-simple".')
    base = case_table(home / source if (home / source).is_file() else source)
    grid = _grid(file, entry)
    for variant, values in product(file.variants, product(*grid.values())):
        chosen = dict(zip(grid, values, strict=True))
        labels = {path: _label(value) for path, value in chosen.items()}
        name = ", ".join(filter(None, [entry.name, variant.name, *labels.values()])) or Path(source).stem
        try:
            # Later overrides win: the study's, then the entry's, the variant's and the grid point's.
            data = reduce(overridden, ({"title": name}, file.set, entry.set, variant.set, chosen), base)
            yield Run(name, folder_name(name), entry, labels, make_case(data), data=data)
        except InputError as error:
            yield Run(name, folder_name(name), entry, labels, case=None, fault=str(error))


def _samples(file: StudyFile, run: Run) -> Iterator[Run]:
    """Yield the samples of a run. One that is no case, or in which nothing varies, stays a single run."""
    distributions = read_distributions(file.distributions)
    if not (file.samples and run.case and (distributions or run.case.concrete.scatter)):
        yield run
        return
    sample_of = {"name": run.name, "folder": run.folder, "values": run.values}
    for draw in draws(run.case, run.data, distributions, file.samples, file.seed):
        name = f"{run.name}, seed {draw.seed}"
        values = run.values | {"seed": str(draw.seed)} | {path: str(value) for path, value in draw.inputs.items()}
        sample = Run(name, f"{run.folder}-seed-{draw.seed}", run.entry, values, case=None, sample_of=sample_of)
        try:
            yield replace(sample, case=make_case(overridden(run.data, {"title": name} | draw.changes)))
        except InputError as error:
            yield replace(sample, fault=str(error))


def _sampled(file: StudyFile, runs: list[Run]) -> Study:
    """Return the study with the samples of its runs in their place."""
    varied = [_grid(file, entry) | flat(entry.set) for entry in file.cases] + [flat(v.set) for v in file.variants]
    refuse_overruled_values(read_distributions(file.distributions), [path for each in varied for path in each])
    samples = [sample for run in runs for sample in _samples(file, run)]
    if not any(sample.sample_of for sample in samples):
        raise InputError("samples: would all be the same. Add [concrete.scatter] to the case, or [distributions] here.")
    _refuse_if_none_is_a_case(samples)
    # A report of each of many samples would take more time and room than its analysis.
    figures = file.figures and "figures" in file.model_fields_set
    return Study(file.model_copy(update={"figures": figures}), samples)


def _refuse_if_none_is_a_case(runs: list[Run]) -> None:
    if not any(run.case for run in runs):
        raise InputError(f"{runs[0].name}: {runs[0].fault}")


def _extended(data: dict[str, Any]) -> StudyFile:
    """Parse a study file, and fill in the keys that it leaves out from the bundled study that it extends."""
    file = parse(StudyFile, data)
    if not file.extends:
        return file
    studies = bundled("study")
    if file.extends not in studies:
        raise InputError(f'extends: there is no bundled study "{file.extends[:60]}". Use one of: {", ".join(studies)}.')
    given = {key: getattr(file, key) for key in file.model_fields_set}
    return _extended(titled(studies[file.extends])).model_copy(update=given)


def make_study(data: dict[str, Any], home: str | Path = ".") -> Study:
    """Make a study from a dictionary laid out like its file. Base cases are looked for in the folder `home`."""
    file = _extended(data)
    if not file.samples and (
        unused := sorted({"seed", "distributions", "crack_width", "crack_load"} & file.model_fields_set)
    ):
        raise InputError(f"samples: missing, so {unused[0]} would do nothing. Add it, as samples = 100.")
    count = len(file.variants) * sum(math.prod(map(len, _grid(file, entry).values())) for entry in file.cases)
    count *= file.samples or 1
    if not 0 < count <= MOST_RUNS:
        key = "samples" if file.samples else "grid"
        raise InputError(f"{key}: the study has {count} runs, and may have 1 to {MOST_RUNS}. Change it, or split it.")
    runs: dict[str, Run] = {}
    for entry in file.cases:
        for run in _runs(file, entry, Path(home)):
            # Runs whose names give the same folder are told apart by a number.
            folder = f"{run.folder}_{len(runs) + 1}" if run.folder in runs else run.folder
            runs[folder] = replace(run, folder=folder)
    _refuse_if_none_is_a_case(list(runs.values()))
    study = _sampled(file, list(runs.values())) if file.samples else Study(file, list(runs.values()))
    for number, comparison in enumerate(file.comparisons, 1):
        if unknown := {comparison.case, comparison.against} - {run.name for run in study.runs}:
            raise InputError(f'comparisons[{number}]: there is no run "{unknown.pop()}". Use the name of one.')
    return study


def load_study(source: str | Path) -> Study:
    """Read a study file, or the bundled study of this name."""
    path = find(source, "study")
    return make_study(beside(path, titled(path), table="", key="table"), path.parent)
