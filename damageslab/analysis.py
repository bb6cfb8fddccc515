"""One analysis, from a case to its stored result."""

import math
import shutil
import tempfile
import weakref
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from threadpoolctl import threadpool_limits

from damageslab.case.read import analysed_data, changed
from damageslab.case.schema import Case
from damageslab.case.syntax.overrides import differences
from damageslab.fem.model import Model, build_model
from damageslab.fem.section_forces import Sections
from damageslab.mesh.build import device_memory
from damageslab.released.stepping import Following, followed
from damageslab.response.coefficients import Coefficients, has_uniform_pressure
from damageslab.response.formula_failure import formula_failure
from damageslab.response.summary import Summary
from damageslab.response.warnings import ADDED_ELEMENTS
from damageslab.runtime.arrays import Floats
from damageslab.runtime.device import Device, ResidentDevice, find_device
from damageslab.runtime.errors import InputError, is_out_of_memory, option
from damageslab.shear.check import ShearCheck
from damageslab.solve.driver import Driver
from damageslab.solve.monitors.standard import monitors_of
from damageslab.solve.state import Checkpoint
from damageslab.solve.steps import Step
from damageslab.store.fields import step_fields
from damageslab.store.folder import DERIVED, RESULTS, STEP_FILES, claimed, refuse_to_replace
from damageslab.store.result import Result
from damageslab.store.resuming import (
    Restart,
    holds_steps,
    restart_from,
    set_aside_damaged_run,
    sound_result,
    tidy_finished,
)
from damageslab.store.salvage import salvaged_checkpoints, salvaged_origin
from damageslab.store.writing import Store, code_of, start

Listener = Callable[[Step], None] | None


def _as_it_was_run(case: Case, format_version: int) -> Case:
    """Return the case with the defaults that applied when a result of this file format was written.

    Before format 3, concrete softened linearly by default, and had no shrinkage unless the case gave one.
    """
    if format_version >= 3:
        return case
    softening = {"concrete.softening": "linear"} if case.concrete.softening == "mean" else {}
    return changed(case, softening | {"concrete.shrinkage": case.concrete.shrinkage})


def _refuse_another_case(folder: Path, stored: Case, format_version: int, case: Case) -> None:
    """Raise `InputError` if the case differs from the stored one in anything that the analysis reads."""
    paths = differences(analysed_data(stored), analysed_data(case))
    if stored.mesh.layers == case.mesh.layers and format_version == 1:
        # Format 1 did not tell the default number of layers from a chosen one, and knew no shear check.
        paths = [path for path in paths if path not in ("mesh.layers", "analysis.shear")]
    if format_version < 3 and not case.concrete.shrinkage:
        paths = [path for path in paths if path != "concrete.shrinkage"]
    if paths:
        raise InputError(
            f"{option('resume')}: the case differs from the one in {folder}, at {', '.join(paths[:5])}. "
            f"Restore it, or start again with {option('overwrite=True')}."
        )


def _resumed(model: Model, earlier: Result) -> Model:
    """Return the model with which to go on from the stored steps, or raise `InputError` if they do not fit it."""
    format_version = earlier.summary["format_version"]
    case = _as_it_was_run(model.case, format_version)
    _refuse_another_case(earlier.folder, earlier.case, format_version, case)
    if earlier.finished:
        return model
    if earlier.mesh.nodes.shape != model.layout.mesh.nodes.shape:
        raise InputError(
            f"{option('resume')}: {earlier.folder} was meshed by another version. Start again with "
            f"{option('overwrite=True')}."
        )
    if model.force_in_plane and not earlier.loaded_in_plane:
        fault = f"{earlier.folder} was stored without its force in the plane"
        raise InputError(f"{option('resume')}: {fault}. Start again with {option('overwrite=True')}.")
    if format_version < 4 and not model.layout.bars:
        fault = f"{earlier.folder} was solved with another model of concrete without bars"
        raise InputError(f"{option('resume')}: {fault}. Start again with {option('overwrite=True')}.")
    if case is model.case:
        return model
    if case.long_term or case.columns or any(support.height for support in case.supports):
        raise InputError(
            f"{option('resume')}: {earlier.folder} was solved with another model of joints and ages. "
            f"Start again with {option('overwrite=True')}."
        )
    return build_model(case)


