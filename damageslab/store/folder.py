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
# Each command writes one of these files, by which another command knows that the folder is not its own.
MARKERS: tuple[str, ...] = (RESULTS, TABLE, "study.json", "validation.json", "design.json", "assessment.json")
MARKERS += tuple(f"{name}.json" for name in ANSWERS)
_CURVE_FIGURES = ("gauges", "energies", "load-deflection", "deflection-time", "coefficients")
_SLAB_FIGURES = ("cracks-*", "paths-*", "cracking-load-*", "moment-?", "shear", "scatter", "3d-*")
CURVE = "curve.csv"
SUMMARY = "summary.json"
# What the report and the saved views draw from a run's results.
DRAWN = (
    *("report.html", "cracks.h5", "ribs.csv", "figures/crack-growth.gif"),
    *(f"figures/{name}.png" for name in _CURVE_FIGURES + _SLAB_FIGURES),
    *(f"vtk/{name}{end}" for name in ("concrete", "bars", "paths") for end in ("-????.vt?", ".pvd")),
)
DERIVED = (CURVE, SUMMARY, *DRAWN)  # all that is made from the results, and so goes stale with them
NEW_STEPS = "new-steps"  # one file per step, until the run ends and they move into results.h5
STEP_FILES = f"{NEW_STEPS}/{'[0-9]' * 6}.h5"
DAMAGED = "damaged"  # broken files, in one numbered folder for each time that some were set aside
_LOCK = ".lock"


@contextmanager
def claimed(folder: Path, marker: str) -> Iterator[None]:
    """Make the folder and lock it against other runs. The system releases the lock if this process is killed.

    `marker` is the file by which this command's folders are recognised. A folder with another command's marker is
    refused.
    """
    out = option("out")
    lock = FileLock(folder / _LOCK, timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InUse(f"{out}: another run is using {folder}. Wait for it, or choose another folder.") from None
    except OSError as error:
        raise InputError(f"{out}: {folder} cannot be written ({error.strerror}). Choose another folder.") from None
    try:
        if others := files_of(folder, set(MARKERS) - {marker}):
            raise InputError(f"{out}: {folder} holds the {others[0].name} of another command. Choose another folder.")
        yield
    finally:
        lock.release()


@contextmanager
def claimed_if_free(folder: Path) -> Iterator[bool]:
    """Try to lock the folder. Yield True if that worked, or False if a run is using it or it is read-only."""
    lock = FileLock(folder / _LOCK, timeout=0)
    with suppress(Timeout, OSError):
        lock.acquire()
    try:
        yield lock.is_locked
    finally:
        lock.release()


def files_of(folder: Path, patterns: Iterable[str]) -> list[Path]:
    return [path for pattern in patterns for path in sorted(folder.glob(pattern))]


def refuse_to_replace(folder: Path, patterns: Iterable[str], fix: str = "") -> None:
    """Raise `InputError` if a file in the folder matches one of the patterns. By default the `fix` is to overwrite."""
    if paths := files_of(folder, patterns):
        fault = f"{folder} already holds a result ({paths[0].relative_to(folder)})"
        fix = fix or f"add {option('overwrite=True')}"
        raise InputError(f"{option('out')}: {fault}. Choose another folder, or {fix}.")


def move_into(folder: Path, destination: str, paths: Sequence[Path]) -> None:
    """Move a folder's files, in this order, to the same places within its subfolder `destination`."""
    for path in paths:
        target = folder / destination / path.relative_to(folder)
        target.parent.mkdir(parents=True, exist_ok=True)
        path.rename(target)


def set_aside(folder: Path, paths: Sequence[Path]) -> str:
    """Move these files, in this order, into a new folder under `damaged/`, and return its name."""
    names = (f"{DAMAGED}/{number}/" for number in count(1))
    destination = next(name for name in names if not (folder / name).exists())
    move_into(folder, destination, paths)
    return destination


def step_file(folder: Path, number: int) -> Path:
    return folder / NEW_STEPS / f"{number:06d}.h5"


def step_group(number: int) -> str:
    return f"steps/{number:06d}"
