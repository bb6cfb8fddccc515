"""Sums and sparse products in which each result gathers its own terms.

A device that scatters terms must either add them in the order in which its threads arrive, which no run repeats, or
one after another, which is slow. A gather is repeatable, and all its results are computed at once.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np

from constitutive.compiler import once
from damageslab.runtime.algebra import Sparse
from damageslab.runtime.arrays import Ints, Vector

MOST_UNROLLED = 8  # terms: so few are added faster one by one than by a reduction


def taken(values: Vector, index: Vector) -> Vector:
    """Return the rows of `values` at these indices, which must all be within it. That spares XLA a check of each."""
    return jnp.asarray(values).at[index].get(mode="promise_in_bounds")


def _terms_of_each(index: Ints, size: int) -> Ints:
    """List the positions at which `index` has each value, as (term, value). Short lists end in `len(index)`.

    The number of terms is rounded up to a power of two, so that slabs which differ a little have tables of one shape.
    """
    order = np.argsort(index, kind="stable")
    counts = np.bincount(index, minlength=size)
    rank = np.arange(len(index)) - np.repeat(counts.cumsum() - counts, counts)
    width = 1 << int(counts.max(initial=1) - 1).bit_length()
    table = np.full((width, size), len(index), np.uint32)
    table[rank, index[order]] = order
    return table


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class GatheredSum:
    """Adds up the values that have the same index."""

    terms: Vector  # (term, sum): the position of each among the values, counted from 1. Zero stands for none

    @classmethod
    def of(cls, index: Ints, size: int, positions: Ints | None = None) -> Self:
        """Prepare `size` sums. If only some of the values count, `positions` says where each index's value lies."""
        terms = _terms_of_each(index, size)
        positions = np.arange(len(index)) if positions is None else positions
        return cls(np.append(positions + 1, 0).astype(np.uint32)[terms])

    def __call__(self, values: Vector) -> Vector:
        padded = once(jnp.pad(values, (1, 0)))
        if len(self.terms) > MOST_UNROLLED:
            return taken(padded, self.terms).sum(axis=0)
        return sum(taken(padded, positions) for positions in self.terms)


class _Rows(NamedTuple):
    """The entries of a sparse matrix as (term, row). Short rows are filled up with zeros."""

    values: Vector
    columns: Vector

    @classmethod
    def of(cls, values: Vector, rows: Ints, columns: Ints, size: int) -> Self:
        terms = _terms_of_each(rows, size)
        return cls(np.append(values, 0.0)[terms], np.append(columns, 0).astype(np.uint32)[terms])

    def times(self, other: Vector) -> Vector:
        """Multiply by a matrix."""
        if not len(other):  # there is nothing to gather from, as in a slab without bars
            return jnp.zeros((self.values.shape[1], other.shape[1]))
        return (self.values[..., None] * taken(other, self.columns)).sum(axis=0)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class GatheredSparse:
    """A sparse matrix that multiplies other matrices as `Sparse` does."""

    rows: _Rows
    columns: _Rows | None = None  # the rows of its transpose, if that is needed

    @classmethod
    def of(cls, matrix: Sparse, with_transpose: bool = False) -> Self:
        """Lay out a matrix whose entries are on the host."""
        height, width = matrix.shape
        rows = _Rows.of(matrix.values, matrix.rows, matrix.columns, height)
        return cls(rows, _Rows.of(matrix.values, matrix.columns, matrix.rows, width) if with_transpose else None)

    def __matmul__(self, other: Vector) -> Vector:
        return self.rows.times(other)

    def transposed_times(self, other: Vector) -> Vector:
        assert self.columns
        return self.columns.times(other)


def with_gathers(tree: Any, with_transpose: bool = False) -> Any:
    """Return a tree of arrays with each of its sparse matrices laid out for gathering."""

    def is_sparse(leaf: Any) -> bool:
        return isinstance(leaf, Sparse)

    def laid_out(leaf: Any) -> Any:
        return GatheredSparse.of(leaf, with_transpose) if is_sparse(leaf) else leaf

    return jax.tree.map(laid_out, tree, is_leaf=is_sparse)
