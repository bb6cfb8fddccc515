"""Run laboratory tests and gather their verdict."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from damageslab.analysis import analyse, uninterrupted
from damageslab.case.bundled import TEST_SETS, bundled, find
from damageslab.laboratory.checks import Outcome, carried_load, curve_errors, material_check, rms, run_check
from damageslab.laboratory.scores import scatter
from damageslab.laboratory.specimen import Specimen, load_specimen
from damageslab.runtime.errors import InputError
from damageslab.runtime.files import folder_name, write_json
from damageslab.store.folder import claimed, refuse_to_replace
from damageslab.store.result import Result

FORMAT_VERSION = 1
CurveFile = str | Path | tuple[str | Path, Sequence[str | int]]  # a file, alone or with the columns chosen from it


@dataclass(frozen=True)
class Comparison:
    """One specimen with its runs, by variant, and its checks."""

    specimen: Specimen
    results: dict[str, Result]
    outcomes: list[Outcome]

    def data(self) -> dict[str, Any]:
        """Return the specimen's entry in `validation.json`."""
        specimen, record = self.specimen, self.specimen.record
        result = self.results.get("")  # of the specimen itself, and not of a variant
        curve_error: dict[str, Any] | None = None
        relative_to = next((check.relative_to for check in record.checks if check.kind == "curve"), "load")
        if result and len(errors := curve_errors(result, specimen.curve, record.gauge, relative_to)):
            largest = float(max(errors, key=abs))
            curve_error = {"points": len(errors), "of": len(specimen.curve), "rms": rms(errors), "largest": largest}
            curve_error["relative_to"] = relative_to
        return {
            "name": specimen.name,
            "title": specimen.title,
            "source": record.source,
            "note": record.note,
            "failure": record.failure,
            "inputs": specimen.inputs,
            "passed": all(outcome.passed for outcome in self.outcomes),
            "checks": [outcome._asdict() for outcome in self.outcomes],
            "stop_reason": result.stop_reason if result else None,
            "warnings": result.summary["warnings"] if result else [],
            "measured_peak_N": record.peak_load,
            "computed_peak_N": carried_load(result) if result and result.finished else None,
            "curve_error": curve_error,
        }


def _peak_statistics(tests: list[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """Return the mean and the scatter of measured over computed peak load, by kind of failure."""
    statistics = {}
    for failure in ("flexure", "punching", "one_way_shear", "rupture", "in_plane"):
        peaks = [(test["measured_peak_N"], test["computed_peak_N"]) for test in tests if test["failure"] == failure]
        if ratios := [measured / computed for measured, computed in peaks if measured and computed]:
            statistics[failure] = {"count": len(ratios), "mean": float(np.mean(ratios)), "cov": scatter(ratios)}
    return statistics


@dataclass(frozen=True)
class Validation:
    """The comparisons of all the tests that were run."""

    comparisons: list[Comparison]

    @property
    def failures(self) -> list[str]:
        """Name each failed check, with its test and its figures."""
        return [
            f"{comparison.specimen.name}: {outcome.check}: {outcome.detail}"
            for comparison in self.comparisons
            for outcome in comparison.outcomes
            if not outcome.passed
        ]

    def data(self) -> dict[str, Any]:
        """Return the content of `validation.json`."""
        tests = [comparison.data() for comparison in self.comparisons]
        verdict = {"format_version": FORMAT_VERSION, "passed": not self.failures, "failures": self.failures}
        return verdict | {"measured_over_computed_peak": _peak_statistics(tests), "tests": tests}


def _specimens(tests: Sequence[str | Path], curves: Mapping[str, CurveFile]) -> list[Specimen]:
    """Read the tests, each given as a bundled name, a file or a folder. Their names must differ."""
    files: list[Path] = []
    for test in tests:
        if Path(test).is_dir():
            files += sorted(Path(test).glob("*.toml"))
        elif test in TEST_SETS:
            files += bundled(str(test)).values()
        else:
            files.append(find(test, next((kind for kind in TEST_SETS if test in bundled(kind)), "test")))
    names = [path.stem for path in files]
    if not names or len(set(map(folder_name, names))) < len(names):
        raise InputError("tests: there are none, or two share a file name. Give test files with distinct names.")
    if unknown := set(curves) - set(names):
        raise InputError(f'--curve: there is no test "{unknown.pop()}". Use one of: {", ".join(names)}.')
    specimens = []
    for path in files:
        curve = curves.get(path.stem)
        file, columns = curve if isinstance(curve, tuple) else (curve, ())
        specimens.append(load_specimen(path, None if file is None else Path(file), columns))
    return specimens


def _compare(specimen: Specimen, folder: Path | None, overwrite: bool) -> Comparison:
    """Analyse a specimen and its variants, into `folder` if there is one, and apply its checks to each."""
    results = {}
    for number, (variant, case) in enumerate(specimen.cases.items()):
        run_name = f"variant-{number}" if number else "base"
        out = folder / "runs" / folder_name(specimen.name) / run_name if folder else None
        results[variant] = uninterrupted(analyse(case, out, overwrite=overwrite))
    outcomes = []
    for check in specimen.record.checks:
        if check.is_of_the_material:
            outcomes.append(material_check(check, specimen))
        else:
            outcomes += [run_check(check, specimen, variant, result) for variant, result in results.items()]
    return Comparison(specimen, results, outcomes)


def validate(
    out: str | Path | None = None,
    tests: Sequence[str | Path] = (),
    *,
    curves: Mapping[str, CurveFile] | None = None,
    overwrite: bool = False,
    on_test: Callable[[Comparison], None] | None = None,
) -> Validation:
    """Run `tests` (bundled names, files or folders; by default all bundled slabs, or the set "fracture" or "shear").

    `curves` maps a test's name to a CSV file of its measured curve. With `out`, the runs and
    `validation.json` are stored there.
    """
    specimens = _specimens(tests or list(bundled("test").values()), curves or {})
    folder = None if out is None else Path(out)
    with claimed(folder, "validation.json") if folder else nullcontext():
        if folder and not overwrite:
            refuse_to_replace(folder, ("validation.json", "report.html"))
        comparisons = []
        for specimen in specimens:
            comparisons.append(_compare(specimen, folder, overwrite))
            if on_test:
                on_test(comparisons[-1])
        validation = Validation(comparisons)
        if folder:
            write_json(folder / "validation.json", validation.data())
    return validation
