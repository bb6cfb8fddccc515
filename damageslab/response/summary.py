"""The figures and warnings of `summary.json`, gathered step by step."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from damageslab.case.tables.gauges.base import gauge_named
from damageslab.fem.model import Model
from damageslab.response.deflections import LOWER_BOUND, LongTermDeflection, largest_deflection, sag_of, shrinks
from damageslab.response.energy_balance import EnergyBalance
from damageslab.response.events import Events
from damageslab.response.failure import FailureWatch
from damageslab.response.members import MemberForces
from damageslab.response.service import service_warnings
from damageslab.response.shear_cracks import result_warnings
from damageslab.response.stage_ends import StageEnds
from damageslab.response.warnings import (
    ADDED_ELEMENTS,
    case_warnings,
    failure_warnings,
    split_warning,
    step_warnings,
    unsettled_warnings,
)
from damageslab.runtime.arrays import Floats
from damageslab.solve.plans import Stop
from damageslab.solve.steps import GAUGE_LANDED, LANDED, Step


class Summary:
    """Is shown every step, and hands it on to the listeners that follow each part of the summary."""

    def __init__(self, model: Model) -> None:
        """Start the running totals of a run's summary, and the listeners that each follow one part of it."""
        self.model = model
        self.iterations = 0
        self.curve: list[tuple[float, float, float]] = []  # factor, load and deflection of each step
        self.peak, self.peak_severity = 0.0, (0.0, 0.0)  # the peak load, and the `Step.severity` that ranks it
        self.peak_factor = 0.0
        self.strain_energy = 0.0  # of the elastic step
        self.warping = 0.0  # the deflection that shrinkage causes before loading
        self.unsettled: dict[int, float] = {}  # by step: the load's relative error where softening had not converged
        # Of the last step:
        self.deflection = 0.0
        self.gauges: dict[str, float] = {}
        self.largest: tuple[float, Floats] = 0.0, np.zeros(2)  # deflection anywhere, and its place
        self.is_in_time, self.is_rising = False, False  # whether it is under sustained load, and at a new peak

        self.stages = StageEnds(model.case)
        self.members = MemberForces(model)
        self.events = Events(model.layout)
        self.energies = EnergyBalance()
        self.failure = FailureWatch(model)
        self.formula: dict[str, Any] | None = None  # the default model's failure, if the elements are to find one
        self.formula_ending = ""  # why that model's run ended
        self.long_term = LongTermDeflection(model)
        self.coefficients: dict[str, dict[str, float]] = {}
        self.warnings = dict.fromkeys(case_warnings(model.case, model.layout))  # a set that keeps its order
        if model.structure.other_elements:
            self.warnings[ADDED_ELEMENTS] = None

    def add_elastic(self, step: Step) -> None:
        """Take the strain energy of the whole slab from the linear step."""
        self.strain_energy = float(np.vdot(step.applied, step.displacement)) / 2 * len(self.model.layout.mesh.mirrors)

    def add_shrunk(self, step: Step) -> None:
        """Record a step of shrinkage before loading. The last such step is step 0, from which deflections count."""
        self.warping, self.long_term.start = step.deflection, step.displacement
        self.events.add(0, step)
        self.unsettled = {0: step.checkpoint.unsettled} if step.checkpoint.unsettled else {}

    def add(self, step: Step) -> None:
        """Add a converged step to the curve, update the peak and the deflections, and pass it to each listener."""
        case, mesh = self.model.case, self.model.layout.mesh
        self.curve.append((step.load_factor, step.load, step.deflection))
        number = len(self.curve)
        self.iterations += step.iterations
        is_peak = step.severity >= self.peak_severity
        if is_peak:
            self.peak, self.peak_severity = step.load, step.severity
            self.peak_factor = step.load_factor
        if step.checkpoint.unsettled:
            self.unsettled[number] = step.checkpoint.unsettled

        self.deflection, self.gauges = step.deflection, dict(step.gauges)
        sag = sag_of(case, mesh, step.displacement - self.long_term.start)
        vertical = (0.0, 0.0) if self.model.force_in_plane else (step.load, step.deflection)
        self.largest = largest_deflection(mesh, sag, *vertical)
        self.is_in_time = step.age is not None
        self.is_rising = is_peak and not self.is_in_time and case.analysis.kind == "nonlinear"

        self.members.add(step)
        self.stages.add(number, step)
        self.events.add(number, step)
        self.energies.add(step)
        self.failure.add(step)
        self.long_term.add(step)
        self.warnings |= dict.fromkeys(step_warnings(self.model, step))

    def add_coefficients(self, kind: str, values: dict[str, float]) -> None:
        """Keep the moment coefficient of largest magnitude at each point. `kind` is elastic or inelastic."""
        kept = self.coefficients.get(kind, values)
        self.coefficients[kind] = {name: max(value, kept[name], key=abs) for name, value in values.items()}

    def _in_service(self, stop: Stop) -> bool:
        """Tell whether the run gives a deflection that could be taken for one in service."""
        case = self.model.case
        stopped_early = stop.reason == "target_reached" and "yield" not in self.events.found
        has_service_target = case.long_term or case.analysis.until_load_factor or case.analysis.stages
        return bool(has_service_target or self.model.constant.any() or stopped_early)

    def _has_passed_its_gauge(self) -> bool:
        """Tell whether the last step lies clearly beyond the reading at which the analysis was to end."""
        case = self.model.case
        if not (case.analysis.until_gauge and self.gauges):
            return False
        name, value = case.analysis.until_gauge.pair
        return self.gauges[gauge_named(case.gauges, name, "until_gauge").name] / value > 1 + 10 * GAUGE_LANDED

    def _warnings_of_the_end(self, stop: Stop, failure: dict[str, Any] | None) -> Iterator[str]:
        """Yield the warnings that depend on how the run ended, and on its failure if it had one."""
        model, settings = self.model, self.model.case.analysis
        if stop.reason == "not_converged":
            yield "The iteration failed. That is not collapse: the slab may carry more than peak_load_N."
        target = settings.until_deflection
        aims_at_deflection = settings.kind == "nonlinear" and not self.is_in_time
        if aims_at_deflection and target and self.deflection > target * (1 + 100 * LANDED):
            yield "The slab snapped through the target deflection, so the last step lies beyond it."
        if aims_at_deflection and self._has_passed_its_gauge():
            yield "The slab snapped through the gauge's target, so the last step lies beyond it."
        by_criterion = bool(self.failure.in_shear and not self.failure.split)
        yield from failure_warnings(model.case, failure, by_criterion)
        if model.case.fails_by_cracks:
            mesh = model.layout.mesh
            yield from result_warnings(model.case, mesh, failure, self.formula, self.peak_factor, self.formula_ending)
        tables = settings.tables_with_ends.values()
        ends = [key for key in ("until_deflection", "until_gauge") if any(getattr(table, key) for table in tables)]
        if self.failure.split and ends and not self.is_in_time:
            yield split_warning(self.failure.split["load_N"], ends[0])
        yield from self.failure.warnings(failure)
        yield from self.long_term.warnings(ended=stop.reason != "interrupted")
        yield from self.stages.warnings(reached_the_end=stop.reason == "target_reached")
        yield from unsettled_warnings(self.unsettled)
        # The deflection can jump only where cracks soften, and not with the mean response of cracked `sections`.
        # Without constant loads, load factor 1 is often arbitrary and no service load.
        if model.constant.any() and model.presses_down and not model.structure.sections:
            yield from service_warnings(*np.reshape(self.curve, (-1, 3)).T)

    def data(self, stop: Stop) -> dict[str, Any]:
        """Return the content of `summary.json`, for a run that ends here for this reason."""
        failure = self.failure.data(collapsed=stop.reason == "collapse")
        warnings = [*self.warnings, *self._warnings_of_the_end(stop, failure["failure"])]
        lower_bound = "cracking" in self.events.found and not (shrinks(self.model.case) or self.model.force_in_plane)
        if lower_bound and self._in_service(stop):
            warnings.append(LOWER_BOUND)
        return {
            "title": self.model.case.title,
            "stop_reason": stop.reason,
            "stop_detail": stop.detail,
            **failure,
            "formula_failure": self.formula,
            "elements": self.model.elements,
            "unknowns": self.model.unknowns,
            "symmetry": {1: "whole", 2: "half", 4: "quarter"}[len(self.model.layout.mesh.mirrors)],
            "steps": len(self.curve),
            "iterations": self.iterations,
            "strain_energy_J": self.strain_energy,
            "energies": self.energies.data(),
            "gauges": self.gauges,
            "loaded_in_plane": bool(self.model.force_in_plane),
            "peak_load_N": self.peak,
            "peak_load_factor": self.peak_factor,
            "load_still_rising": self.is_rising,
            **{
                f"{name}_{key}": self.events.found.get(name, {}).get(key)
                for key in ("load_N", "deflection_m")
                for name in ("cracking", "yield", "crushing")
            },
            "events": self.events.in_order(),
            "deflection_m": self.deflection,
            "largest_deflection_m": self.largest[0],
            "largest_at_m": (self.largest[1].round(6) + 0.0).tolist(),
            "deflection_is_lower_bound": lower_bound,
            "shrinkage_deflection_m": self.warping,
            "long_term": self.long_term.found,
            "members": self.members.data(failure["failure"]),
            "stages": self.stages.found,
            "unsettled_steps": list(self.unsettled),
            "warnings": warnings,
        } | ({"coefficients": self.coefficients} if self.coefficients else {})
