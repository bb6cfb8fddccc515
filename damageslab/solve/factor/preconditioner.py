"""The factorised stiffness that preconditions the iteration on the host."""

from typing import NamedTuple

import numpy as np

from damageslab.fem.assembly import Assembly
from damageslab.fem.memory import Memory
from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Floats, Vector
from damageslab.runtime.resources import dissects
from damageslab.solve.factor.banded import Banded
from damageslab.solve.factor.dissection import Dissection
from damageslab.solve.factor.factor import Factor
from damageslab.solve.factor.pattern import Pattern


class _Stiffness(NamedTuple):
    """What a stiffness is computed from."""

    assembly: Assembly
    memory: Memory
    u: Floats


class Preconditioner:
    """The `Factoriser` of the host. Unless it is `precise`, it may work in single precision.

    A large slab has room for only one factorisation, which all its factors share. One that has been pushed out is
    factorised again when it is next used, and gives the same numbers as before.
    """

    def __init__(self, mesh: Mesh, assembly: Assembly, precise: bool = True) -> None:
        """Number the equations, and choose a solver by the width of their band."""
        pattern = Pattern(mesh, assembly)
        self.life, self.extent, self.size = pattern.life, pattern.extent, pattern.size
        self.entries, self.targets = len(pattern.rows), pattern.targets
        self.equations = pattern.equations + 1  # zero stands for a restrained displacement
        self._contents: _Stiffness | None = None
        self.matrix: Banded | Dissection
        if dissects((pattern.rows - pattern.columns).max()):
            free = np.flatnonzero(self.equations)
            plan_point = np.empty(self.size, int)
            plan_point[pattern.equations[free]] = free // (3 * len(mesh.levels))
            self.matrix = Dissection(pattern.rows, pattern.columns, mesh.plan.points[plan_point], precise)
        else:
            self.matrix = Banded(pattern.rows, pattern.columns)

    def factorise(self, terms: list[Vector]) -> bool:
        """Assemble and factorise the terms of `Assembly.stiffness`, and tell whether that worked."""
        self._contents = None
        values = np.zeros(self.entries)
        for block, (kept, entry) in zip(terms, self.targets, strict=True):
            np.add.at(values, entry, np.asarray(block).ravel().take(kept, mode="clip"))
        return self.matrix.factorise(values)

    def apply(self, force: Floats) -> Floats:
        """Return the displacement that this force causes in the stiffness that was factorised last.

        Forces are summed by equation. Entry 0 collects those on fixed displacements, and is given no displacement.
        """
        solution = self.matrix.solve(np.bincount(self.equations, force, self.size + 1)[1:].astype(float, copy=False))
        return np.concatenate([np.zeros(1), solution]).take(self.equations, mode="clip")

    def _holds(self, stiffness: _Stiffness) -> bool:
        """Factorise a stiffness unless its factor is in place already, and tell whether it has one."""
        if self._contents is not stiffness and self.factorise(stiffness.assembly.stiffness(*stiffness[1:])):
            self._contents = stiffness
        return self._contents is stiffness

    def no_factor(self, size: int) -> Factor:
        return Factor.none(None, size)

    def factor(self, assembly: Assembly, memory: Memory, u: Vector, lifted: Vector) -> Factor:
        stiffness = _Stiffness(assembly, memory, u)
        return Factor(stiffness, np.bool_(self._holds(stiffness)), u, lifted, memory.creep_factor)

    def solve(self, factor: Factor, force: Vector) -> Vector:
        if not self._holds(factor.parts):
            raise ArithmeticError("This stiffness has no factor.")
        return self.apply(force)
