"""Writing the files of a run. No HDF5 file is ever changed in place, so no crash can damage a stored step."""

import errno
import io
import json
import os
import shutil
import signal
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from damageslab.arrays import Floats
from damageslab.cache import code_digest
from damageslab.case.read import case_data
from damageslab.case.schema import Case
from damageslab.files import draft_of, write_whole
from damageslab.mesh.build import Layout
from damageslab.results.folder import DERIVED, NEW_STEPS, RESULTS, files_of, step_file, step_group
from damageslab.results.result import CURVE_COLUMNS, FORMAT_VERSION, Result
from damageslab.threads import each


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
                file.attrs.update(format="damageslab", format_version=FORMAT_VERSION)
                yield file
        finally:
            if raw.error:
                raise raw.error


def _packed(array: Floats) -> bytes:
    """As HDF5's shuffle and gzip filters would give it. Looking only for runs is faster."""
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    shuffled = np.ascontiguousarray(array).reshape(-1, 1).view(np.uint8).T.tobytes()
    return packer.compress(shuffled) + packer.flush()


@lru_cache(100)
def _dataset_form(shape: tuple[int, ...], dtype: np.dtype, packed: bool) -> tuple[Any, Any, Any]:
    """HDF5's type, space and settings. Every step has the same, and `create_dataset` would build them anew."""
    settings = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    settings.set_obj_track_times(False)
    if packed:
        settings.set_chunk(shape)
        settings.set_shuffle()
        settings.set_deflate(1)
    return h5py.h5t.py_create(dtype, logical=True), h5py.h5s.create_simple(shape), settings


def write_arrays(group: h5py.Group, arrays: dict[str, Floats]) -> None:
    """Large arrays become gzip datasets of one chunk. They are packed here: HDF5 would use a single core."""
    large = [name for name, array in arrays.items() if array.nbytes > 4096]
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


def _text(summary: dict[str, Any]) -> str:
    return json.dumps({"format_version": FORMAT_VERSION} | summary, indent=2, allow_nan=False)


def _row(*values: object) -> str:
    return ",".join(map(str, values)) + "\n"


def start(folder: Path, case: Case, layout: Layout, summary: dict[str, Any]) -> None:
    """A result without steps, in place of any earlier one."""
    shutil.rmtree(folder / NEW_STEPS, ignore_errors=True)
    with new_hdf5(folder / RESULTS) as file:
        versions = {name: version(name) for name in ("damageslab", "jax", "numpy", "scipy", "h5py")}
        file.attrs.update(versions=json.dumps(versions), code=code_digest())
        file.update(case=json.dumps(case_data(case)), summary=_text(summary))
        mesh, links = layout.mesh, layout.links
        file.create_group("mesh").update(
            points=mesh.plan.points,
            cells=mesh.plan.cells,
            levels=mesh.levels,
            exists=mesh.exists,
            mirrored=mesh.mirrored,
        )
        file.create_group("links").update(ends=links.ends, area=links.area, host=links.host, bar=links.bar)
        file.create_group("steps")


class Store:
    """Adds steps to the result in a folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        for stale in files_of(folder, (*DERIVED, ".*.draft")):
            stale.unlink()
        (folder / NEW_STEPS).mkdir(exist_ok=True)
        self._write_curve(Result(folder))

    def _write_curve(self, result: Result) -> None:
        rows = zip(*(result.curve[name] for name in CURVE_COLUMNS), strict=True)
        write_whole(self.folder / "curve.csv", "".join(_row(*row) for row in (CURVE_COLUMNS, *rows)))

    def add_step(
        self, number: int, values: dict[str, float], fields: dict[str, Floats], summary: dict[str, Any]
    ) -> None:
        """A step gets its row of the curve only once it is on disk, whole, with the summary so far."""
        with new_hdf5(step_file(self.folder, number)) as file:
            group = file.create_group(step_group(number))
            group.attrs.update(values)
            write_arrays(group, fields)
            file["summary"] = _text(summary)
        with open(self.folder / "curve.csv", "ab", buffering=0) as curve:
            end, row = curve.tell(), _row(number, *(values[name] for name in CURVE_COLUMNS[1:])).encode()
            if curve.write(row) < len(row):
                curve.truncate(end)
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def close(self, summary: dict[str, Any] | None) -> None:
        """Gather the steps in one file. Without a last summary, that of the last stored step stands."""
        result = Result(self.folder)
        text = _text(summary or result.summary)
        with new_hdf5(self.folder / RESULTS) as file:
            with h5py.File(self.folder / RESULTS, "r") as old:
                file.attrs.update(old.attrs)
                for name in ("case", "mesh", "links", "steps"):
                    old.copy(name, file)
            for number in range(len(file["steps"]) + 1, len(result.curve["step"]) + 1):
                with h5py.File(step_file(self.folder, number), "r") as part:
                    part.copy(step_group(number), file, step_group(number))
            file["summary"] = text
        shutil.rmtree(self.folder / NEW_STEPS)
        self._write_curve(result)
        write_whole(self.folder / "summary.json", text + "\n")
