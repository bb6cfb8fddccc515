"""The stages of an analysis: shrinkage, constant loads, settlement, time, temperature, and moving the growing loads."""

from dataclasses import dataclass
from numbers import Real
from typing import Literal

import numpy as np

from damageslab.case.schema import Case
from damageslab.case.tables.settings import NO_REVERSAL, Analysis, LoadStage
from damageslab.fem.memory import IndirectActions
from damageslab.fem.model import Model
from damageslab.runtime.errors import InputError
from damageslab.solve.goals import Aim, load_aim, motion_aims
from damageslab.solve.linear import SHARES
from damageslab.solve.load_pace import LoadPace
from damageslab.solve.plans import NO_GOAL, Goal, Plan, Stage, StageContext
from damageslab.solve.progress_pace import AgeingPace, ImposingPace
from damageslab.solve.state import CONSTANT, GROWING, LoadFactors, Loading
from damageslab.solve.steps import Step, Target

SHRINKING_STEPS = 8  # before loading, if that cracks the slab
CONSTANT_STEPS, IMPOSING_STEPS, UNLOADING_STEPS = 4, 8, 8
UNLOADING_LANDINGS = 4  # attempts, after which the load is held at its target instead
RESTRAINT_SHARE = 0.01  # of the reactions to an imposed deformation: they may be so far above the loads


def _loads_at(start: Step) -> LoadFactors:
    """Return the load factors at the start of a stage, with that of the constant loads rid of its rounding error."""
    constant = round(start.load_factors.constant, 5)
    return LoadFactors(start.load_factors.growing, min(constant, 1.0) if start.stage == "constant" else constant)


def _refuse_a_period_that_was_left(name: str, progress: float, start: Step) -> None:
    """Raise `InputError` if another stage has broken into the period of the stage `name`, which ended its creep."""
    if progress and start.stage != name:
        raise InputError(f"stages: the {name} cannot go on after another stage. Go on from one of its own steps.")


def _to_final_motion(context: StageContext, start: Step, goal: Goal) -> list[Target]:
    """Return the targets of the deflection and the gauge that end the whole analysis, as far as it has them."""
    return [aim.from_zero() for aim in motion_aims(context, start, goal) if aim.wanted]


def cracking_force(context: StageContext) -> float:
    """Return the norm of the last loads to be applied, when they alone first crack the slab."""
    loads = last_loads(context.model)
    forces = loads.forces(context.model).ravel()
    cracking_factor = context.cracking_work / float(forces @ context.linear.displacement(loads))
    return cracking_factor * float(np.linalg.norm(forces))


def _force_scale(context: StageContext) -> float:
    """Return a tenth of the norm of the cracking load, to which the tolerance refers in a stage with no load."""
    return 0.1 * cracking_force(context)


def _restraint(context: StageContext, share: str) -> float:
    """Return the norm of the reactions to an imposed deformation, scaled down so that no linear stress exceeds ft.

    `share` names the deformation: "settled" or "heated".
    """
    fields = context.linear.fields(context.linear.imposed_shapes[share], IndirectActions(**{share: 1.0}))
    overstress = np.abs(fields.points.stress).max() / context.model.structure.concrete.ft
    return float(np.linalg.norm(fields.force) / max(overstress, 1.0))


@dataclass(frozen=True)
class Shrink:
    """Let the concrete shrink before loading. These steps are not stored, so a resumed run solves them again."""

    def _cracks(self, context: StageContext, start: Step) -> bool:
        """Tell whether the whole shrinkage would damage the concrete."""
        actions = context.linear.before_loading
        memory = context.assembly.impose(start.memory, actions)
        _, fields = context.assembly.conclude(memory, actions.shrinkage * context.linear.shrunk_shape)
        return bool(np.max(fields.points.cracking) >= 1 or (context.model.structure.sections and fields.damaged))

    def plan(self, context: StageContext, start: Step) -> Plan | None:
        """Plan the shrinkage before loading, unless there is none left. It takes one step if it cracks nothing.

        Its steps are not stored on the curve, and later deflections count from its end.
        """
        if not context.linear.before_loading.shrinkage or start.time.before_loading == 1:
            return None
        _refuse_a_period_that_was_left("shrinking", start.time.before_loading, start)
        steps = SHRINKING_STEPS if self._cracks(context, start) else 1
        pace = AgeingPace("before_loading", steps, context.linear.shrunk_shape, context.model.case)
        plan = Plan("shrinking", Loading(), pace, stored=False, sets_origin=True, force_scale=_force_scale(context))
        return plan._replace(trouble="No equilibrium was found under the shrinkage before loading.")


