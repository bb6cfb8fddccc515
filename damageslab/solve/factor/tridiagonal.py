"""Block-tridiagonal Cholesky in JAX: the band as dense blocks, so that factor and solves stay on the device."""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.linalg import solve_triangular

from damageslab.fem.assembly import Assembly
from damageslab.fem.memory import Memory
from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Ints, Vector
from damageslab.runtime.device import Device, traceable
from damageslab.runtime.gathering import GatheredSum, taken
from damageslab.solve.factor.factor import Factor
from damageslab.solve.factor.pattern import Pattern


class Blocks(NamedTuple):
    """A Cholesky factor by rows of blocks. Solves are bound by memory traffic, so it is kept in single precision."""

    inverses: Vector  # of the diagonal blocks, since a device multiplies much faster than it substitutes
    lefts: Vector  # the block to the left of each


def _times(first: Array, second: Array) -> Array:
    """Multiply without the shortened numbers that a GPU would otherwise use in single precision."""
    return jnp.matmul(first, second, precision=jax.lax.Precision.HIGHEST)


@traceable(arrays=("places", "filling"), fixed=("count", "width"))
class Tridiagonal:
    """The layout of a band as dense blocks. `rows` and `columns` place each value of its lower triangle."""

    def __init__(self, rows: Ints, columns: Ints, device: Device) -> None:
        size = int(rows.max()) + 1
        self.width = max(int((rows - columns).max()), 1)
        self.count = math.ceil(size / self.width)
        spare = np.arange(size, self.count * self.width)  # these equations fill the last block up
        self.places, self.filling = device.upload((self._place(rows, columns), self._place(spare, spare)))

    def _place(self, rows: Ints, columns: Ints) -> Ints:
        """Return where entries lie in flat storage, in which each row spans its left block and its diagonal block."""
        return 2 * self.width * rows + columns - (rows // self.width - 1) * self.width

    def factorise(self, values: Array) -> tuple[Blocks, Array]:
        """Return the factor of the matrix with these values, and whether that matrix was positive definite."""
        width = self.width
        rows = jnp.zeros(self.count * 2 * width * width).at[self.filling].set(1.0, unique_indices=True)
        rows = rows.at[self.places].set(values, unique_indices=True)

        def eliminate(last_inverse: Array, row: Array) -> tuple[Array, Blocks]:
            left = row[:, :width] @ last_inverse.T
            diagonal = jax.lax.linalg.cholesky(row[:, width:] - left @ left.T, symmetrize_input=False)
            inverse = solve_triangular(diagonal, jnp.eye(width), lower=True)
            return inverse, Blocks(inverse.astype(np.float32), left.astype(np.float32))

        last_inverse, blocks = jax.lax.scan(eliminate, jnp.eye(width), rows.reshape(self.count, width, 2 * width))
        return blocks, jnp.isfinite(last_inverse).all()  # a failure anywhere reaches the last block as NaN

    def solve(self, blocks: Blocks, right: Array) -> Array:
        """Return the solution for a right-hand side, by forward and backward substitution through the blocks."""

        def forward(previous: Array, row: tuple[Blocks, Array]) -> tuple[Array, Array]:
            (inverse, left), load = row
            part = _times(inverse, load - _times(left, previous))
            return part, part

        def backward(passed: Array, row: tuple[Blocks, Array]) -> tuple[Array, Array]:
            (inverse, left), load = row
            part = _times(load - passed, inverse)
            return _times(part, left), part

        scale = jnp.maximum(abs(right).max(), 1e-290) * 1e-12  # so that nothing underflows in single precision
        loads = jnp.pad(right / scale, (0, self.count * self.width - len(right))).astype(np.float32)
        zero = jnp.zeros(self.width, np.float32)
        _, halfway = jax.lax.scan(forward, zero, (blocks, loads.reshape(self.count, self.width)))
        _, solution = jax.lax.scan(backward, zero, (blocks, halfway), reverse=True)
        return scale * solution.ravel()[: len(right)].astype(float)


@traceable(arrays=("matrix", "life", "extent", "_into_entries", "_into_equations", "_equations"))
class DeviceFactoriser:
    """The `Factoriser` of a device. Its methods are parts of a compiled step, and each factor has its own arrays."""

    def __init__(self, mesh: Mesh, assembly: Assembly) -> None:
        self.device = device = assembly.device
        pattern = Pattern(mesh, assembly)
        self.life, self.extent = pattern.life, pattern.extent
        self.matrix = Tridiagonal(pattern.rows, pattern.columns, device)
        entries = len(pattern.rows)
        self._into_entries = device.upload([GatheredSum.of(entry, entries, kept) for kept, entry in pattern.targets])
        free = np.flatnonzero(pattern.equations >= 0)
        self._into_equations = device.upload(GatheredSum.of(pattern.equations[free], pattern.size, free))
        self._equations = device.upload(pattern.equations + 1)  # zero stands for a restrained displacement

    def no_factor(self, size: int) -> Factor:
        zeros = self.device.upload(np.zeros((self.matrix.count, self.matrix.width, self.matrix.width), np.float32))
        return Factor.none(Blocks(zeros, zeros), size)

    def factor(self, assembly: Assembly, memory: Memory, u: Vector, lifted: Vector) -> Factor:
        terms = zip(self._into_entries, assembly.stiffness(memory, u), strict=True)
        values: Vector = sum(into_entries(block.ravel()) for into_entries, block in terms)
        return Factor(*self.matrix.factorise(values), u, lifted, jnp.asarray(memory.creep_factor, float))

    def solve(self, factor: Factor, force: Vector) -> Vector:
        solution = self.matrix.solve(factor.parts, self._into_equations(force))
        return taken(jnp.pad(solution, (1, 0)), self._equations)
