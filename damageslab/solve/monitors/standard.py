"""The monitors that take a reading of each step, and the list that every analysis has."""

from collections.abc import Callable, Sequence

from damageslab.case.tables.long_term import Age
from damageslab.fem.assembly import Fields
from damageslab.fem.model import Model
from damageslab.fem.rupture import RUPTURE_LANDED, BarAtRisk, Rupture
from damageslab.runtime.arrays import Floats
from damageslab.solve.indirect_actions import age_at
from damageslab.solve.monitors.collapse import DeflectionLimit, FallingLoad, LiftOff, ShearCracking, Splitting
from damageslab.solve.plans import Monitor, Plan, Stop
from damageslab.solve.state import LoadFactors
from damageslab.solve.steps import SHEAR_LANDED, PlaceInShear, Step, Target

SHEAR_GAIN = 0.04  # of the resistance: the most that one step should add to the utilisation

ShearChecker = Callable[[Floats, LoadFactors, Fields], list[PlaceInShear]]


class AgeMonitor(Monitor):
    """Reads the concrete's age in each step in time under load."""

    name = "age"

    def read(self, plan: Plan, step: Step) -> Age | None:
        return age_at(self.model.case, step.time.under_load) if step.time.passing and step.time.under_load else None


class RuptureMonitor(Monitor):
    """Reads which bar is nearest to breaking, and stops when it breaks."""

    name = "rupture"

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.rupture = Rupture(model)

    def read(self, plan: Plan, step: Step) -> BarAtRisk:
        return self.rupture.nearest(step.fields)

    def targets(self) -> Sequence[Target]:
        """Land just below the rupture, so that no bar is ever past its strength."""
        miss = RUPTURE_LANDED / 2
        return [Target(lambda step: step.state.bar_at_risk.utilisation, 1 - miss, within=miss, attempts=12)]

    def stop(self, plan: Plan, step: Step) -> Stop | None:
        return Stop("collapse", f"A bar of {step.bar_at_risk.field} broke.") if step.ruptured else None


class ShearMonitor(Monitor):
    """Reads the utilisation in shear of each place, and stops at the resistance if the case asks for that."""

    name = "shear"

    def __init__(self, model: Model, check: ShearChecker) -> None:
        super().__init__(model)
        self.check = check
        self.stops = model.case.analysis.shear == "stop"

    def read(self, plan: Plan, step: Step) -> list[PlaceInShear]:
        """Return each place's utilisation in shear. Steps before loading, which are not stored, are not checked."""
        return self.check(step.u, step.load_factors, step.fields) if plan.stored else []

    def targets(self) -> Sequence[Target]:
        return (
            [Target(lambda step: step.state.shear_use, value=1.0, within=SHEAR_LANDED, attempts=6)]
            if self.stops
            else []
        )

    def longest_step(self, before: Step, now: Step) -> float:
        """Return the multiple of the last step that would add `SHEAR_GAIN` to the utilisation, while it is under 1."""
        gain = now.shear_use - before.shear_use
        return SHEAR_GAIN / gain if now.shear_use < 1 and gain > 0 else float("inf")

    def stop(self, plan: Plan, step: Step) -> Stop | None:
        if self.stops and step.shear_use >= 1 - SHEAR_LANDED:
            return Stop("collapse", "The shear resistance was reached.")
        return None


def monitors_of(model: Model, shear: ShearChecker | None) -> list[Monitor]:
    """Return a model's monitors. If several would stop at one step, the first gives the reason."""
    if model.case.analysis.kind == "elastic":
        return []
    monitors: list[Monitor] = [AgeMonitor(model)]
    if len(model.layout.links.bar) and any(bar.steel.can_break for bar in model.layout.bars):
        monitors.append(RuptureMonitor(model))
    if shear:
        monitors.append(ShearMonitor(model, shear))
    if model.case.fails_by_cracks:
        monitors.append(ShearCracking(model))
    return [*monitors, LiftOff(model), FallingLoad(model), Splitting(model), DeflectionLimit(model)]
