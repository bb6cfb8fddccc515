"""The runs of a study, a table or an assessment as jobs for workers, each of which solves its share as a batch."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from damageslab.case.read import case_data
from damageslab.case.schema import Case
from damageslab.case.tables.laws import registered
from damageslab.runtime.device import DEVICES, check_device_name
from damageslab.store.result import Result
from damageslab.studies.batching import MOST_LANES, Member, fault_of, run_members, with_laws
from damageslab.studies.workers import outcomes, worker_settings

LONGEST_BATCH = 4 * MOST_LANES  # runs in one job. A worker reports only at the end of a job


class Job(NamedTuple):
    """One run, in a form that can be sent to a worker."""

    data: dict[str, Any]  # of its case
    folder: str
    figures: bool
    laws: dict[str, type] | None = None

    @classmethod
    def of(cls, case: Case, folder: Path, figures: bool = False) -> "Job":
        return cls(case_data(case), str(folder), figures, registered(case.concrete.law))


def _report(result: Result) -> None:
    from damageslab.views.report import key_steps, write_report

    write_report(result, result.folder, only=key_steps(result))


def run_batch(jobs: Sequence[Job], device: str) -> list[str]:
    """Run or resume these jobs in this process. Return the message of each one's error, or "", and raise none."""
    faults = [""] * len(jobs)
    members = {}
    for number, job in enumerate(jobs):
        try:
            members[number] = Member(with_laws(job.data, job.laws), Path(job.folder), waits=True)
        except Exception as error:
            faults[number] = fault_of(error)
    try:
        ended = dict(run_members(list(members.values()), device, at_once=1 if device == "cpu" else None))
    except Exception as error:  # such as a worker without a card
        ended = dict.fromkeys(range(len(members)), error)
    for position, number in enumerate(members):
        try:
            if isinstance(outcome := ended[position], BaseException):
                raise outcome
            if jobs[number].figures:
                _report(outcome)
        except Exception as error:
            faults[number] = fault_of(error)
    return faults


def run_case(data: dict[str, Any], folder: str, device: str, figures: bool, laws: dict[str, type] | None = None) -> str:
    """Run or resume one case. Return the message of any error, or ""."""
    return run_batch([Job(data, folder, figures, laws)], device)[0]


def _batch_size(count: int, workers: int | None, scheduler: str | None, device: str) -> int:
    """Return how many of so many runs make one job. The CPU gains nothing from more than one."""
    check_device_name(device)
    if not DEVICES[device].resident:
        return 1
    if scheduler:  # its workers may still come and go
        return MOST_LANES
    return min(math.ceil(count / len(worker_settings(workers, device, count))), LONGEST_BATCH)


def faults_of(
    jobs: Mapping[str, Job], workers: int | None, scheduler: str | None, device: str
) -> Iterator[tuple[str, str]]:
    """Have workers run the jobs. As each ends, yield its name and its fault or an empty string."""
    if not jobs:
        return
    names = list(jobs)
    size = _batch_size(len(names), workers, scheduler, device)
    batches = {names[start]: names[start : start + size] for start in range(0, len(names), size)}
    arguments = {first: ([jobs[name] for name in batch], device) for first, batch in batches.items()}
    for first, faults in outcomes(run_batch, arguments, workers, scheduler, device):
        batch = batches[first]
        yield from zip(batch, [faults] * len(batch) if isinstance(faults, str) else faults, strict=True)
