"""Many cases in one call, each with its own folder and its own result."""

import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from pathlib import Path

from damageslab.case.schema import Case
from damageslab.runtime.device import check_device_name
from damageslab.runtime.errors import InputError, option
from damageslab.store.failed import FailedRun
from damageslab.store.folder import DERIVED, RESULTS, STEP_FILES, claimed, files_of, move_into, refuse_to_replace
from damageslab.store.notices import tell
from damageslab.store.result import Result
from damageslab.studies.batching import Member, fault_of, run_members

REPLACED = "replaced-run"


def _checked(cases: Iterable[Case], at_once: int | None) -> list[Case]:
    """Return the cases as a list, or raise `InputError` for an argument of the wrong kind."""
    if isinstance(cases, Case | str | Path | dict) or not isinstance(cases, Iterable):
        raise InputError("cases: is not a list of cases. Give one, as [load_case(name) for name in names].")
    listed = list(cases)
    for number, case in enumerate(listed):
        if not isinstance(case, Case):
            raise InputError(f"cases[{number}]: is not a case. Make one with load_case, make_case or changed.")
    if at_once is not None and (not isinstance(at_once, int) or at_once < 1):
        raise InputError(f"at_once: {at_once!r} is not a number of cases. Give 1 or more, or leave it out.")
    return listed


def _folders(out: str | Path | None, count: int, may_hold_runs: bool, cleanup: ExitStack) -> list[Path]:
    """Return the folder of each case. `out` stays locked, and temporary folders exist, until the `cleanup`."""
    if out is None:
        folders = [Path(tempfile.mkdtemp(prefix="damageslab-")) for _ in range(count)]
        for folder in folders:
            cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
        return folders
    cleanup.enter_context(claimed(Path(out), marker=""))
    if not may_hold_runs:
        fix = f"add {option('overwrite=True')} or {option('resume=True')}"
        refuse_to_replace(Path(out), [f"*/{RESULTS}"], fix)
    return [Path(out).resolve() / f"{number:04d}" for number in range(count)]


def _put_aside(folder: Path) -> None:
    """Move a folder's run out of the way. It is deleted only once its successor has a result."""
    with claimed(folder, RESULTS):
        if paths := files_of(folder, (RESULTS, STEP_FILES, *DERIVED)):
            shutil.rmtree(folder / REPLACED, ignore_errors=True)
            move_into(folder, REPLACED, paths)


def analyse_batch(
    cases: Iterable[Case],
    out: str | Path | None = None,
    *,
    device: str = "cpu",
    overwrite: bool = False,
    resume: bool | None = None,
    at_once: int | None = None,
    on_result: Callable[[int, Result], None] | None = None,
) -> list[Result]:
    """Analyse many cases, and return a `Result` for each, in order. They go to `0000`, `0001`, ... in the folder `out`.

    The same call goes on from what this code has stored there, and with `resume` from what any code has. A case that
    is refused or meets an error gives a result whose `stop_reason` is `failed`, and the others go on. `at_once` limits
    how many cases run at a time, and `on_result` hears each one's index and result as it ends.
    """
    cases = _checked(cases, at_once)
    check_device_name(device)
    if resume and overwrite:
        raise InputError("resume=True: cannot go with overwrite=True, which starts again. Give one of them.")
    results: dict[int, Result] = {}
    with ExitStack() as cleanup:
        folders = _folders(out, len(cases), overwrite or resume is not False, cleanup)
        if overwrite:  # for all cases at once, so that an interrupted batch can be resumed
            for folder in folders:
                _put_aside(folder)
        pairs = zip(cases, folders, strict=True)
        members = [Member(case, folder, needs_same_code=not resume) for case, folder in pairs]
        # If Ctrl-C or the listener ends this loop, the members that are under way must end first.
        for number, outcome in cleanup.enter_context(closing(run_members(members, device, at_once))):
            if isinstance(outcome, Result):
                shutil.rmtree(folders[number] / REPLACED, ignore_errors=True)
            else:
                tell(folders[number], f"case {number} failed. {fault_of(outcome)}")
                outcome = FailedRun(cases[number], folders[number], fault_of(outcome))
            results[number] = outcome
            if on_result:
                on_result(number, outcome)
        if out is None:  # from now on each temporary folder lasts as long as its result
            cleanup.pop_all()
            for result in results.values():
                weakref.finalize(result, shutil.rmtree, result.folder, ignore_errors=True)
    return [results[number] for number in range(len(cases))]
