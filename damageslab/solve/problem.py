"""What a search for equilibrium is given, what it hands on to the next, and how it can fail."""

from enum import Enum
from typing import NamedTuple, Self

import numpy as np

from damageslab.fem.assembly import Assembly
from damageslab.fem.memory import Memory
from damageslab.runtime.algebra import namespace
from damageslab.runtime.arrays import Floats, Vector
from damageslab.solve.factor.factor import Factor, Factoriser

SEARCHING, BALANCED = np.int64(-2), np.int64(-1)  # any other status of a search is the code of a failure


class NoEquilibrium(Enum):
    """Why a search failed. None of these says that the slab has collapsed."""

    NO_FACTOR = "The stiffness could not be factorised."
    NO_DESCENT = "No move lowered the energy."
    STALLED = "The energy stopped falling while the forces were out of balance."
    RAN_AWAY = "The displacements grew without bound."
    NOT_FINITE = "The forces were no longer finite numbers."
    OUT_OF_ITERATIONS = "The iterations ran out."
    UNSETTLED = "The cracks did not come to rest."

    def __init__(self, message: str) -> None:
        self.code = np.int64(len(type(self).__members__))  # by which a compiled search reports it

    @classmethod
    def of(cls, code: Vector) -> "NoEquilibrium":
        return list(cls)[code]


class Problem(NamedTuple):
    """The state of the materials in one step, and the means to factorise their stiffness."""

    assembly: Assembly
    factoriser: Factoriser
    memory: Memory
    first_memory: Memory  # before any correction. The stiffness keeps to it, so that a resumed run repeats it

    @classmethod
    def of(cls, assembly: Assembly, factoriser: Factoriser, memory: Memory) -> Self:
        """Return the problem of a step whose softening has not been corrected yet."""
        return cls(assembly, factoriser, memory, memory)

    def softened(self, crack_strain: Floats) -> Self:
        """Return the problem of the same step, if it ends at this crack strain."""
        return self._replace(memory=self.assembly.soften(self.first_memory, crack_strain))

    def displacement(self, factor: Factor, force: Vector) -> Vector:
        """Return the displacement that a force causes, by a factorised stiffness.

        Creep softens nearly all the slab alike, so the result is only scaled for any creep since the factorisation.
        """
        return self.memory.creep_factor / factor.creep_factor * self.factoriser.solve(factor, force)


class Control(NamedTuple):
    """The loads of a search: `held` plus an unknown multiple of `pattern`. Without a pattern, the loads are fixed."""

    pattern: Vector
    held: Vector
    tolerance: Vector
    force_scale: Vector = 0.0  # the least norm of forces that the tolerance refers to

    @classmethod
    def of(cls, assembly: Assembly, pattern: Floats, held: Floats, tolerance: float) -> Self:
        """Make the control from nodal forces, less what the restraints take of them."""
        return cls(assembly.admissible(pattern), assembly.admissible(held), tolerance)

    def applied_norm(self, factor: Vector) -> Vector:
        """Return the norm of the applied forces at this multiple of the pattern."""
        applied = self.held + factor * self.pattern
        return (applied @ applied) ** 0.5

    def relative(self, force: Vector, factor: Vector) -> Vector:
        """Return the norm of a force over that of the loads at this load factor, or over `force_scale` if larger."""
        scale = namespace(force).maximum(self.applied_norm(factor), self.force_scale + 1e-30)
        return (force @ force) ** 0.5 / scale


class WarmStart(NamedTuple):
    """What one search hands to the next under the same load pattern. It changes the path, and not the equations."""

    factor: Factor
    mode: Vector  # by that factor, the cheapest displacement on which the pattern does unit work
    staleness: Vector = np.int64(0)  # iterations since the factorisation
    iterations: Vector = np.int64(0)  # in all searches so far
    factorisations: Vector = np.int64(0)  # likewise

    @classmethod
    def cold(cls, factoriser: Factoriser, size: int) -> Self:
        """Return a start without a factor, for displacements of this size. A search then factorises at its guess."""
        return cls(factoriser.no_factor(size), np.zeros(size))


def unit_mode(problem: Problem, factor: Factor, pattern: Vector) -> Vector:
    """Return the response to a load pattern by this factor, scaled so that the pattern does unit work on it."""
    response = problem.displacement(factor, pattern)
    work = response @ pattern
    return response / problem.assembly.device.flow.choose(work != 0, work, 1.0)
