"""Run a study: the gate, then whatever is missing or changed, then its tables."""

import time
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

from damageslab.analysis import analyse, uninterrupted
from damageslab.case.read import analysed_data, case_data, make_case
from damageslab.case.schema import Case
from damageslab.case.tables.laws import register_law, registered
from damageslab.design.coefficients import coefficient_table
from damageslab.laboratory.gate import gate
from damageslab.laboratory.validation import Comparison
from damageslab.runtime.device import find_device
from damageslab.runtime.errors import InputError, InUse, Unreachable
from damageslab.runtime.files import write_json
from damageslab.store.folder import RESULTS, claimed, refuse_to_replace
from damageslab.store.repair import verify
from damageslab.store.result import Result
from damageslab.store.resuming import tidy_finished
from damageslab.store.writing import code_of
from damageslab.studies.study import Study
from damageslab.studies.tables import FORMAT_VERSION, OUTPUTS, PLAN, StudyResult
from damageslab.studies.workers import outcomes

UNVALIDATED = "UNVALIDATED"
PATIENCE = 720  # tries, five seconds apart


class ValidationFailed(Exception):
    """The code fails its laboratory tests, so the study was not run."""


def _analyse_when_free(case: Case, folder: str, device: str) -> Result:
    """Analyse or resume a case, waiting while another process has its folder locked.

    A worker that is being retired keeps its lock until it shuts down. The last try lets the error through.
    """
    for _ in range(PATIENCE):
        try:
            return analyse(case, folder, resume=True, device=device)
        except Unreachable:  # a kind of `InUse` for which waiting does not help
            raise
        except InUse:
            time.sleep(5)
    return analyse(case, folder, resume=True, device=device)


def run_case(data: dict[str, Any], folder: str, device: str, figures: bool, laws: dict[str, type] | None = None) -> str:
    """Run or resume a case. Return the message of any error, or "", and raise none, so that other runs go on.

    `laws` are the concrete laws registered in the process that started the study, which a worker does not know.
    """
    try:
        for name, law in (laws or {}).items():
            register_law(name, law)
        result = uninterrupted(_analyse_when_free(make_case(data), folder, device))
        if figures:
            from damageslab.views.report import key_steps, write_report

            write_report(result, folder, only=key_steps(result))
    except InputError as error:
        return str(error)
    except Exception as error:
        return f"{type(error).__name__}: {error}"
    return ""


def job_arguments(case: Case, folder: Path, device: str, figures: bool) -> tuple[Any, ...]:
    """Return the arguments of `run_case`, in a form that can be sent to a worker."""
    return case_data(case), str(folder), device, figures, registered(case.concrete.law)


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
        find_device(device)
    with claimed(folder, PLAN):
        # A study writes study.json before its tables. Without it, such files belong to something else.
        if not (folder / PLAN).exists():
            refuse_to_replace(folder, OUTPUTS, "move that file")
        if not skip_validation and not (verdict := gate(on_test)).passed:
            raise ValidationFailed("\n  ".join(["Validation failed, so the study was not run:", *verdict.failures]))
        jobs = {}
        for run in study.runs:
            case = run.case
            if case and skip_validation:  # In the title, the mark reaches every figure, summary and stored result.
                case = case.model_copy(update={"title": f"{UNVALIDATED}: {case.title}"})
            if case and not is_done(case, folder / "runs" / run.folder, figures):
                jobs[run.folder] = job_arguments(case, folder / "runs" / run.folder, device, figures)
            else:
                on_run(run.folder, run.fault or "already done")
        faults = {run.folder: run.fault for run in study.runs}
        for name, fault in outcomes(run_case, jobs, workers, scheduler, device):
            faults[name] = fault
            on_run(name, fault or Result(folder / "runs" / name).stop_reason)
        write_json(folder / PLAN, _plan(study, faults, UNVALIDATED if skip_validation else "passed"))
        result = StudyResult(folder)
        result.write_tables()
    return result
