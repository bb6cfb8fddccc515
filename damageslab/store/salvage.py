"""Reading what is still whole in a `results.h5` that is cut short or corrupt."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

import h5py

from damageslab.solve.state import Checkpoint
from damageslab.store.fields import read_checkpoint
from damageslab.store.folder import RESULTS, step_file
from damageslab.store.reading import (
    Damaged,
    Foreign,
    Origin,
    check_label,
    faults_named,
    read_origin,
    reading,
    whole_step,
)

_ENDLESS_BYTES = 2**60


class _CutShort(io.FileIO):
    """A file that claims to be long enough, since HDF5 opens no shorter one. Reading past its real end fails."""

    is_at_claimed_end = False

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self.is_at_claimed_end = whence == os.SEEK_END
        return super().seek(offset, whence)

    def tell(self) -> int:
        return _ENDLESS_BYTES if self.is_at_claimed_end else super().tell()

    def readinto(self, buffer: Any) -> int:
        size = super().readinto(buffer) or 0
        if size < len(buffer):
            raise OSError("The file ends here.")
        return size


@contextmanager
def _remains(path: Path) -> Iterator[h5py.File]:
    with faults_named(path), _CutShort(path) as raw, h5py.File(raw, "r") as file:
        check_label(file, path, texts=["case"])  # the summary comes last, and is not needed
        yield file


def salvaged_origin(folder: Path) -> Origin | None:
    """Return the case and the code of a damaged result, or None if the damage has taken them too."""
    with suppress(Damaged), _remains(folder / RESULTS) as file:
        return read_origin(file)
    return None


def _salvaged_checkpoint(folder: Path, number: int) -> Checkpoint | None:
    with suppress(Damaged), _remains(folder / RESULTS) as file:
        return read_checkpoint(whole_step(file, number))
    if (path := step_file(folder, number)).exists():
        with suppress(Damaged, Foreign), reading(path) as file:
            return read_checkpoint(whole_step(file, number))
    return None


def salvaged_checkpoints(folder: Path) -> Iterator[Checkpoint]:
    """Yield the checkpoints of the steps before the first that is not whole."""
    for number in count(1):
        point = _salvaged_checkpoint(folder, number)
        if point is None:
            return
        yield point
