"""What a stage tells the driver: what moves, how far each step goes, and when it is over."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from damageslab.fem.assembly import Assembly
from damageslab.fem.model import Model
from damageslab.runtime.arrays import Floats, Vector
from damageslab.solve.linear import LinearResponse
from damageslab.solve.state import Loading, Moment, State
from damageslab.solve.steps import Target

MOST_CUTS = 6  # how often a step that fails is halved


class Context(NamedTuple):
    """What a stage may know of the slab."""

    model: Model
    assembly: Assembly
    linear: LinearResponse
    cracking_work: float  # of the last loads to be applied, when they alone first crack the slab

    def deflection(self, u: Floats, state: State) -> float:
        return float(self.model.gauge.ravel() @ u) - state.origin

    def travel(self, u: Floats, state: State) -> float:
        """The deflection in the sense that `until_deflection` has."""
        return self.linear.sense * self.deflection(u, state)


class Attempt(NamedTuple):
    """At one step."""

    guesses: list[Vector]  # of its displacement
    size: float  # for its `Checkpoint`
    cracked: bool  # whether its softening is always checked
    ratio: float = 0.0  # to the last step, for the forecast of its softening
    corrections: int | None = None  # of its softening, if it may take more than usual
    must_settle: bool = False  # whether it fails if those run out


class Pace(Protocol):
    """Sizes the steps of a stage."""

    def attempts(self, before: State | None, now: State) -> Iterator[Attempt]:
        """Ever shorter ones. `before` is None in the stage's first step."""

    def moment(self, now: State, size: float) -> Moment:
        """At the end of a step of this `Attempt.size`."""

    def has_ended(self, now: State) -> bool:
        """Whether no step is left, even if no target has been reached."""


class Goal(NamedTuple):
    """What the user asked a stage to reach. Without either, it goes on to failure."""

    until_deflection: float | None = None
    until_load_factor: float | None = None

    @property
    def is_given(self) -> bool:
        return self != (None, None)


NO_GOAL = Goal()


class Plan(NamedTuple):
    name: str
    loading: Loading
    pace: Pace
    targets: Sequence[Target] = ()  # the steps land on them, and the first that is reached ends the stage
    final: Sequence[Target] = ()  # one that is reached when the stage ends also ends the analysis
    goal: Goal = NO_GOAL  # for the rules of stopping
    unloads: bool = False  # so a load that falls is no collapse
    stored: bool = True  # whether its steps are on the curve, checked for shear and judged
    force_scale: float = 0.0  # stands in for the applied forces where there are none
    restraint: float = 0.0  # the same for this stage alone, where the forces that matter are reactions
    trouble: str = f"No equilibrium was found, with the step halved {MOST_CUTS} times."
    number: int = 0  # among the stages that the case lists, counted from 1


class Stage(Protocol):
    def plan(self, context: Context, start: State) -> Plan | None:
        """None if there is nothing to do."""
