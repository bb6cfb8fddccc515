"""The stages of an analysis: shrinkage, constant loads, settlement, time, temperature, loading and unloading."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from damageslab.fem.memory import ImposedShares
from damageslab.fem.model import Model
from damageslab.runtime.arrays import Floats
from damageslab.solve.ageing import aged
from damageslab.solve.imposing_pace import ImposingPace, Share
from damageslab.solve.linear import CONSTANT, GROWING
from damageslab.solve.load_pace import LoadPace
from damageslab.solve.plans import NO_GOAL, Context, Goal, Plan, Stage
from damageslab.solve.state import LoadFactors, Loading, Moment, State
from damageslab.solve.steps import LANDED, Target
from damageslab.solve.time_pace import TimePace

SHRINKING_STEPS = 8  # before loading, if that cracks the slab
CONSTANT_STEPS, IMPOSING_STEPS, UNLOADING_STEPS = 4, 8, 8
RESTRAINT_SHARE = 0.01  # of the reactions to an imposed deformation: they may be so far above the loads
NO_LOAD = LoadFactors()


def _held(start: State) -> LoadFactors:
    """The loads at the start of a stage, without the miss of the landing before it."""
    return LoadFactors(start.load_factors.growing, min(round(start.load_factors.constant, 5), 1.0))


def _settled(context: Context, start: State) -> Floats | float:
    share = start.moment.imposed.settled
    return share and share * context.linear.imposed_shapes["settled"]


def _to_deflection(context: Context, start: State, goal: Goal) -> list[Target]:
    if not goal.until_deflection:
        return []
    return [Target(lambda found: context.travel(found.u, start), goal.until_deflection)]


def _force_scale(context: Context) -> float:
    """Where there may be no load to measure the imbalance by, a tenth of the cracking load stands in."""
    loads = last_loads(context.model)
    forces = loads.forces(context.model).ravel()
    cracking_factor = context.cracking_work / float(forces @ context.linear.displacement(loads))
    return 0.1 * cracking_factor * float(np.linalg.norm(forces))


def _restraint(context: Context, share: Share) -> float:
    """The norm of the reactions to an imposed deformation, as far as the uncracked slab can develop them."""
    fields = context.linear.fields(context.linear.imposed_shapes[share], imposed=ImposedShares(**{share: 1.0}))
    overstress = np.abs(fields.points.stress).max() / context.model.structure.concrete.ft
    return float(np.linalg.norm(fields.force) / max(overstress, 1.0))


@dataclass(frozen=True)
class Shrink:
    """Before loading. Its steps are not stored, so a resumed run solves them again."""

    def _cracks(self, context: Context, start: State) -> bool:
        model, linear, assembly = context.model, context.linear, context.assembly
        memory = aged(start.memory, model.case, Moment(1.0, passing=True))
        _, fields = assembly.conclude(memory, assembly.device.put(linear.early_ageing.shrinkage * linear.shrunk_shape))
        return bool(np.max(fields.points.cracking) >= 1 or (model.structure.sections and fields.damaged))

    def plan(self, context: Context, start: State) -> Plan | None:
        model, linear = context.model, context.linear
        if not linear.early_ageing.shrinkage or start.moment.before_loading == 1:
            return None
        pace = TimePace(model.case, linear.shrunk_shape, SHRINKING_STEPS if self._cracks(context, start) else 1, False)
        scale, trouble = _force_scale(context), "No equilibrium was found under the shrinkage before loading."
        return Plan("shrinking", Loading(NO_LOAD, NO_LOAD), pace, stored=False, force_scale=scale, trouble=trouble)


@dataclass(frozen=True)
class ApplyConstantLoads:
    """`goal` is that of the whole analysis, which ends here if it reaches its deflection."""

    goal: Goal = NO_GOAL

    def plan(self, context: Context, start: State) -> Plan | None:
        held, final = _held(start), _to_deflection(context, start, self.goal)
        if not context.model.constant.any() or held.constant == 1:
            return None
        loading = Loading(CONSTANT, held)
        targets = [*final, Target(lambda found: held.constant + found.factor, 1.0, is_load=True)]
        pace = LoadPace(context, start, loading, targets, CONSTANT_STEPS, self.goal)
        return Plan("constant", loading, pace, targets, final, self.goal)


@dataclass(frozen=True)
class Impose:
    """Let the supports settle, or the temperature change, under the loads that act by then."""

    kind: Literal["settlement", "temperature"]
    goal: Goal = NO_GOAL

    def plan(self, context: Context, start: State) -> Plan | None:
        share: Share = "settled" if self.kind == "settlement" else "heated"
        if getattr(start.moment.imposed, share) == 1 or all(
            load.kind != self.kind for load in context.model.case.loads
        ):
            return None
        pace = ImposingPace(share, context.linear.imposed_shapes[share], IMPOSING_STEPS)
        loading, final = Loading(NO_LOAD, _held(start)), _to_deflection(context, start, self.goal)
        plan = Plan(self.kind, loading, pace, (), final, self.goal, force_scale=_force_scale(context))
        trouble = f"No equilibrium was found under the {self.kind}."
        return plan._replace(restraint=RESTRAINT_SHARE * _restraint(context, share), trouble=trouble)


@dataclass(frozen=True)
class Hold:
    """Let the time of `[long_term]` pass. The `goal` of the whole analysis does not cut it short."""

    goal: Goal = NO_GOAL

    def plan(self, context: Context, start: State) -> Plan | None:
        case = context.model.case
        if not case.long_term or start.moment.under_load == 1:
            return None
        pace = TimePace(case, context.linear.shrunk_shape, case.long_term.steps, True, _settled(context, start))
        final = _to_deflection(context, start, self.goal)
        trouble = "No equilibrium was found under the held load. It may be too much."
        return Plan("holding", Loading(NO_LOAD, _held(start)), pace, (), final, self.goal, trouble=trouble)


@dataclass(frozen=True)
class Load:
    """Raise or lower the growing loads, to a deflection in m or to a load factor. With neither, to failure."""

    until_deflection: float | None = None
    until_load_factor: float | None = None
    steps: int | None = None
    number: int = 0  # among the stages that the case lists, counted from 1

    def plan(self, context: Context, start: State) -> Plan | None:
        goal, held = Goal(self.until_deflection, self.until_load_factor), _held(start)
        now = context.travel(start.u, start), held.growing
        pairs = [(wanted, value) for wanted, value in zip(goal, now, strict=True) if wanted is not None]
        if not context.model.growing.any() or any(np.isclose(*pair, 10 * LANDED, 0) for pair in pairs):
            return None
        if any(wanted < value for wanted, value in pairs):
            return self._unloading(context, start, goal)
        targets = _to_deflection(context, start, goal)
        if goal.until_load_factor:
            targets.append(Target(lambda found: held.growing + found.factor, goal.until_load_factor, is_load=True))
        loading, count = Loading(GROWING, held), self.steps or context.model.case.analysis.steps
        pace = LoadPace(context, start, loading, targets, count, goal)
        return Plan("growing", loading, pace, targets, goal=goal, number=self.number)

    def _unloading(self, context: Context, start: State, goal: Goal) -> Plan | None:
        """The loads are taken off, and never reversed. So a deflection below the permanent one ends at no load."""
        held, deflection = _held(start), context.travel(start.u, start)
        drop = held.growing - (goal.until_load_factor or 0.0)
        if drop <= 0:
            return None
        targets = [Target(lambda found: found.factor, drop, is_load=True)]
        if goal.until_deflection is not None and goal.until_deflection < deflection:
            recovery = deflection - goal.until_deflection
            targets.append(Target(lambda found: deflection - context.travel(found.u, start), recovery))
        loading = Loading(LoadFactors(growing=-1.0), held)
        pace = LoadPace(context, start, loading, targets, self.steps or UNLOADING_STEPS, goal)
        return Plan("unloading", loading, pace, targets, goal=goal, unloads=True, number=self.number)


def last_loads(model: Model) -> LoadFactors:
    return GROWING if model.growing.any() else CONSTANT


def stages_of(model: Model) -> list[Stage]:
    """Those that its case describes."""
    settings = model.case.analysis
    goal = Goal(settings.until_deflection, settings.until_load_factor)
    # A settlement lasts, so creep relieves it. A change of temperature does not.
    stages: list[Stage] = [Shrink(), ApplyConstantLoads(goal), Impose("settlement", goal), Hold(goal)]
    stages.append(Impose("temperature", goal))
    listed = [
        Load(stage.until_deflection, stage.until_load_factor, stage.steps, number)
        for number, stage in enumerate(settings.stages, 1)
    ]
    return [*stages, *(listed or [Load(*goal)])] if model.growing.any() else stages
