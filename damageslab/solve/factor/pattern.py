"""The numbering of a structure's equations, and where each element's terms go in its sparse stiffness."""

import numpy as np
from scipy.sparse import coo_array

from damageslab.fem.assembly import Assembly
from damageslab.fem.families.family import Coupling
from damageslab.fem.supports.restraints import Restraints
from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Ints
from damageslab.solve.factor.banded import narrow_order


def _all_pairs(groups: Ints) -> Ints:
    """Return every (first, second) within each row, as two flat arrays."""
    return np.reshape(np.broadcast_arrays(groups[:, :, None], groups[:, None, :]), (2, -1))


def number_equations(restraints: Restraints, order: Ints) -> Ints:
    """Return the equation number of each displacement, or -1 if it is fixed, taking the plan points in this `order`.

    Displacements that are tied through the depth share one equation for each plan point and axis.
    """
    free = restraints.free[order] > 0
    tied = restraints.tied[order] > 0
    first_tied = tied & (tied.cumsum(axis=1) == 1)
    count = (free | first_tied).cumsum().reshape(free.shape) - 1
    shared = np.where(first_tied, count, -1).max(axis=1, keepdims=True)
    return np.where(free, count, np.where(tied, shared, -1))[np.argsort(order)]


def _lower_terms(coupling: Coupling, equations: Ints) -> Ints:
    """Return the position, row and column of those terms of a coupling that fall in the lower triangle."""
    rows, columns = np.broadcast_arrays(*(equations[places].astype(np.int32) for places in coupling))
    kept = np.flatnonzero((rows >= columns) & (columns >= 0))
    return np.array([kept, rows.ravel()[kept], columns.ravel()[kept]], dtype=np.int32)


def _coupled_points(mesh: Mesh, assembly: Assembly) -> Ints:
    """Return the pairs of plan points that any element joins. The plan's cells give those of the hexahedra."""
    pairs = [_all_pairs(mesh.plan.cells)]
    for family in assembly.families.values():
        for coupling in [] if family is assembly.concrete else family.couplings():
            pairs.append(np.reshape(np.broadcast_arrays(*coupling), (2, -1)) // (3 * len(mesh.levels)))
    return np.unique(np.hstack(pairs).T, axis=0)


class Pattern:
    """The entries of the stiffness's lower triangle, column by column, at their `rows` and `columns`.

    `targets` has a pair for each array of `Assembly.stiffness`: which of its terms count, and the entry of each.
    """

    def __init__(self, mesh: Mesh, assembly: Assembly) -> None:
        self.extent = float(np.ptp(mesh.nodes, axis=0).max())  # of the slab, in m
        order = narrow_order(_coupled_points(mesh, assembly), mesh.plan.points)
        self.equations = equations = number_equations(assembly.structure.restraints, order).ravel()
        self.size = int(equations.max()) + 1

        terms = [_lower_terms(each, equations) for family in assembly.families.values() for each in family.couplings()]
        rows, columns = np.concatenate([block[1:] for block in terms], axis=1)
        numbers = coo_array((np.ones(len(rows), np.int8), (columns, rows)), shape=(self.size,) * 2).tocsr()
        numbers.data = np.arange(numbers.nnz)
        self.rows = numbers.indices.astype(int)
        self.columns = np.repeat(np.arange(self.size), np.diff(numbers.indptr))
        self.targets = [
            (kept.copy(), numbers[columns, rows].astype(np.int32) if len(kept) else kept)
            for kept, rows, columns in terms
        ]
        # Iterations for which a factor is kept. Its cost, counted in iterations, grows with the width of the band.
        self.life = np.int64(np.clip((self.rows - self.columns).max() / 15, 30, 60))
