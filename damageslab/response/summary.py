"""The figures and warnings of `summary.json`, gathered step by step."""

from typing import Any

import numpy as np

from damageslab.fem.model import Model
from damageslab.response.deflections import LOWER_BOUND, LongTermDeflection, largest_deflection, sag_of, shrinks
from damageslab.response.events import Events
from damageslab.response.failure import Failure
from damageslab.response.members import MemberForces
from damageslab.response.service import service_warnings
from damageslab.response.stage_ends import StageEnds
from damageslab.response.warnings import (
    case_warnings,
    failure_warnings,
    split_warning,
    step_warnings,
    unsettled_warnings,
)
from damageslab.runtime.arrays import Floats
from damageslab.solve.steps import LANDED, Step
from damageslab.solve.stopping import Stop


class Summary:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.steps, self.iterations, self.peak, self.deflection = 0, 0, 0.0, 0.0
        self.largest: tuple[float, Floats] = 0.0, np.zeros(2)  # deflection of the last step, and its place
        self.severity = (0.0, 0.0)  # of the step that had the peak
        self.aged, self.rising = False, False  # whether the last step was one in time, or had the most load
        self.strain_energy = 0.0  # of the elastic step
        self.curve: list[tuple[float, float, float]] = []  # factor, load and deflection
        self.unsettled: dict[int, float] = {}  # by step
        self.stages = StageEnds(model.case)
        self.members = MemberForces(model)
        self.events = Events(model.layout)
        self.failure = Failure(model)
        self.long_term, self.warping = LongTermDeflection(model), 0.0
        self.coefficients: dict[str, dict[str, float]] = {}
        self.warnings = dict.fromkeys(case_warnings(model.case, model.layout))

    def add_elastic(self, step: Step) -> None:
        self.strain_energy = float(np.vdot(step.applied, step.displacement)) / 2 * len(self.model.layout.mesh.mirrors)

    def add_shrunk(self, state: Step) -> None:
        self.warping, self.long_term.start = state.deflection, state.displacement
        self.events.add(0, state)
        self.unsettled = {0: state.checkpoint.unsettled} if state.checkpoint.unsettled else {}

    def add(self, step: Step) -> None:
        self.steps, self.iterations = self.steps + 1, self.iterations + step.iterations
        is_peak, self.deflection = step.severity >= self.severity, step.deflection
        if is_peak:
            self.peak, self.severity = step.load, step.severity
        mesh = self.model.layout.mesh
        sag = sag_of(self.model.case, mesh, step.displacement - self.long_term.start)
        self.largest = largest_deflection(mesh, sag, step.load, step.deflection)
        self.curve.append((step.load_factor, step.load, step.deflection))
        self.unsettled |= {self.steps: step.checkpoint.unsettled} if step.checkpoint.unsettled else {}
        self.members.add(step)
        self.stages.add(self.steps, step)
        self.events.add(self.steps, step)
        self.failure.add(step)
        self.long_term.add(step)
        self.aged = step.age is not None
        self.rising = is_peak and not self.aged and self.model.case.analysis.kind == "nonlinear"
        self.warnings |= dict.fromkeys(step_warnings(self.model, step))

    def add_coefficients(self, kind: str, values: dict[str, float]) -> None:
        """Keep the value of largest magnitude at each point."""
        kept = self.coefficients.get(kind, values)
        self.coefficients[kind] = {name: max(value, kept[name], key=abs) for name, value in values.items()}

    def _in_service(self, stop: Stop) -> bool:
        """Whether the run gives a deflection that could be taken for one in service."""
        case = self.model.case
        stopped_early = stop.reason == "target_reached" and "yield" not in self.events.found
        asked = case.long_term or case.analysis.until_load_factor or case.analysis.stages
        return bool(asked or self.model.constant.any() or stopped_early)

    def data(self, stop: Stop) -> dict[str, Any]:
        warnings, target = list(self.warnings), self.model.case.analysis.until_deflection
        if stop.reason == "not_converged":
            warnings.append("The iteration failed. That is not collapse: the slab may carry more than peak_load_N.")
        steered = self.model.case.analysis.kind == "nonlinear" and not self.aged
        if steered and target and self.deflection > target * (1 + 100 * LANDED):
            warnings.append("The slab snapped through the target deflection, so the last step lies beyond it.")
        failure = self.failure.data(collapsed=stop.reason == "collapse")
        by_criterion = bool(self.failure.in_shear and not self.failure.split)
        warnings += failure_warnings(self.model.case, failure["failure"], by_criterion)
        goes_on = target or any(stage.until_deflection for stage in self.model.case.analysis.stages)
        if self.failure.split and goes_on and not self.aged:
            warnings.append(split_warning(self.failure.split["load_N"]))
        warnings += self.long_term.warnings(ended=stop.reason != "interrupted")
        warnings += self.stages.warnings(reached_the_end=stop.reason == "target_reached")
        warnings += unsettled_warnings(self.unsettled)
        # Only softening makes a zone snap. Without constant loads, the loads' size is often arbitrary.
        if self.model.constant.any() and self.model.presses_down and not self.model.structure.sections:
            warnings += service_warnings(*np.reshape(self.curve, (-1, 3)).T)
        lower_bound = "cracking" in self.events.found and not shrinks(self.model.case)
        if lower_bound and self._in_service(stop):
            warnings.append(LOWER_BOUND)
        return {
            "title": self.model.case.title,
            "stop_reason": stop.reason,
            "stop_detail": stop.detail,
            **failure,
            "elements": self.model.elements,
            "unknowns": self.model.unknowns,
            "symmetry": {1: "whole", 2: "half", 4: "quarter"}[len(self.model.layout.mesh.mirrors)],
            "steps": self.steps,
            "iterations": self.iterations,
            "strain_energy_J": self.strain_energy,
            "peak_load_N": self.peak,
            "peak_load_factor": self.severity[0],
            "load_still_rising": self.rising,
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
