"""A factorised stiffness as a value, which the solver is handed and hands back."""

from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from damageslab.fem.assembly import Assembly
from damageslab.fem.memory import Memory
from damageslab.runtime.arrays import Vector


class Factor(NamedTuple):
    """The factorised stiffness at the displacement `u`. Only the `Factoriser` that made it can read its `parts`."""

    parts: Any
    exists: Vector  # whether the stiffness was positive definite
    u: Vector
    lifted: Vector  # the number of bearings out of contact there
    creep_factor: Vector  # the concrete's compliance then, over that without creep

    @classmethod
    def none(cls, parts: Any, size: int) -> Self:
        """Return a factor that does not exist, for displacements of this size."""
        return cls(parts, np.False_, np.zeros(size), np.int64(0), np.float64(1.0))


class Factoriser(Protocol):
    """Factorises the stiffness of one structure, and solves with the factors."""

    life: Vector  # iterations for which a factor is kept
    extent: Vector  # of the slab, in m

    def no_factor(self, size: int) -> Factor:
        """Return a factor that does not exist, with the shapes of one that does."""

    def factor(self, assembly: Assembly, memory: Memory, u: Vector, lifted: Vector) -> Factor:
        """Factorise the stiffness with this memory at the displacement `u`."""

    def solve(self, factor: Factor, force: Vector) -> Vector:
        """Return the displacement that a force causes, by a factor that exists."""
