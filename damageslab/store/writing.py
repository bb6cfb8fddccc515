"""Writing the files of a run. No HDF5 file is ever changed in place, so no crash can damage a stored step."""

import errno
import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import numpy as np

from constitutive.pointwise import Pointwise, PointwiseExplicit
from damageslab.case.read import case_data
from damageslab.case.schema import Case
from damageslab.case.tables.laws import BUILT_IN
from damageslab.fem.model import chosen_law, concrete_law
from damageslab.mesh.build import Layout
from damageslab.mesh.scatter import element_properties
from damageslab.runtime.arrays import Floats
from damageslab.runtime.cache import code_digest
from damageslab.runtime.files import flush_to_disk, write_whole
from damageslab.store.folder import CURVE, DERIVED, NEW_STEPS, RESULTS, SUMMARY, files_of, step_file, step_group
from damageslab.store.hdf5 import new_hdf5, small_hdf5, write_arrays, write_numbers
from damageslab.store.reading import FORMAT_VERSION, damaged, reading
from damageslab.store.result import Result
from damageslab.store.tables import curve_columns, curve_line, curve_text, summary_text


def code_of(case: Case) -> str:
    """Return a hash of the source code that would solve this case, including any concrete law that is plugged in."""
    law = chosen_law(case.concrete)
    if case.concrete.law in BUILT_IN or not isinstance(law, Pointwise | PointwiseExplicit):
        return code_digest()
    return f"{code_digest()}+{law.digest(concrete_law(case.concrete))}"


def _version(package: str) -> str:
    """Return a package's version. One that runs from a checkout has none, and `code_of` still identifies it."""
    try:
        return version(package)
    except PackageNotFoundError:
        return "not installed"


def start(folder: Path, case: Case, layout: Layout, summary: dict[str, Any]) -> None:
    """Write a new `results.h5` with the case, the mesh and the bars but no steps, in place of any earlier result."""
    shutil.rmtree(folder / NEW_STEPS, ignore_errors=True)
    with new_hdf5(folder / RESULTS) as file:
        versions = {name: _version(name) for name in ("damageslab", "jax", "numpy", "scipy", "h5py")}
        file.attrs.update(versions=json.dumps(versions), code=code_of(case))
        file.update(case=json.dumps(case_data(case)), summary=summary_text(summary))
        mesh, links = layout.mesh, layout.links
        arrays: dict[str, Any] = {
            "mesh/points": mesh.plan.points,
            "mesh/cells": mesh.plan.cells,
            "mesh/levels": mesh.levels,
            "mesh/exists": mesh.exists,
            "mesh/mirrored": mesh.mirrored,
            "links/ends": links.ends,
            "links/area": links.area,
            "links/host": links.host,
            "links/bar": links.bar,
        }
        arrays |= {f"mesh/{name}": values for name, values in element_properties(case, mesh).items()}
        write_arrays(file, {name: np.asarray(values) for name, values in arrays.items()}, checked=True)
        file.create_group("steps")


class Store:
    """Adds steps to the result in a folder."""

    def __init__(self, folder: Path) -> None:
        """Prepare a run's folder for new steps.

        Files made from the earlier steps are deleted, since they would go stale, and so are half-written drafts.
        `curve.csv` starts again from the steps that are stored.
        """
        self.folder = folder
        # Waiting for the disk takes as long as a small step, so another thread does it.
        self._flusher = ThreadPoolExecutor(1, thread_name_prefix="damageslab-flush")
        for stale in files_of(folder, (*DERIVED, ".*.draft")):
            stale.unlink()
        (folder / NEW_STEPS).mkdir(exist_ok=True)
        stored = Result(folder)
        self.columns = curve_columns(stored.case)
        write_whole(folder / CURVE, curve_text(stored, self.columns))

    def add_step(
        self, number: int, values: dict[str, float], fields: dict[str, Floats], summary: dict[str, Any]
    ) -> None:
        """Write a step with the summary so far. It gets its row of the curve only once its file is whole."""
        path = step_file(self.folder, number)
        with small_hdf5(path) as file:
            group = file.create_group(step_group(number))
            write_numbers(group, values)
            write_arrays(group, fields, checked=True)
            file["summary"] = summary_text(summary)
        self._flusher.submit(flush_to_disk, path)
        with open(self.folder / CURVE, "ab", buffering=0) as curve:
            end = curve.tell()
            row = curve_line(number, *(values[name] for name in self.columns[1:])).encode()
            if curve.write(row) < len(row):  # the disk is full, so take the partial row back
                curve.truncate(end)
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def close(self, summary: dict[str, Any] | None) -> Result:
        """Merge `new-steps/` into a new `results.h5`, write the curve and the summary, and return the result.

        If `summary` is None, the summary stored with the last step is used.
        """
        summary = summary or Result(self.folder).summary
        text = summary_text(summary)
        with new_hdf5(self.folder / RESULTS) as file:
            with reading(self.folder / RESULTS) as old:
                file.attrs.update({**old.attrs, "format_version": FORMAT_VERSION})
                for name in ("case", "mesh", "links", "steps"):
                    old.copy(name, file)
            number = len(file["steps"]) + 1
            while (path := step_file(self.folder, number)).exists():
                with reading(path) as part:
                    part.copy(step_group(number), file, step_group(number))
                number += 1
            if number <= summary["steps"]:
                raise damaged(path, "is missing")
            file["summary"] = text
        self._flusher.shutdown(cancel_futures=True)
        shutil.rmtree(self.folder / NEW_STEPS)
        result = Result(self.folder)
        result.is_verified = True  # each step was either written by this run or verified before it resumed
        write_whole(self.folder / CURVE, curve_text(result))
        write_whole(self.folder / SUMMARY, text + "\n")
        return result
