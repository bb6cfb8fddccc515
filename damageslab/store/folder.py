"""The folder of a run: who may write there, and where its steps lie."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from damageslab.runtime.errors import InputError, InUse, option

RESULTS = "results.h5"
TABLE = "table.json"
ANSWERS = ("sensitivity", "calibration", "optimisation", "steel")
MARKERS: tuple[str, ...] = (RESULTS, TABLE, "study.json", "validation.json", "design.json", "assessment.json")
MARKERS += tuple(f"{name}.json" for name in ANSWERS)
_FIGURES = (
    "load-deflection",
    "deflection-time",
    "coefficients",
    "cracks-*",
    "paths-*",
    "cracking-load-*",
    "moment-?",
    "shear",
    "3d-*",
)
CURVE = "curve.csv"
SUMMARY = "summary.json"
# What the report and the saved views draw from a run's results.
DRAWN = (
    *("report.html", "cracks.h5", "ribs.csv", "figures/crack-growth.gif"),
    *(f"figures/{name}.png" for name in _FIGURES),
    *(f"vtk/{name}{end}" for name in ("concrete", "bars", "paths") for end in ("-????.vt?", ".pvd")),
)
DERIVED = (CURVE, SUMMARY, *DRAWN)  # all that is made from the results, and so goes stale with them
NEW_STEPS = "new-steps"  # one file per step, until the run ends and they move into results.h5
STEP_FILES = f"{NEW_STEPS}/{'[0-9]' * 6}.h5"
DAMAGED = "damaged"  # broken files, in one numbered folder for each time that some were set aside
_LOCK = ".lock"


@contextmanager
def claimed(folder: Path, marker: str) -> Iterator[None]:
    """Make the folder and keep other runs out of it. The system ends the claim if this process is killed.

    `marker` is the one of `MARKERS` that this command writes.
    """
    lock = FileLock(folder / _LOCK, timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InUse(f"{option('out')}: another run is using {folder}. Wait for it, or choose another folder.") from None
    except OSError as error:
        raise InputError(
            f"{option('out')}: {folder} cannot be written ({error.strerror}). Choose another folder."
        ) from None
    try:
        for other in files_of(folder, set(MARKERS) - {marker}):
            raise InputError(
                f"{option('out')}: {folder} holds the {other.name} of another command. Choose another folder."
            )
        yield
    finally:
        lock.release()


@contextmanager
def claimed_if_free(folder: Path) -> Iterator[bool]:
    """Keep runs out of the folder and yield True, or yield False if one is using it or it cannot be written."""
    lock = FileLock(folder / _LOCK, timeout=0)
    with suppress(Timeout, OSError):
        lock.acquire()
    try:
        yield lock.is_locked
    finally:
        lock.release()


@contextmanager
def answer_folder(folder: Path, name: str, others: Iterable[str], overwrite: bool) -> Iterator[None]:
    """Claim a folder for one of the `ANSWERS`: its JSON, CSV and PNG files, and these others."""
    with claimed(folder, f"{name}.json"):
        if not overwrite:
            refuse_to_replace(folder, (*(f"{name}.{kind}" for kind in ("json", "csv", "png")), *others))
        yield


def files_of(folder: Path, patterns: Iterable[str]) -> list[Path]:
    return [path for pattern in patterns for path in sorted(folder.glob(pattern))]


def refuse_to_replace(folder: Path, patterns: Iterable[str], fix: str = "") -> None:
    for path in files_of(folder, patterns):
        found = path.relative_to(folder)
        fix = fix or f"add {option('overwrite=True')}"
        raise InputError(
            f"{option('out')}: {folder} already holds a result ({found}). Choose another folder, or {fix}."
        )


def set_aside(folder: Path, paths: Sequence[Path]) -> str:
    """Move these files, in this order, into a new folder under `damaged/`, and return its name."""
    shelf = next(name for number in count(1) if not (folder / (name := f"{DAMAGED}/{number}/")).exists())
    for path in paths:
        target = folder / shelf / path.relative_to(folder)
        target.parent.mkdir(parents=True, exist_ok=True)
        path.rename(target)
    return shelf


def step_file(folder: Path, number: int) -> Path:
    return folder / NEW_STEPS / f"{number:06d}.h5"


def step_group(number: int) -> str:
    return f"steps/{number:06d}"
