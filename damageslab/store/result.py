"""Reading a stored result."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np

import damageslab
from damageslab.case.tables.scatter import PROPERTIES
from damageslab.fem.section_forces import NAMES
from damageslab.mesh.plan import Plan
from damageslab.mesh.reinforcement.links import Links
from damageslab.mesh.solid import Mesh
from damageslab.response.deflections import largest_deflection, sag_of
from damageslab.response.recovery import fit_radius, point_weights
from damageslab.response.strips import rib_moments
from damageslab.runtime.arrays import Floats
from damageslab.runtime.errors import InputError, option
from damageslab.store.findings import Failure, LongTerm, ShearPlace, typed
from damageslab.store.folder import RESULTS, STEP_FILES, files_of, step_file, step_group
from damageslab.store.notices import tell
from damageslab.store.reading import CURVE_COLUMNS as CURVE_COLUMNS
from damageslab.store.reading import FORMAT_VERSION as FORMAT_VERSION
from damageslab.store.reading import Damaged, Foreign, curve_row, damaged, read_origin, reading, whole_step


def _new_steps(folder: Path, first: int) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Yield the curve row and the summary of each step in `new-steps/`, until one is missing or damaged."""
    number = first
    while (path := step_file(folder, number)).exists():
        try:
            with reading(path) as file:
                whole_step(file, number)
                row = curve_row(file, number)
                summary = json.loads(file["summary"][()])
        except (Damaged, Foreign):
            return
        yield row, summary
        number += 1