def _salvaged(case: Case, folder: Path) -> Restart:
    """Return the intact steps of a damaged result to resume from, if they come from this case and this code."""
    origin = salvaged_origin(folder) if (folder / RESULTS).exists() else None
    if origin is None:
        return Restart([], replaces_damaged=True)
    _refuse_another_case(folder, origin.case, origin.format_version, _as_it_was_run(case, origin.format_version))
    checkpoints = list(salvaged_checkpoints(folder)) if origin.code == code_of(case) else []
    return Restart(checkpoints, replaces_damaged=True)


def _driver(
    model: Model, sections: Sections, device: Device, checkpoints: Sequence[Checkpoint]
) -> tuple[Driver, list[str]]:
    """Return a driver with all the model's monitors, and the warnings of its shear check.

    `checkpoints` are those of an earlier run's steps, which the driver repeats before it solves new ones.
    """
    if not model.case.analysis.checks_shear:
        return Driver(model, device, checkpoints, monitors_of(model, None)), []
    shear = ShearCheck(model, sections)
    return Driver(model, device, checkpoints, monitors_of(model, shear.places_in_shear)), shear.warnings


class _Recorder:
    """Turns each step into its row of the curve and its datasets, and keeps the summary up to date."""

    def __init__(self, model: Model) -> None:
        self.case = model.case
        self.summary = Summary(model)
        self.sections = Sections(model.layout)
        self.coefficients = Coefficients(model.case, model.layout.mesh) if has_uniform_pressure(model.case) else None

    def _coefficients(self, step: Step, fields: dict[str, Floats]) -> dict[str, float]:
        """Return a step's moment coefficients, if the case has any, and let the summary keep the largest."""
        if not self.coefficients:
            return {}
        values = self.coefficients.at_load(step.load or math.nan, fields)
        # After unloading, the moments are partly residual, so their ratio to the load is left out of the summary.
        if not self.summary.stages.is_below_an_earlier_load(step):
            self.summary.add_coefficients("elastic" if step.stage == "elastic" else "inelastic", values)
        return values

    def add_elastic(self, step: Step) -> None:
        """Give the summary the linear solution under all loads, and its moment coefficients."""
        self._coefficients(step, step_fields(self.sections, step))
        self.summary.add_elastic(step)

    def add_shrunk(self, step: Step) -> None:
        """Record a step of shrinkage before loading. It is off the curve, and later coefficients omit its moments."""
        self.summary.add_shrunk(step)
        if self.coefficients:
            self.coefficients.count_from(step_fields(self.sections, step))

    def add(self, step: Step) -> tuple[dict[str, float], dict[str, Floats]]:
        """Take the next step of the curve, and return its numbers and its datasets."""
        fields = step_fields(self.sections, step)
        values = {"load_factor": step.load_factor, "load_N": step.load, "deflection_m": step.deflection}
        values |= {**step.energies.columns(), **step.gauges}
        if step.shear:
            values["shear_use"] = step.shear_use
        if self.case.long_term:
            values |= self.summary.long_term.clock(step)
        values |= self._coefficients(step, fields)
        values |= {"residual": step.residual, "iterations": step.iterations}
        self.summary.add(step)
        largest, (x, y) = self.summary.largest
        return values | {"largest_deflection_m": largest, "largest_x_m": float(x), "largest_y_m": float(y)}, fields


# The matrices are small, and idle BLAS threads would spin on the cores that the kernels need.
@threadpool_limits.wrap(limits=1, user_api="blas")
def _run(model: Model, device: Device, folder: Path, restart: Restart, on_step: Listener, follow: Following) -> Result:
    """Run the analysis into `folder`, and return its result. After Ctrl-C the result has the steps so far.

    The steps of `restart` are repeated from their checkpoints, and the rest are solved. Each step that the folder lacks
    is written to it. `on_step` is then called, and `follow` makes an object that is shown every step.
    """
    recorder = _Recorder(model)
    summary = recorder.summary
    driver, shear_warnings = _driver(model, recorder.sections, device, restart.done)
    summary.warnings |= dict.fromkeys(shear_warnings)
    # Faults of the case show up in this linear step, before any earlier result is replaced.
    recorder.add_elastic(driver.linear.elastic)
    if model.case.fails_by_cracks:
        summary.formula, summary.formula_ending = formula_failure(model.case)
    stored_steps = len(restart.done)
    if restart.replaces_damaged:
        set_aside_damaged_run(folder, len(restart.done))
        stored_steps = 0
    if not stored_steps:
        start(folder, model.case, model.layout, summary.data(driver.stop))

    store = Store(folder)
    last_summary = None
    with suppress(KeyboardInterrupt):
        for step in followed(driver, follow) if follow else driver.steps():
            if step.stage == "shrinking":
                recorder.add_shrunk(step)
                continue
            values, fields = recorder.add(step)
            if len(summary.curve) > stored_steps:
                store.add_step(len(summary.curve), values, fields, summary.data(driver.stop))
            if on_step:
                on_step(step)
        last_summary = summary.data(driver.stop)
    return store.close(last_summary)


