"""The dense pieces of a sparse Cholesky factor. A front eliminates its own equations, and passes the rest on."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from damageslab.runtime.arrays import Floats, Ints
from damageslab.solve.factor.lapack import failure_flag, prepared


def _runs(places: Ints) -> list[tuple[slice, slice]]:
    """Split sorted indices into consecutive runs, each as its slice of `places` and the slice that it names."""
    ends = [0, *(np.flatnonzero(np.diff(places) != 1) + 1), len(places)] if len(places) else []
    return [(slice(start, end), slice(places[start], places[end - 1] + 1)) for start, end in pairwise(ends)]


@lru_cache(32)
def _upper(size: int) -> Ints:
    """Return the mask of a square matrix's upper triangle."""
    return np.triu(np.ones((size, size), bool))


class Front:
    """A dense matrix that eliminates its `own` equations, and updates the later ones on its `border`.

    Equations are numbered in the order of their elimination, and it owns those from `first` to before `end`.
    """

    def __init__(self, first: int, end: int, entries: Ints, rows: Ints, columns: Ints, children: list["Front"]) -> None:
        """Lay out the dense matrix that eliminates the equations from `first` to before `end`.

        `entries` index the sparse matrix's values in those columns, which lie at `rows` and `columns`. The `children`
        are eliminated earlier, and the `border` is the later equations to which this front is coupled.
        """
        self.own = np.arange(first, end)
        self.children = children
        coupled = np.unique(np.concatenate([rows, *(child.border for child in children)]))
        self.border: Ints = coupled[coupled >= end]
        self.height: int = 1 + max((child.height for child in children), default=0)
        self.span: slice = slice(min((child.span.start for child in children), default=first), end)  # with descendants
        equations = np.concatenate([self.own, self.border])
        self.entries = entries.astype(np.int32)
        self.targets = ((columns - first) * len(equations) + np.searchsorted(equations, rows)).astype(np.int32)
        self.child_runs = [_runs(np.searchsorted(equations, child.border)) for child in children]
        # What a unit load on each own equation becomes, on those and on the border. A `Level` makes room for them.
        self.on_own = self.on_border = np.empty((0, 0), np.float32)

    def _assembled(self, values: Floats, updates: Sequence[Floats]) -> Floats:
        """Return the front's dense upper triangle: its own values of the matrix, plus its children's updates."""
        size = len(self.own) + len(self.border)
        matrix = np.zeros((size, size), values.dtype)
        matrix.reshape(-1)[self.targets] = values.take(self.entries)
        for update, runs in zip(updates, self.child_runs, strict=True):
            for i, (from_columns, to_columns) in enumerate(runs):
                for from_rows, to_rows in runs[i:]:
                    matrix[to_columns, to_rows] += update[from_columns, from_rows]
        return matrix

    def factorise(self, values: Floats, updates: Sequence[Floats]) -> Floats | None:
        """Eliminate this front's equations, and return the Schur complement on the later equations of its border.

        `updates` are the children's complements. Return None if the matrix is not positive definite. The work is in the
        precision of `values`. LAPACK keeps matrices by columns, so its lower triangle is the upper one here.
        """
        matrix = self._assembled(values, updates)
        own = len(self.own)
        border = len(self.border)
        size = own + border
        below, update = matrix[:own, own:], matrix[own:, own:]
        if not own:
            return update
        kind = "s" if values.dtype == np.float32 else "d"
        one = np.ones(1, values.dtype)
        minus_one = -one
        failed = failure_flag()
        # The own block becomes its Cholesky factor L, and then the inverse of L.
        prepared(kind + "potrf", b"L", own, matrix, size, failed)()
        if failed[0] or not np.isfinite(matrix[own - 1, own - 1]):
            return None
        prepared(kind + "trtri", b"L", b"N", own, matrix, size, failed)()
        if border:
            # The coupling B becomes C = B L^-T, the update loses C C^T, and -C L^-1 is kept for the solves.
            prepared(kind + "trmm", b"R", b"L", b"T", b"N", border, own, one, matrix, size, below, size)()
            prepared(kind + "syrk", b"L", b"N", border, own, minus_one, below, size, one, update, size)()
            prepared(kind + "trmm", b"R", b"L", b"N", b"N", border, own, minus_one, matrix, size, below, size)()
        np.copyto(self.on_own, matrix[:own, :own], where=_upper(own))
        self.on_border[:] = below
        return update

    def factorise_all(self, values: Floats) -> Floats | None:
        """Factorise the fronts under this one and then itself. Return the border's update, or None on failure."""
        updates = []
        for child in self.children:
            update = child.factorise_all(values)
            if update is None:
                return None
            updates.append(update)
        return self.factorise(values, updates)

    def family(self) -> list["Front"]:
        """Return this front and all the fronts under it."""
        return [self, *(front for child in self.children for front in child.family())]
