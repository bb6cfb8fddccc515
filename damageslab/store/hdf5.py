"""Writing HDF5 files quickly, and so that each appears whole or not at all."""

import io
import signal
import threading
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from damageslab.runtime.arrays import Floats
from damageslab.runtime.files import draft_of, write_whole
from damageslab.runtime.threads import each
from damageslab.store.reading import FORMAT_VERSION

Labels = Mapping[str, Any]
_LABEL = {"format": "damageslab", "format_version": FORMAT_VERSION}


class _Patient(io.FileIO):
    """Holds a write error back until HDF5 has closed the file: the library can crash on meeting one."""

    error: OSError | None = None

    def write(self, data: Any) -> int:
        left = memoryview(data).cast("B")
        try:
            while left and not self.error:
                left = left[super().write(left) :]
        except OSError as error:
            self.error = error
        return len(data)

    def truncate(self, size: int | None = None) -> int:
        return 0 if self.error else super().truncate(size)


@contextmanager
def _interrupt_held() -> Iterator[None]:
    """Ctrl-C waits, for the same reason."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught = []
    usual = signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
    if caught:
        signal.raise_signal(signal.SIGINT)


@contextmanager
def new_hdf5(path: Path) -> Iterator[h5py.File]:
    """A file to fill, which appears at `path` whole or not at all."""
    with _interrupt_held(), draft_of(path) as draft, _Patient(draft, "w+") as raw:
        try:
            with h5py.File(raw, "w") as file:
                file.attrs.update(_LABEL)
                yield file
        finally:
            if raw.error:
                raise raw.error


@contextmanager
def small_hdf5(path: Path) -> Iterator[h5py.File]:
    """The same, built in memory and written in one piece."""
    with _interrupt_held():
        with h5py.File(path, "w", driver="core", backing_store=False) as file:
            file.attrs.update(_LABEL)
            yield file
            file.flush()
            image = file.id.get_file_image()
        write_whole(path, image)


def _deflated(content: bytes) -> bytes:
    """Looking only for runs is faster."""
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return packer.compress(content) + packer.flush()


@lru_cache(16)
def _deflated_zeros(size: int) -> bytes:
    return _deflated(bytes(size))


def _packed(array: Floats) -> bytes:
    """As HDF5's shuffle and gzip filters would give it. Much of the history is zero until late in a run."""
    if not array.any():
        return _deflated_zeros(array.nbytes)
    return _deflated(np.ascontiguousarray(array).reshape(-1, 1).view(np.uint8).T.tobytes())


@lru_cache(1000)
def _dataset_form(shape: tuple[int, ...], dtype: np.dtype, packed: bool) -> tuple[Any, Any, Any]:
    """HDF5's type, space and settings. Every step has the same, and `create_dataset` would build them anew."""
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
    """Large arrays become gzip datasets of one chunk. They are packed here: HDF5 would use a single core.

    `labels` has the attributes of each. `checked` packs small arrays too, since gzip's checksum reveals damage.
    """
    most_plain_bytes = 0 if checked else 4096
    large = [name for name, array in arrays.items() if array.nbytes > most_plain_bytes and array.ndim]
    chunks = dict(zip(large, each(_packed, [arrays[name] for name in large]), strict=True))
    links = h5py.h5p.create(h5py.h5p.LINK_CREATE)
    links.set_create_intermediate_group(True)
    for name, array in arrays.items():
        dataset = h5py.h5d.create(
            group.id, name.encode(), *_dataset_form(array.shape, array.dtype, name in chunks), links
        )
        if name in chunks:
            dataset.write_direct_chunk((0,) * array.ndim, chunks[name])
        else:
            dataset.write(h5py.h5s.ALL, h5py.h5s.ALL, np.ascontiguousarray(array))
        _label(dataset, labels[name] if labels else {})


def _label(item: Any, labels: Labels) -> None:
    for name, label in labels.items():
        value = np.array(label, h5py.string_dtype() if isinstance(label, str) else None)
        h5py.h5a.create(item, name.encode(), *_dataset_form((), value.dtype, False)[:2]).write(value)


def write_numbers(group: h5py.Group, numbers: dict[str, float]) -> None:
    """As attributes."""
    _label(group.id, numbers)
