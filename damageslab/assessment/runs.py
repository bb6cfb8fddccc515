"""The nonlinear analyses of an assessment. They run on a study's workers, and resume as its runs do."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from damageslab.assessment.context import Context
from damageslab.assessment.variants import loaded, named_steels
from damageslab.case.schema import Case
from damageslab.case.tables.loads import Load
from damageslab.store.result import Result
from damageslab.studies.jobs import Job, faults_of
from damageslab.studies.sweep import is_done


class PlannedRun(NamedTuple):
    """A nonlinear analysis that an assessment asks for."""

    name: str  # of its folder
    purpose: str
    case: Case


def with_growing_loads(context: Context, number: int, analysis: dict[str, Any] | None = None) -> Case:
    """Return the case with mean strengths under combination `number`, with further `analysis` settings if given.

    The safety format scales all forces by one load factor, so only imposed deformations stay constant.
    """
    combination = context.combinations[number]
    tables = context.loading.tables(combination)
    loads = [table | {"constant": Load.kinds[table["kind"]].is_deformation} for table in tables]
    return loaded(context.mean_case, combination.name, loads, analysis)


def _as_used(case: Case) -> dict[str, Any]:
    """Return the shrinkage, creep coefficient and steel hardening with which a case is analysed, for the report."""
    concrete = case.concrete_at_loading
    final = case.long_term.age(case.concrete.fc, case.slab.thickness, progress=1.0) if case.long_term else None
    return {
        "shrinkage_at_loading": float(concrete.shrinkage),
        "shrinkage": float(concrete.shrinkage + (final.shrinkage if final else 0.0)),
        "creep": float(final.creep) if final else 0.0,
        "hardening": max(steel.hardening for steel in named_steels(case).values()),
    }


@dataclass
class Runner:
    """The maker of an assessment's analyses, which keeps their `results` and their `records` for the report."""

    folder: Path
    workers: int | None
    scheduler: str | None
    device: str
    on_run: Callable[[str, str], None]
    results: dict[str, Result] = field(default_factory=dict)  # of those that came to their end
    records: list[dict[str, Any]] = field(default_factory=list)

    def _record(self, run: PlannedRun, fault: str, outcome: str = "") -> None:
        """Add a run to the report's `records`, keep its result if it converged, and call `on_run`.

        `fault` is the run's error message, or empty. `outcome` replaces the run's own stop reason in that call.
        """
        result = None if fault else Result(self.folder / "runs" / run.name)
        converged = bool(result and result.finished)
        if result and converged:
            self.results[run.name] = result
        detail = result.summary["stop_detail"] if result else fault
        record = {"folder": f"runs/{run.name}", "purpose": run.purpose, "converged": converged, "end": detail}
        self.records.append(record | _as_used(run.case) | {"warnings": result.summary["warnings"] if result else []})
        self.on_run(run.purpose, outcome or detail)

    def run(self, runs: list[PlannedRun]) -> None:
        """Carry out these analyses on the workers. Any that are already complete in the folder are only read."""
        jobs = {}
        first = len(self.records)
        recorded = {record["folder"] for record in self.records}
        runs = [run for run in runs if f"runs/{run.name}" not in recorded]
        for run in runs:
            place = self.folder / "runs" / run.name
            if is_done(run.case, place, figures=False):
                self._record(run, fault="", outcome="already done")
            else:
                jobs[run.name] = Job.of(run.case, place)
        by_name = {run.name: run for run in runs}
        for name, fault in faults_of(jobs, self.workers, self.scheduler, self.device):
            self._record(by_name[name], fault)
        # Workers finish in any order, so sort the new records to make the report repeatable.
        self.records[first:] = sorted(self.records[first:], key=lambda record: record["folder"])