class Result:
    """A finished or interrupted analysis.

    `summary` is the content of `summary.json`, and `case`, `mesh` and `links` are what was solved. `curve` maps each
    column of `curve.csv`, `iterations` and each coefficient to its value at every step. With the shear check it also
    has `shear_use`, and with `[long_term]` it has `time_days`, `time_share`, `creep` and `shrinkage`. Fields are read
    on demand. With random concrete, `concrete` maps `ft`, `fc`, `E` and `Gf` to their values in each hexahedron.
    """

    def __init__(self, folder: Path) -> None:
        """Read all but the fields from `results.h5`, and add the whole steps that still lie in `new-steps/`."""
        self.folder = folder
        self._open: h5py.File | None = None  # results.h5, while `kept_open` holds it open
        self.is_verified = False  # whether every field is known to be readable
        step_files = files_of(folder, [STEP_FILES])  # listed first, since a run may be adding to them
        with reading(folder / RESULTS) as file:
            self.case, _, self.code = read_origin(file)  # the code is a digest of the source that made it
            mesh = {name: data[()] for name, data in file["mesh"].items()}
            plan = Plan(mesh["points"], mesh["cells"])
            self.mesh = Mesh(plan, mesh["levels"], mesh["exists"], tuple(mesh["mirrored"].tolist()))
            self.concrete: dict[str, Floats] = {name: mesh[name] for name in PROPERTIES if name in mesh}
            self.links = Links(**{name: data[()] for name, data in file["links"].items()})
            rows = [curve_row(file, number) for number in range(1, len(file["steps"]) + 1)]
            self.summary: dict[str, Any] = json.loads(file["summary"][()])
            if self.summary["steps"] > len(rows):
                raise damaged(folder / RESULTS, f"holds only {len(rows)} of its {self.summary['steps']} steps")
        self.gathered_steps = len(rows)  # how many lie in results.h5
        for row, summary in _new_steps(folder, len(rows) + 1):
            rows.append(row)
            self.summary = summary
        # These files hold a step that is not whole, or come after one that is missing or not whole.
        self.unusable_steps = [path for path in step_files if int(path.stem) > len(rows)]
        # A run that began in an earlier format has more columns in its later steps.
        columns = rows[0] | rows[-1] if rows else CURVE_COLUMNS
        self.curve = {name: np.array([row.get(name, np.nan) for row in rows]) for name in columns}

    @property
    def stop_reason(self) -> str:
        """Say why it ended: `target_reached`, `collapse`, `not_converged`, `interrupted` or in a batch `failed`."""
        return str(self.summary["stop_reason"])

    @property
    def finished(self) -> bool:
        """Tell whether the analysis ended on its target or in collapse."""
        return self.stop_reason in ("target_reached", "collapse")

    @property
    def formula_failure(self) -> Failure | None:
        """Return how the slab fails by the default model and its formula, if the elements were to find the failure."""
        found = self.summary.get("formula_failure")
        return typed(Failure, found) if found else None

    @property
    def loaded_in_plane(self) -> bool:
        """Tell whether `load_N` is a force in the slab's plane, and `deflection_m` its own displacement."""
        return bool(self.summary.get("loaded_in_plane"))

    def peak_step_until(self, step: int) -> int:
        """Return the first step up to this one with the largest load factor of either sign, or else load."""
        factors = np.abs(self.curve["load_factor"][:step])
        loads = np.abs(self.curve["load_N"][:step])
        return int((factors if factors.max() > 0 else loads).argmax()) + 1

    @property
    def peak_step(self) -> int:
        return self.peak_step_until(len(self.curve["step"]))

    @cached_property
    def largest_deflections(self) -> tuple[Floats, Floats]:
        """Return the largest deflection anywhere on the slab at each step, and its place as rows (x, y), in m."""
        curve = self.curve
        if "largest_deflection_m" in curve:
            return curve["largest_deflection_m"], np.column_stack([curve["largest_x_m"], curve["largest_y_m"]])
        # Earlier file formats lack these columns, so compute them from the displacements. Those formats record the
        # warping by shrinkage before loading only at the monitor, so that value is subtracted everywhere.
        warping = self.summary.get("shrinkage_deflection_m", 0.0)
        largest = []
        for step, load, monitored in zip(curve["step"], curve["load_N"], curve["deflection_m"], strict=True):
            sag = sag_of(self.case, self.mesh, self.field("displacement", step)) - warping
            largest.append(largest_deflection(self.mesh, sag, load, monitored))
        return np.array([value for value, _ in largest]), np.reshape([place for _, place in largest], (-1, 2))

    @property
    def failure(self) -> Failure | None:
        """Return the failure's `mode`, `load_N`, `load_factor` and `at_m`: None if there was none, and in format 1."""
        return typed(Failure, self.summary["failure"]) if self.summary.get("failure") else None

    @property
    def shear(self) -> list[ShearPlace]:
        """Return the places that were checked in shear, each with its `mode`, `at_m` and largest `utilisation`."""
        return [typed(ShearPlace, place | {"utilisation": place["share"]}) for place in self.summary.get("shear", ())]

    @property
    def long_term(self) -> LongTerm | None:
        """Return the summary's `long_term` as a record, or None unless the loads were held to the end."""
        return typed(LongTerm, self.summary["long_term"]) if self.summary.get("long_term") else None

    def _repr_html_(self) -> str:
        """Return the report, which a notebook shows in place of the result."""
        return damageslab.notebook_view(self)

    @contextmanager
    def kept_open(self) -> Iterator[None]:
        """Keep `results.h5` open while many steps are read, each of which would otherwise open it anew."""
        with ExitStack() as stack:
            with suppress(OSError):  # each read then says what is wrong
                self._open = stack.enter_context(h5py.File(self.folder / RESULTS, "r"))
            stack.callback(setattr, self, "_open", None)
            yield

    @contextmanager
    def _step(self, step: int) -> Iterator[h5py.Group]:
        """Open a step's group, wherever it lies. Steps count from 1, or back from -1."""
        count = len(self.curve["step"])
        if not 0 < abs(step) <= count:
            raise InputError(f"step: there is no step {step}. The result has {count}.")
        number = step % (count + 1)  # -1 becomes `count`
        path = step_file(self.folder, number)
        # A recent step has a file in `new-steps/`, unless its run has since merged that into results.h5.
        has_step_file = number > self.gathered_steps and path.exists()
        with reading(path) if has_step_file else reading(self.folder / RESULTS, self._open) as file:
            yield file[step_group(number)]

    def fields(self, step: int, *names: str) -> list[Floats]:
        """Read datasets of the meshed part at one step. Steps count from 1 as in `curve.csv`, or back from -1."""
        with self._step(step) as group:
            for name in names:
                if not isinstance(group.get(name), h5py.Dataset):
                    known: list[str] = []
                    group.visit(known.append)
                    known = [key for key in known if isinstance(group[key], h5py.Dataset) and "restart" not in key]
                    raise InputError(f'name: there is no field "{name}". Use one of: {", ".join(known)}.')
            return [np.asarray(group[name]) for name in names]

    def stores(self, name: str, step: int = -1) -> bool:
        """Tell whether a step has this dataset. One that an earlier format stored may lack it."""
        with self._step(step) as group:
            return name in group

    def field(self, name: str, step: int = -1) -> Floats:
        """Read one dataset of `results.h5`, by default at the last step."""
        return self.fields(step, name)[0]

    def section_force(self, name: str, x: float, y: float, step: int = -1) -> float:
        """Return a moment (N m/m), membrane force or shear (N/m) at a point of the whole slab, given in m."""
        if name not in NAMES:
            raise InputError(f'name: there is no section force "{name}". Use one of: {", ".join(NAMES)}.')
        if not self.case.slab.covers((x, y)):
            raise InputError(f"x, y: ({x:g}, {y:g}) is off the slab. Give its coordinates in metres.")
        weights = point_weights(self.mesh, name, (x, y), fit_radius(self.case, self.mesh, (x, y)))
        return float(np.vdot(weights, self.field("section_forces", step)))

    def rib_moments(self, direction: str, cut: float, step: int = -1) -> tuple[Floats, Floats]:
        """Return the positions (m) of the ribs along `direction`, x or y, and their moments (N m) at `cut` along it."""
        if not self.case.waffle or direction not in ("x", "y"):
            raise InputError('direction: rib moments need a waffle slab, and the direction "x" or "y".')
        return rib_moments(self.case, self.mesh, self.field("section_forces", step), "xy".index(direction), cut)


def first_broken_step(result: Result) -> str:
    """Name the step file at which a result with `unusable_steps` breaks off, and say if it is damaged or missing."""
    path = step_file(result.folder, len(result.curve["step"]) + 1)
    cause = "is cut short or damaged" if path in result.unusable_steps else "is missing"
    return f"{path.relative_to(result.folder).as_posix()} {cause}"


def open_result(folder: str | Path) -> Result:
    """Open the result stored in a run's folder, with a warning if some of its steps are lost."""
    if not (Path(folder) / RESULTS).is_file():
        raise InputError(f"{folder}: holds no {RESULTS}. Give the folder of a run.")
    result = Result(Path(folder))
    if result.unusable_steps:
        fix = f"Run the case with {option('resume=True')} to solve the rest again"
        tell(result.folder, f"{first_broken_step(result)}, so the result ends before it. {fix}.")
    return result