def _restart(model: Model, folder: Path) -> tuple[Model, Restart | Result]:
    """Return the model and the whole steps with which to resume a folder's run, or its result if that is finished."""
    earlier = sound_result(folder)
    if model.structure.other_elements or (earlier and ADDED_ELEMENTS in earlier.summary["warnings"]):
        fault = "added elements are not stored, so the two runs may be of different slabs"
        raise InputError(f"{option('resume')}: {fault}. Start again with {option('overwrite=True')}.")
    if earlier is None:
        return model, _salvaged(model.case, folder)
    model = _resumed(model, earlier)
    if earlier.finished:
        tidy_finished(earlier)
        return model, earlier
    return model, restart_from(earlier)


def _refuse_to_replace_a_run(folder: Path) -> None:
    fix = f"add {option('overwrite=True')}"
    if holds_steps(folder):
        fix += f" or {option('resume=True')}"
    refuse_to_replace(folder, (RESULTS, STEP_FILES, *DERIVED), fix)


def driver(case: Case, device: str = "cpu") -> Driver:
    """Return a driver, whose `steps()` yields each converged step of the case. Nothing is stored."""
    model = build_model(case)
    return _driver(model, Sections(model.layout), find_device(device), ())[0]


def analyse(
    case: Case,
    out: str | Path | None = None,
    *,
    overwrite: bool = False,
    resume: bool = False,
    device: str = "cpu",
    on_step: Listener = None,
    follow: Following = None,
) -> Result:
    """Analyse a case and return its `Result`. Its files go to the folder `out`, or else to a temporary one.

    `resume` goes on from the steps stored there, if any. `on_step` is called after each converged step is stored.
    Ctrl-C ends the run as `interrupted`. `device` is `cpu`, `gpu`, or `jax-cpu` for the GPU's code path on the CPU.
    """
    if resume and overwrite:
        raise InputError(
            f"{option('resume')}: cannot go with {option('overwrite=True')}, which starts again. Give one of them."
        )
    model = build_model(case)
    return analyse_model(model, out, overwrite=overwrite, resume=resume, device=device, on_step=on_step, follow=follow)


def analyse_model(
    model: Model,
    out: str | Path | None = None,
    *,
    overwrite: bool = False,
    resume: bool = False,
    device: str = "cpu",
    on_step: Listener = None,
    follow: Following = None,
) -> Result:
    """Do what `analyse` does, for a model that is already built."""
    chosen = find_device(device)
    if isinstance(chosen, ResidentDevice):
        chosen.refuse_if_over(device_memory(model.case, model.layout.mesh))
    folder = Path(tempfile.mkdtemp(prefix="damageslab-") if out is None else out)
    try:
        with claimed(folder, RESULTS):
            if resume and holds_steps(folder):
                model, restart = _restart(model, folder)
            else:
                if not overwrite:
                    _refuse_to_replace_a_run(folder)
                restart = Restart([])
            result = restart if isinstance(restart, Result) else _run(model, chosen, folder, restart, on_step, follow)
    except BaseException as error:
        if out is None:
            shutil.rmtree(folder, ignore_errors=True)
        if is_out_of_memory(error):
            raise MemoryError from None
        raise
    if out is None:
        weakref.finalize(result, shutil.rmtree, folder, ignore_errors=True)
    return result


def uninterrupted(result: Result) -> Result:
    """Return the result of one run among several. If Ctrl-C ended it, raise that again so that it ends the rest."""
    if result.stop_reason == "interrupted":
        raise KeyboardInterrupt
    return result
