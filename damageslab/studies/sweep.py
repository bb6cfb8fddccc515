"""Run a study: the gate, then whatever is missing or changed, then its tables."""

from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from damageslab.case.read import analysed_data
from damageslab.case.schema import Case
from damageslab.design.coefficients import coefficient_table
from damageslab.laboratory.gate import Verdict, gate
from damageslab.laboratory.validation import Comparison
from damageslab.runtime.children import in_a_child
from damageslab.runtime.errors import InputError, InUse
from damageslab.runtime.files import write_json
from damageslab.store.folder import RESULTS, claimed, refuse_to_replace
from damageslab.store.repair import verify
from damageslab.store.result import Result
from damageslab.store.resuming import tidy_finished
from damageslab.store.writing import code_of
from damageslab.studies.jobs import Job, faults_of
from damageslab.studies.jobs import run_case as run_case
from damageslab.studies.study import Study
from damageslab.studies.tables import FORMAT_VERSION, OUTPUTS, PLAN, StudyResult
from damageslab.studies.workers import local_gpus

UNVALIDATED = "UNVALIDATED"


class ValidationFailed(Exception):
    """The code fails its laboratory tests, so the study was not run."""


def _gate_and_its_tests(run_gate: Callable[..., Verdict]) -> tuple[Verdict, list[Comparison]]:
    tests: list[Comparison] = []
    return run_gate(tests.append), tests


def _verdict(device: str, on_test: Callable[[Comparison], None] | None) -> Verdict:
    """Pass the gate. Before runs on a device a child does that, since JAX would take a share of the cards here."""
    if device == "cpu":
        return gate(on_test)
    verdict: Verdict
    verdict, tests = in_a_child(partial(_gate_and_its_tests, gate), {"JAX_PLATFORMS": "cpu"})
    if on_test:
        for test in tests:
            on_test(test)
    return verdict


def is_done(case: Case, folder: Path, figures: bool) -> bool:
    """Tell whether a folder holds this case's finished run, with its report if `figures` are wanted.

    A result that is damaged, of another case or of other code is moved to `superseded/`: nothing is overwritten.
    """
    if not (folder / RESULTS).exists():
        return False
    try:
        result = Result(folder)
        if analysed_data(result.case) == analysed_data(case) and result.code == code_of(case):
            if not result.finished:
                return False
            verify(result)
            with claimed(folder, RESULTS):
                tidy_finished(result)
            return not figures or (folder / "report.html").exists()
    except InUse:  # a locked result may well be sound, so it must not be moved
        raise
    except InputError:  # the result is damaged or unreadable
        pass
    superseded = folder.parents[1] / "superseded"
    superseded.mkdir(exist_ok=True)
    targets = (superseded / f"{folder.name}.{number}" for number in count(1))
    folder.rename(next(path for path in targets if not path.exists()))
    return False


def _plan(study: Study, faults: dict[str, str], validation: str) -> dict[str, Any]:
    """Return the content of `study.json`: what the tables and the report need of the study file and of each run."""
    runs = [
        {"name": run.name, "folder": run.folder, "values": run.values, "fault": faults[run.folder]}
        | {"sample_of": run.sample_of}
        | run.entry.model_dump(exclude={"name", "base", "set", "grid"})
        for run in study.runs
    ]
    head = study.file.model_dump(exclude={"extends", "base", "set", "grid", "cases", "variants", "figures"})
    return {"format_version": FORMAT_VERSION, "validation": validation, **head, "runs": runs}


def run_study(
    study: Study,
    out: str | Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    device: str = "cpu",
    figures: bool = True,
    skip_validation: bool = False,
    on_test: Callable[[Comparison], None] | None = None,
    on_run: Callable[[str, str], None] = lambda name, outcome: None,
) -> StudyResult:
    """Run a study and return its `StudyResult`, or raise `ValidationFailed`.

    `on_run` hears each run's name and how it ended. With local workers, call this under a `__main__` guard.
    """
    folder = Path(out).resolve()
    figures = figures and study.file.figures
    # A faulty table or a missing device is refused before anything runs.
    if study.file.table:
        coefficient_table(study.file.table)
    if not scheduler:
        local_gpus(device)
    with claimed(folder, PLAN):
        # A study writes study.json before its tables. Without it, such files belong to something else.
        if not (folder / PLAN).exists():
            refuse_to_replace(folder, OUTPUTS, "move that file")
        if not skip_validation and not (verdict := _verdict(device, on_test)).passed:
            raise ValidationFailed("\n  ".join(["Validation failed, so the study was not run:", *verdict.failures]))
        jobs = {}
        for run in study.runs:
            case = run.case
            if case and skip_validation:  # In the title, the mark reaches every figure, summary and stored result.
                case = case.model_copy(update={"title": f"{UNVALIDATED}: {case.title}"})
            if case and not is_done(case, folder / "runs" / run.folder, figures):
                jobs[run.folder] = Job.of(case, folder / "runs" / run.folder, figures)
            else:
                on_run(run.folder, run.fault or "already done")
        faults = {run.folder: run.fault for run in study.runs}
        for name, fault in faults_of(jobs, workers, scheduler, device):
            faults[name] = fault
            on_run(name, fault or Result(folder / "runs" / name).stop_reason)
        write_json(folder / PLAN, _plan(study, faults, UNVALIDATED if skip_validation else "passed"))
        result = StudyResult(folder)
        result.write_tables()
    return result