@dataclass(frozen=True)
class ApplyConstantLoads:
    """Raise the constant loads. `goal` is that of the whole analysis, which ends here if it reaches its deflection."""

    goal: Goal = NO_GOAL

    def plan(self, context: StageContext, start: Step) -> Plan | None:
        """Plan to raise the constant loads to their full value, unless the case has none or they already act."""
        held = _loads_at(start)
        if not context.model.constant.any() or held.constant >= 1:
            return None
        loading = Loading(CONSTANT, held)
        final = _to_final_motion(context, start, self.goal)
        targets = [*final, load_aim(held.constant, factor=1.0).target()]
        pace = LoadPace(context, start, loading, targets, CONSTANT_STEPS, self.goal)
        return Plan("constant", loading, pace, targets, final, self.goal)


@dataclass(frozen=True)
class Impose:
    """Let the supports settle, or the temperature change, under the loads that act by then."""

    kind: Literal["settlement", "temperature"]
    goal: Goal = NO_GOAL

    def plan(self, context: StageContext, start: Step) -> Plan | None:
        """Plan even steps up to the whole deformation, unless the case has none of this kind or it already acts."""
        share = SHARES[self.kind]
        if getattr(start.time, share) == 1 or share not in context.linear.imposed_shapes:
            return None
        return Plan(
            self.kind,
            Loading(held=_loads_at(start)),
            ImposingPace(share, IMPOSING_STEPS, context.linear.imposed_shapes[share]),
            final=_to_final_motion(context, start, self.goal),
            goal=self.goal,
            force_scale=_force_scale(context),
            restraint=RESTRAINT_SHARE * _restraint(context, share),
            trouble=f"No equilibrium was found under the {self.kind}.",
        )


@dataclass(frozen=True)
class Hold:
    """Let the time of `[long_term]` pass. The `goal` of the whole analysis does not cut it short."""

    goal: Goal = NO_GOAL

    def plan(self, context: StageContext, start: Step) -> Plan | None:
        """Plan the steps in time under the loads that act now, unless the case has no such period or it is over."""
        case, linear = context.model.case, context.linear
        if not case.long_term or start.time.under_load == 1:
            return None
        _refuse_a_period_that_was_left("holding", start.time.under_load, start)
        settlement = start.time.settled * linear.imposed_shapes.get("settled", 0.0)
        return Plan(
            "holding",
            Loading(held=_loads_at(start)),
            AgeingPace("under_load", case.long_term.steps, linear.shrunk_shape, case, settlement),
            final=_to_final_motion(context, start, self.goal),
            goal=self.goal,
            success="The loads were held to the end.",
            trouble="No equilibrium was found under the held load. It may be too much.",
        )


