"""Writing the files of a run. No HDF5 file is ever changed in place, so no crash can damage a stored step."""

import errno
import json
import os
import shutil
from importlib.metadata import version
from pathlib import Path
from typing import Any

import h5py

from constitutive.pointwise import Pointwise
from damageslab.case.laws import BUILT_IN
from damageslab.case.read import case_data
from damageslab.case.schema import Case
from damageslab.fem.model import chosen_law, concrete_law
from damageslab.mesh.build import Layout
from damageslab.runtime.arrays import Floats
from damageslab.runtime.cache import code_digest
from damageslab.runtime.files import write_whole
from damageslab.store.folder import DERIVED, NEW_STEPS, RESULTS, files_of, step_file, step_group
from damageslab.store.hdf5 import new_hdf5, small_hdf5, write_arrays, write_numbers
from damageslab.store.result import CURVE_COLUMNS, FORMAT_VERSION, Result


def _text(summary: dict[str, Any]) -> str:
    return json.dumps({"format_version": FORMAT_VERSION} | summary, indent=2, allow_nan=False)


def _row(*values: object) -> str:
    return ",".join(map(str, values)) + "\n"


def code_of(case: Case) -> str:
    """A digest of the code that would solve this case, with the equations of a plugged-in law."""
    law = chosen_law(case.concrete)
    if case.concrete.law in BUILT_IN or not isinstance(law, Pointwise):
        return code_digest()
    return f"{code_digest()}+{law.digest(concrete_law(case.concrete))}"


def start(folder: Path, case: Case, layout: Layout, summary: dict[str, Any]) -> None:
    """A result without steps, in place of any earlier one."""
    shutil.rmtree(folder / NEW_STEPS, ignore_errors=True)
    with new_hdf5(folder / RESULTS) as file:
        versions = {name: version(name) for name in ("damageslab", "jax", "numpy", "scipy", "h5py")}
        file.attrs.update(versions=json.dumps(versions), code=code_of(case))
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
        with small_hdf5(step_file(self.folder, number)) as file:
            group = file.create_group(step_group(number))
            write_numbers(group, values)
            write_arrays(group, fields)
            file["summary"] = _text(summary)
        with open(self.folder / "curve.csv", "ab", buffering=0) as curve:
            end, row = curve.tell(), _row(number, *(values[name] for name in CURVE_COLUMNS[1:])).encode()
            if curve.write(row) < len(row):
                curve.truncate(end)
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def close(self, summary: dict[str, Any] | None) -> Result:
        """Gather the steps in one file. Without a last summary, that of the last stored step stands."""
        text = _text(summary or Result(self.folder).summary)
        with new_hdf5(self.folder / RESULTS) as file:
            with h5py.File(self.folder / RESULTS, "r") as old:
                file.attrs.update({**old.attrs, "format_version": FORMAT_VERSION})
                for name in ("case", "mesh", "links", "steps"):
                    old.copy(name, file)
            while (path := step_file(self.folder, number := len(file["steps"]) + 1)).exists():
                with h5py.File(path, "r") as part:
                    part.copy(step_group(number), file, step_group(number))
            file["summary"] = text
        shutil.rmtree(self.folder / NEW_STEPS)
        self._write_curve(result := Result(self.folder))
        write_whole(self.folder / "summary.json", text + "\n")
        return result
