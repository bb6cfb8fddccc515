"""Writing HDF5 files quickly, and so that each appears whole or not at all."""

import io
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from damageslab.runtime.arrays import Floats
from damageslab.runtime.files import draft_of
from damageslab.runtime.threads import each
from damageslab.store.reading import FORMAT_VERSION

try:
    from isal.isal_zlib import compress  # it writes the same format as zlib, several times as fast
except ImportError:  # it is not built for every processor
    from zlib import compress  # type: ignore[assignment]

Labels = Mapping[str, Any]
WORTH_THREADS = 2e6  # bytes; fewer are compressed before a second thread has woken
_LABEL = {"format": "damageslab", "format_version": FORMAT_VERSION}


class _DeferredErrorFile(io.FileIO):
    """A file that keeps a write error back until HDF5 has closed it, since the library can crash on meeting one."""

    error: OSError | None = None

    def write(self, data: Any) -> int:
        """Write `data`. Keep any error for later and report success, since HDF5 can crash on a failed write."""
        unwritten = memoryview(data).cast("B")
        try:
            while unwritten and not self.error:
                unwritten = unwritten[super().write(unwritten) :]
        except OSError as error:
            self.error = error
        return len(data)

    def truncate(self, size: int | None = None) -> int:
        """Resize the file, unless a write has failed: HDF5 must not meet a second error while it closes the file."""
        return 0 if self.error else super().truncate(size)


@contextmanager
def _interrupt_deferred() -> Iterator[None]:
    """Make Ctrl-C wait until the block has ended, since HDF5 can crash if it is interrupted in a write."""
    if threading.current_thread() is not threading.main_thread():  # only the main thread receives signals
        yield
        return
    caught = []
    usual_handler = signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual_handler)
    if caught:
        signal.raise_signal(signal.SIGINT)


@contextmanager
def new_hdf5(path: Path) -> Iterator[h5py.File]:
    """Yield a new HDF5 file to fill, which appears at `path` whole or not at all."""
    with _interrupt_deferred(), draft_of(path) as draft, _DeferredErrorFile(draft, "w+") as raw:
        try:
            with h5py.File(raw, "w") as file:
                file.attrs.update(_LABEL)
                yield file
        finally:
            if raw.error:
                raise raw.error


@contextmanager
def small_hdf5(path: Path) -> Iterator[h5py.File]:
    """Yield a new HDF5 file to fill in memory, which appears at `path` whole, but is not flushed to the disk."""
    with _interrupt_deferred():
        with h5py.File(path, "w", driver="core", backing_store=False) as file:
            file.attrs.update(_LABEL)
            yield file
            file.flush()
            image = file.id.get_file_image()
        with draft_of(path, flushed=False) as draft:
            draft.write_bytes(image)


def _deflated(content: bytes) -> bytes:
    """Compress bytes for HDF5's gzip filter."""
    return compress(content, level=1)


@lru_cache(16)
def _deflated_zeros(size: int) -> bytes:
    return _deflated(bytes(size))


def _packed(array: Floats) -> bytes:
    """Compress an array as HDF5's shuffle and gzip filters would."""
    if not array.any():  # Much of the history is zero until late in a run.
        return _deflated_zeros(array.nbytes)
    bytes_by_value = np.ascontiguousarray(array).reshape(-1, 1).view(np.uint8)
    return _deflated(bytes_by_value.T.tobytes())  # The shuffle puts all first bytes first, then all second ones.


@lru_cache(1000)
def _dataset_form(shape: tuple[int, ...], dtype: np.dtype, packed: bool) -> tuple[Any, Any, Any]:
    """Return a dataset's HDF5 type, space and settings. Every step has the same, so they are built only once."""
    settings = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    settings.set_obj_track_times(False)
    if packed:
        settings.set_chunk(shape)
        settings.set_shuffle()
        settings.set_deflate(1)
    return h5py.h5t.py_create(dtype, logical=True), h5py.h5s.create_simple(shape), settings


def write_arrays(
    group: h5py.Group, arrays: dict[str, Floats], labels: Mapping[str, Labels] | None = None, *, checked: bool = False
) -> None:
    """Write arrays as datasets of a group, the large ones as one gzip chunk each.

    The chunks are compressed here on several threads, since HDF5 would use one. `labels` has the attributes of each
    dataset. With `checked`, small arrays are compressed too, since gzip's checksum reveals later damage.
    """
    most_plain_bytes = 0 if checked else 4096
    large = [name for name, array in arrays.items() if array.nbytes > most_plain_bytes and array.ndim]
    shared = sum(array.nbytes for array in arrays.values()) > WORTH_THREADS
    chunks = dict(zip(large, each(_packed, [arrays[name] for name in large], shared), strict=True))
    links = h5py.h5p.create(h5py.h5p.LINK_CREATE)
    links.set_create_intermediate_group(True)
    for name, array in arrays.items():
        data_type, space, settings = _dataset_form(array.shape, array.dtype, name in chunks)
        dataset = h5py.h5d.create(group.id, name.encode(), data_type, space, settings, links)
        if name in chunks:
            dataset.write_direct_chunk((0,) * array.ndim, chunks[name])
        else:
            dataset.write(h5py.h5s.ALL, h5py.h5s.ALL, np.ascontiguousarray(array))
        _write_attributes(dataset, labels[name] if labels else {})


def _write_attributes(item: Any, labels: Labels) -> None:
    """Attach texts or numbers to a group or a dataset, which is given by its low-level HDF5 identifier."""
    for name, label in labels.items():
        value = np.array(label, h5py.string_dtype() if isinstance(label, str) else None)
        data_type, space, _ = _dataset_form((), value.dtype, packed=False)
        h5py.h5a.create(item, name.encode(), data_type, space).write(value)


def write_numbers(group: h5py.Group, numbers: dict[str, float]) -> None:
    """Write numbers as attributes of a group."""
    _write_attributes(group.id, numbers)