@dataclass(frozen=True)
class Load:
    """Move the growing loads to a deflection in m, a load factor or a gauge's reading. With none, go on to failure.

    `until_gauge` is a gauge's name and its reading in SI units, as `("cmod", 2e-4)`. A negative deflection or load
    factor reverses the loads, and a reading may. That needs `analysis.shear = "off"`.
    """

    until_deflection: float | None = None
    until_load_factor: float | None = None
    steps: int | None = None
    number: int = 0  # among the stages that the case lists, counted from 1
    until_gauge: tuple[str, float] | None = None

    def __post_init__(self) -> None:
        match self.until_gauge:
            case None | (str(), Real()):
                return
        raise InputError('until_gauge: is not a name and a number. Give the reading in SI units, as ("cmod", 2e-4).')

    @property
    def goal(self) -> Goal:
        return Goal(self.until_deflection, self.until_load_factor, self.until_gauge)

    def plan(self, context: StageContext, start: Step) -> Plan | None:
        """Plan to move the growing loads towards the goal. There is nothing to do if the slab is at the goal."""
        if not context.model.growing.any():
            return None
        factor = _loads_at(start).growing
        aims = motion_aims(context, start, self.goal)
        if self.until_load_factor is not None:
            aims.append(load_aim(factor, self.until_load_factor))
        if any(aim.is_met for aim in aims):
            return None
        direction = min((aim.direction for aim in aims), default=1)
        aims = [aim for aim in aims if aim.direction == direction]
        is_shear_checked = context.model.case.analysis.shear != "off"
        if is_shear_checked and direction < 0 and any(aim.side < 0 for aim in aims):
            key = next(key for key, end in self.goal._asdict().items() if end is not None)
            raise InputError(f"{key}: {NO_REVERSAL}.")
        # A deflection or a load factor says by its sign which way the loads may act. A gauge leaves that open.
        follows_gauge = self.until_gauge is not None and not (is_shear_checked and direction < 0)
        if follows_gauge or not aims or any(aim.side == direction for aim in aims):
            return self._loading(context, start, aims, direction)
        return self._unloading(context, start, aims, direction)

    def _loading(self, context: StageContext, start: Step, aims: list[Aim], direction: int) -> Plan:
        """Plan to load in this direction of the load factor, after taking off any load that acts the other way."""
        targets = [aim.target() for aim in aims]
        loading = Loading(LoadFactors(growing=float(direction)), _loads_at(start))
        pace = LoadPace(context, start, loading, targets, self.steps or context.model.case.analysis.steps, self.goal)
        return Plan("growing", loading, pace, targets, goal=self.goal, number=self.number)

    def _unloading(self, context: StageContext, start: Step, aims: list[Aim], direction: int) -> Plan | None:
        """Plan to take growing load off, or return None if there is none to take off.

        The loads do not pass zero, so a goal within the permanent deflection ends at zero load.
        """
        held = _loads_at(start)
        drop = direction * ((self.until_load_factor or 0.0) - held.growing)
        if drop <= 0:
            return None
        taken_off = Target(lambda step: step.factor, drop, attempts=UNLOADING_LANDINGS, is_load=True)
        targets = [taken_off, *(aim.target() for aim in aims if not aim.is_load)]
        loading = Loading(LoadFactors(growing=float(direction)), held)
        pace = LoadPace(context, start, loading, targets, self.steps or UNLOADING_STEPS, self.goal)
        return Plan("unloading", loading, pace, targets, goal=self.goal, unloads=True, number=self.number)


def _load_stage(table: Analysis | LoadStage, steps: int | None = None, number: int = 0) -> Load:
    """Return the stage that moves the growing loads to the ends that a table of the case gives."""
    until_gauge = table.until_gauge.pair if table.until_gauge else None
    return Load(table.until_deflection, table.until_load_factor, steps, number, until_gauge)


def last_loads(model: Model) -> LoadFactors:
    """Return the loads that an analysis applies last: the growing ones, if it has any."""
    return GROWING if model.growing.any() else CONSTANT


def most_steps(case: Case) -> int:
    """Return the number of steps after which a stage is given up: far more than any table of the case asks for."""
    counts = (table.steps or 0 for table in (case.analysis, case.long_term, *case.analysis.stages) if table)
    return 20 * max(counts) + 200


def stages_of(model: Model) -> list[Stage]:
    """Return the stages that a model's case describes, in order."""
    settings = model.case.analysis
    to_the_end = _load_stage(settings)
    goal = to_the_end.goal
    # A settlement lasts, so creep relieves it. A change of temperature does not.
    stages: list[Stage] = [Shrink(), ApplyConstantLoads(goal), Impose("settlement", goal), Hold(goal)]
    stages.append(Impose("temperature", goal))
    listed = [_load_stage(stage, stage.steps, number) for number, stage in enumerate(settings.stages, 1)]
    return [*stages, *(listed or [to_the_end])] if model.growing.any() else stages
