"""What a converged step is, and what the steps aim at."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from damageslab.case.long_term import Age
from damageslab.fem.assembly import Fields
from damageslab.runtime.arrays import Floats
from damageslab.solve.equilibrium import Solution

LANDED = 1e-7  # relative miss of a target that counts as a hit
SHEAR_LANDED = 2e-3  # the same for the shear resistance


class Checkpoint(NamedTuple):
    """What it takes to repeat a step without solving it, and to go on exactly as the unbroken run would."""

    solution: Solution
    iterations: int
    size: float  # half the most that the next step may take; under a held load, the progress of time
    age: int  # of the factor, in iterations
    factorised_at: Floats | None  # if the factor was renewed in this step
    ratio: float = 0.0  # of its size to that of the step before, with which its softening was forecast
    forecast: Floats | None = None  # the averaged crack strain that took that forecast's place, if one did
    unsettled: float = 0.0  # the share of the load by which its softening was still off, if the corrections ran out


class Use(NamedTuple):
    """The share of its shear resistance that a place takes. One that runs along a line gives its worst point."""

    place: str
    mode: str
    at: tuple[float, float]
    share: float
    by_cell: Floats | None = None  # of one-way shear: the share in each cell of the slab, or NaN where no cut counts


@dataclass(frozen=True)
class Step:
    """A converged state. The load is that of the whole slab, and the deflection counts from the shrunk state."""

    load_factor: float
    load: float
    deflection: float
    residual: float
    iterations: int
    displacement: Floats
    applied: Floats
    fields: Fields
    checkpoint: Checkpoint
    shear: Sequence[Use] = ()
    age: Age | None = None  # of a step in time

    @property
    def shear_use(self) -> float:
        return max((use.share for use in self.shear), default=0.0)


Stage = Literal["elastic", "shrinking", "constant", "holding", "growing"]


class Follower(Protocol):
    """Goes through an analysis beside it."""

    def oriented(self, shape: Floats) -> None:
        """Before the first step, with the shape that gave it its crack bands."""

    def converged(self, stage: Stage, point: Checkpoint) -> None:
        """Before the step is committed."""


class Target(NamedTuple):
    read: Callable[[Solution], float]
    value: float
    within: float = LANDED
    attempts: int = 30  # to land on it

    def reached(self, solution: Solution) -> bool:
        return self.read(solution) >= self.value * (1 - 10 * LANDED)
