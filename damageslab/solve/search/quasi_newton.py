"""What L-BFGS remembers of its moves, and how that corrects the preconditioner."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from damageslab.runtime.arrays import Vector
from damageslab.runtime.device import Device
from damageslab.runtime.flow import Flow

PAIRS = 40
MOST_ASYMMETRY = 0.3  # up to which two moves are taken to have met the same stiffness
LEAST_NEW = 0.01  # the share of a move's curvature that must be left once it is conjugate


class Pair(NamedTuple):
    """A move, the change of the residual that it caused, and their product: the energy's curvature along it."""

    move: Vector
    change: Vector
    curvature: Vector


def _conjugate(flow: Flow, new: Pair, last: Pair) -> Pair:
    """Make a new L-BFGS pair of move and force change conjugate to the last pair.

    On a quadratic energy, full steps are then as good as exact line searches. The pair is returned unchanged if the
    energy was far from quadratic over the two moves, or if they were nearly parallel.
    """
    forth = new.move @ last.change
    back = new.change @ last.move  # equal to `forth` if the energy is quadratic
    remainder = new.curvature - forth * back / last.curvature
    is_quadratic = (forth * back > 0) & (abs(forth - back) < MOST_ASYMMETRY * (new.curvature * last.curvature) ** 0.5)
    move = new.move - forth / last.curvature * last.move
    change = new.change - back / last.curvature * last.change
    pair: Pair = flow.choose(
        is_quadratic & (remainder >= LEAST_NEW * new.curvature), Pair(move, change, remainder), new
    )
    return pair


class QuasiNewtonHistory(NamedTuple):
    """The latest pairs as rows, of which a new one takes the place of the oldest.

    The two loops of L-BFGS each solve a triangular system, whose entries are the products of each move with its own
    change and with all later ones. Keeping that matrix's `inverse` turns both loops into products of matrices.
    """

    moves: Vector
    changes: Vector
    curvatures: Vector
    inverse: Vector
    count: Vector  # of all pairs so far

    @classmethod
    def empty(cls, size: int, device: Device) -> Self:
        """Return room for the pairs of vectors of this size."""
        xp = device.xp
        rows = xp.zeros if device.resident else np.empty  # the host never reads a row before it is written
        return cls(rows((PAIRS, size)), rows((PAIRS, size)), xp.zeros(PAIRS), xp.zeros((PAIRS, PAIRS)), np.int64(0))

    def forgotten(self) -> Self:
        """Return the history without any pairs."""
        return self._replace(inverse=0 * self.inverse, count=0 * self.count)

    def _with_pair(self, flow: Flow, new: Pair) -> Self:
        """Return the history with this pair added. The old history may not be used again."""
        row = (self.count - 1) % PAIRS
        last = Pair(self.moves[row], self.changes[row], self.curvatures[row])
        new = flow.when(self.count > 0, lambda pair: _conjugate(flow, pair, last), new)
        row = self.count % PAIRS
        used = flow.used(self.count + 1)
        moves = flow.written(self.moves, row, new.move)
        inverse = flow.written(flow.written(self.inverse, row, 0.0), (slice(None), row), 0.0)
        column = -inverse[used, used] @ (moves[used] @ new.change) / new.curvature
        inverse = flow.written(flow.written(inverse, (used, row), column), (row, row), 1 / new.curvature)
        changes = flow.written(self.changes, row, new.change)
        return type(self)(moves, changes, flow.written(self.curvatures, row, new.curvature), inverse, self.count + 1)

    def with_move(self, flow: Flow, move: Vector, change: Vector) -> Self:
        """Return the history with a move and its change of residual added, unless their curvature is not positive."""
        new = Pair(move, change, move @ change)
        return flow.when(new.curvature > 0, lambda history: history._with_pair(flow, new), self)

    def solve(self, flow: Flow, residual: Vector, precondition: Callable[[Vector], Vector]) -> Vector:
        """Estimate the displacement that a residual force causes."""
        used = flow.used(self.count)
        moves, changes, inverse = self.moves[used], self.changes[used], self.inverse[used, used]
        weights = inverse @ (moves @ residual)
        moved = precondition(residual - weights @ changes)
        return moved + (self.curvatures[used] * weights - changes @ moved) @ inverse @ moves
