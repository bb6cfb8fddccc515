"""What the elements bring to a step from the last converged one. All of it is immutable."""

from typing import Any, NamedTuple

from constitutive.law import History
from damageslab.runtime.arrays import Vector


class IndirectActions(NamedTuple):
    """All that strains the slab in one step without being a force."""

    shrinkage: Vector = 0.0  # free strain since casting
    creep: Vector = 0.0  # the coefficient of the period that is under way
    creep_ends: Vector = 0.0  # 1 if that period ends with the step. Its creep then stays, and the stiffness returns
    heated: Vector = 0.0  # the share of the case's change of temperature that acts
    settled: Vector = 0.0  # the share of the case's settlements that acts


class PointMemory(NamedTuple):
    """The memory of the integration points in a block of hexahedra, as (..., point, element)."""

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
        """Extrapolate the crack strain to the end of a step that is `ratio` times as long as the last one."""
        return self.now + ratio * (self.now - self.before)


class SlabMemory(NamedTuple):
    """The crack strains of the whole slab, which couple each point to those around it."""

    cracks: Cracks | None
    widened: Vector = None  # the crack strain that ended periods of creep have added, stored like that of `Cracks`


class Memory(NamedTuple):
    """The memory of each family of elements by its name, and the indirect actions of the step, if it can have any."""

    elements: dict[str, Any]
    actions: IndirectActions | None = None

    @property
    def cracks(self) -> Cracks | None:
        """Return the concrete's crack strains, or None if its law does not soften with their average."""
        cracks: Cracks | None = self.elements["concrete"].slab.cracks
        return cracks

    @property
    def creep_factor(self) -> Vector:
        """Return the concrete's compliance in this step, over that without creep."""
        return 1.0 + (self.actions.creep if self.actions else 0.0)
