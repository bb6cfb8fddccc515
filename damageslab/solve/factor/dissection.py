"""Multifrontal Cholesky in nested-dissection order, for models whose band would be too wide.

It is written here because the libraries that do this are either built for one kind of processor, or under the GPL.
"""

import numpy as np
from scipy.sparse import coo_array

from damageslab.runtime.arrays import Floats, Ints
from damageslab.runtime.threads import each
from damageslab.solve.factor.fronts import Front
from damageslab.solve.factor.lapack import single_precision_scale
from damageslab.solve.factor.levels import Level, levels
from damageslab.solve.factor.separators import Part, dissected

SINGLE_ERROR = 0.5  # in the softest modes. They are few, so up to this it costs no iterations


def _in_order(part: Part) -> list[Part]:
    """List a part and all the parts within it in the order of their elimination: each after its halves."""
    return [*(inner for half in part.halves for inner in _in_order(half)), part]


def _last_front(parts: list[Part], counts: Ints, rows: Ints, columns: Ints) -> Front:
    """Build the tree of frontal matrices, one for each part of the dissection, and return its root.

    The `parts` have `counts` equations each, numbered in their order. `rows` and `columns` are in that numbering.
    """
    ends = np.cumsum([0, *counts])
    by_column = np.argsort(columns, kind="stable")
    entries = np.split(by_column, np.searchsorted(columns[by_column], ends[1:-1]))
    without_parent: list[Front] = []
    for part, first, end, of_part in zip(parts, ends, ends[1:], entries, strict=False):
        children = [without_parent.pop() for _ in part.halves]
        without_parent.append(Front(first, end, of_part, rows[of_part], columns[of_part], children))
    return without_parent[0]


class Dissection:
    """The sparse Cholesky factor of a matrix. `rows` and `columns` place each value of its lower triangle.

    `places` has each equation's x and y. Unless it is to be `precise`, the factor may be found in single precision.
    The halves on either side of the first cut are independent, so that two cores share the work.
    """

    def __init__(self, rows: Ints, columns: Ints, places: Floats | None = None, precise: bool = True) -> None:
        """Order the equations by nested dissection, and lay out the fronts of the factor."""
        self.tries_single: bool | None = False if precise else None  # None until the first matrix has been seen
        size = int(rows.max()) + 1
        self.lower = coo_array((np.zeros(len(rows)), (rows.astype(np.int32), columns.astype(np.int32))), (size, size))
        places = np.column_stack([np.arange(size), np.zeros(size)]) if places is None else places.round(9)
        # The cuts go through the points of the plan, each of which has several equations.
        places, point, weights = np.unique(places, axis=0, return_inverse=True, return_counts=True)
        point = point.ravel().astype(np.int32)
        coupled = coo_array((np.ones(len(rows), bool), (point[rows], point[columns])), (len(places),) * 2).tocsr()
        parts = _in_order(dissected((coupled + coupled.T).astype(float), places, weights))

        # `order` lists the equations as they are eliminated, and `rank` is each one's position in it.
        rank_of_point = np.argsort(np.concatenate([part.own for part in parts]))
        self.order = np.argsort(rank_of_point[point], kind="stable")
        self.rank = np.argsort(self.order).astype(np.int32)
        rows, columns = self.rank[rows], self.rank[columns]
        counts = np.array([weights[part.own].sum() for part in parts])
        self.last = _last_front(parts, counts, np.maximum(rows, columns), np.minimum(rows, columns))
        self.seam = Level([self.last], size)
        self.halves = [levels(half.family(), size) for half in self.last.children]

    def _eliminate(self, values: Floats) -> bool:
        """Factorise both halves and then their seam, in the precision of `values`, and tell whether that worked."""
        outcomes = each(lambda half: half.factorise_all(values), self.last.children)
        updates = [update for update in outcomes if update is not None]
        return len(updates) == len(outcomes) and self.last.factorise(values, updates) is not None

    def _error(self, values: Floats) -> float:
        """Return the factor's relative error under an even load, which brings out the soft modes.

        For an exact solution u, the product u K u equals the load's work. `values` are the lower triangle of K.
        """
        self.lower.data = values
        displacement = self.solve(np.ones(len(self.order)))
        twice_energy = 2 * displacement @ (self.lower @ displacement) - self.lower.diagonal() @ displacement**2
        return float(abs(twice_energy / displacement.sum() - 1))

    def factorise(self, values: Floats) -> bool:
        """Factorise the matrix with these values, and tell whether it was positive definite.

        Single precision is faster, but fails a slender or soft slab, so its error is checked.
        """
        if self.tries_single is not False:
            with np.errstate(over="ignore", invalid="ignore"):
                error = self._error(values) if self._eliminate(values.astype(np.float32)) else np.inf
            # The first matrix decides whether later ones try single precision, since a resumed run begins with the same
            # one. It must meet half the limit, because cracking doubles the error.
            self.tries_single = self.tries_single or error < SINGLE_ERROR / 2
            if error < SINGLE_ERROR:
                return True
        return self._eliminate(values)

    def solve(self, right: Floats) -> Floats:
        """Return the solution for a right-hand side: eliminate both halves, solve the seam, and substitute back."""
        scale = single_precision_scale(right)
        vector = np.append(right.take(self.order) / scale, 0.0).astype(np.float32)  # the extra entry pads the levels
        seam = self.last.own

        def forward(half: list[Level]) -> Floats:
            loads = vector.copy()  # both halves add to the seam
            loads[seam] = 0.0
            for level in half:
                level.forward(loads)
            return loads

        def backward(half: list[Level]) -> None:
            for level in reversed(half):
                level.backward(vector)

        for front, loads in zip(self.last.children, each(forward, self.halves), strict=True):
            vector[front.span] = loads[front.span]
            vector[seam] += loads[seam]
        self.seam.forward(vector)
        self.seam.backward(vector)
        each(backward, self.halves)
        return scale * vector.take(self.rank).astype(float)
