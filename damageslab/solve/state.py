"""The immutable record of a converged step, from which the next one starts."""

from typing import NamedTuple

from damageslab.fem.memory import ImposedShares, Memory
from damageslab.fem.model import Model
from damageslab.runtime.arrays import Floats, Vector


class LoadFactors(NamedTuple):
    """On the case's growing loads, and on its constant ones."""

    growing: Vector = 0.0
    constant: Vector = 0.0

    def forces(self, model: Model) -> Floats:
        return self.growing * model.growing + self.constant * model.constant


class Loading(NamedTuple):
    """The loads of a stage: those that are `held`, plus a multiple of the `pattern`."""

    pattern: LoadFactors
    held: LoadFactors

    def at(self, multiple: Vector) -> LoadFactors:
        return LoadFactors(*(held + multiple * part for held, part in zip(self.held, self.pattern, strict=True)))


class Moment(NamedTuple):
    """How far time has come, from 0 to 1 in each of its two periods, and what has been imposed by then."""

    before_loading: float = 0.0
    under_load: float = 0.0
    passing: bool = False  # whether the step is one in time
    imposed: ImposedShares = ImposedShares()


class Solution(NamedTuple):
    u: Floats
    factor: float  # the multiple of the stage's pattern
    residual: float


class Checkpoint(NamedTuple):
    """What it takes to repeat a step without solving it, and to go on exactly as the unbroken run would."""

    solution: Solution
    iterations: int = 0
    size: float = 0.0  # half the most that the next step may take; in time, the progress of its period
    staleness: int = 0  # iterations since the stiffness was factorised
    factorised_at: Floats | None = None  # if that happened in this step
    ratio: float = 0.0  # of its size to that of the step before, with which its softening was forecast
    forecast: Floats | None = None  # the crack strain that took that forecast's place, if one did
    unsettled: float = 0.0  # the share of the load by which its softening was still off, if the corrections ran out


class Increment(NamedTuple):
    """One step as it was taken. From these the whole analysis can be repeated, and differentiated."""

    loading: Loading
    moment: Moment
    checkpoint: Checkpoint
    ends_at_a_load: bool = False  # its stage stopped on a load factor here, whatever the deflection


class State(NamedTuple):
    solution: Solution
    memory: Memory
    load_factors: LoadFactors = LoadFactors()
    moment: Moment = Moment()
    origin: float = 0.0  # of the deflection: that of the shrunk slab
    cracking: float = 0.0  # the largest stress so far over the tensile strength, until that passes 1
    shear_utilisation: float = 0.0
    largest_force: float = 0.0  # the norm of the applied forces, which scales the tolerance
    increments: tuple[Increment, ...] = ()
    rupture_utilisation: float = 0.0

    @property
    def u(self) -> Floats:
        return self.solution.u

    @property
    def factor(self) -> float:
        return self.solution.factor

    @property
    def cracked(self) -> bool:
        return self.cracking >= 1
