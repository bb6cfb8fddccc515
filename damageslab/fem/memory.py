"""What the materials bring to a step from the last converged one. All of it is immutable."""

from typing import Any, NamedTuple

from constitutive.law import History
from damageslab.runtime.arrays import Vector


class Ageing(NamedTuple):
    """What time does to the concrete in one step."""

    shrinkage: Vector = 0.0  # free, since casting
    creep: Vector = 0.0  # the coefficient of the period that is under way
    ends: Vector = 0.0  # 1 if that period ends with the step. Its creep strain then stays, and the stiffness returns


class PointMemory(NamedTuple):
    """Of a block of hexahedra, as (..., point, element)."""

    law: Any  # what is frozen for the step
    history: History
    guess: Vector  # the start of each point's own iteration
    creep_strain: Vector = None  # of the periods that have ended


class Cracks(NamedTuple):
    """Crack strains as (component, lower or upper plane, element), for a law that softens with their average.

    The step's softening is forecast from `before` and `now`. Sections need those cell by cell, and otherwise they are
    averaged already.
    """

    before: Vector
    now: Vector
    average: Vector  # of `now`

    def forecast(self, ratio: Vector) -> Vector:
        """For the end of a step that is `ratio` times the last one."""
        return self.now + ratio * (self.now - self.before)


class SlabMemory(NamedTuple):
    """Of the slab as a whole."""

    cracks: Cracks | None
    widened: Vector = None  # the crack strain that ended periods of creep have added, stored like that of `Cracks`
    bearings_crept: Vector = 0.0  # by how much they have shortened each bearing


class ImposedShares(NamedTuple):
    """How much of the case's settlements, and of its changes of temperature, acts in a step."""

    settled: float = 0.0
    heated: float = 0.0


class Memory(NamedTuple):
    points: list[PointMemory]  # by block
    plastic_strain: list[Vector]  # by block of links
    slab: SlabMemory
    ageing: Ageing | None  # None if the concrete neither shrinks nor creeps
    imposed: ImposedShares | None = None  # None if the case has neither
