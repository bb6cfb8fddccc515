"""Substitution through a multifrontal factor, by levels of fronts that do not depend on each other.

Two threads each take half of the factor. They only gain if they seldom need Python's lock, so a level gathers all its
loads at once, and then makes a few long products.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby

import numpy as np

from damageslab.runtime.arrays import Floats
from damageslab.solve.factor.fronts import Front

MOST_PADDING = 1.15  # the entries of a batch over those of its fronts
LOCKED_PRODUCT = 500  # NumPy's `matmul` keeps Python's lock for a result of up to this size, and its `dot` never does


def _largest(fronts: Sequence[Front]) -> tuple[int, int]:
    """Return the most own equations and the most border equations that any of the fronts has."""
    return max(len(front.own) for front in fronts), max(len(front.border) for front in fronts)


def _are_alike(fronts: Sequence[Front]) -> bool:
    """Tell whether padding the fronts to one size stays within `MOST_PADDING`."""
    own, border = _largest(fronts)
    needed = sum(len(front.own) * (len(front.own) + len(front.border)) for front in fronts)
    return len(fronts) * own * (own + border) <= MOST_PADDING * needed


class _Batch:
    """Fronts of about one size, so that one product serves all of them.

    The smaller ones are filled up with zeros, and with the equation `spare`, which is no equation of the matrix.
    """

    def __init__(self, fronts: Sequence[Front], spare: int) -> None:
        """Make room for the fronts' factors in one array, and point each front at its part."""
        count = len(fronts)
        most_own, most_border = _largest(fronts)
        self.equations = np.full((count, most_own + most_border), spare)
        # Solves are bound by memory traffic, and a preconditioner needs no more digits than these.
        self.inverse = np.zeros((count, most_own, most_own + most_border), np.float32)
        for equations, inverse, front in zip(self.equations, self.inverse, fronts, strict=True):
            own = slice(len(front.own))
            border = slice(most_own, most_own + len(front.border))
            equations[own], equations[border] = front.own, front.border
            front.on_own, front.on_border = inverse[own, own], inverse[own, border]
        self.own = self.equations[:, :most_own]


def _batches(fronts: Sequence[Front], spare: int) -> list[_Batch]:
    """Group fronts by their size."""
    groups: list[list[Front]] = []
    for front in sorted(fronts, key=lambda front: (len(front.own), len(front.border))):
        if groups and _are_alike([*groups[-1], front]):
            groups[-1].append(front)
        else:
            groups.append([front])
    return [_Batch(group, spare) for group in groups]


def _products(matrices: Floats, vectors: Floats, results: Floats) -> list[Callable[[], object]]:
    """Return the calls that multiply each matrix by its vector, and write the products into `results`."""
    if results.size > LOCKED_PRODUCT:
        return [partial(np.matmul, matrices, vectors[..., None], results[..., None])]
    return [partial(np.dot, *operands) for operands in zip(matrices, vectors, results, strict=True)]


class Level:
    """The fronts of one height in the tree, and the room for their factors."""

    def __init__(self, fronts: Sequence[Front], spare: int) -> None:
        batches = _batches(fronts, spare)
        self.bytes = sum(batch.inverse.nbytes for batch in batches)
        self._own = np.concatenate([batch.own.ravel() for batch in batches])
        self._equations = np.concatenate([batch.equations.ravel() for batch in batches])
        self._on_own = np.zeros(len(self._own), np.float32)
        self._on_equations = np.zeros(len(self._equations), np.float32)
        self._forward, self._backward = [], []
        own_left, equations_left = self._on_own, self._on_equations
        for batch in batches:
            on_own, own_left = np.split(own_left, [batch.own.size])
            on_equations, equations_left = np.split(equations_left, [batch.equations.size])
            on_own, on_equations = on_own.reshape(batch.own.shape), on_equations.reshape(batch.equations.shape)
            self._forward += _products(batch.inverse.mT, on_own, on_equations)
            self._backward += _products(batch.inverse, on_equations, on_own)

    def forward(self, vector: Floats) -> None:
        """Substitute forwards through these fronts' equations in `vector`, and pass their loads on to the borders."""
        vector.take(self._own, out=self._on_own, mode="clip")
        for multiply in self._forward:
            multiply()
        vector[self._own] = 0.0
        np.add.at(vector, self._equations, self._on_equations)

    def backward(self, vector: Floats) -> None:
        """Substitute backwards through these fronts' equations in `vector`, whose borders are already solved."""
        vector.take(self._equations, out=self._on_equations, mode="clip")
        for multiply in self._backward:
            multiply()
        vector[self._own] = self._on_own


def levels(fronts: Sequence[Front], spare: int) -> list[Level]:
    """Group the fronts by their height in the tree, from the first to be eliminated to the last."""
    by_height = sorted(fronts, key=lambda front: front.height)
    return [Level(list(alike), spare) for _, alike in groupby(by_height, key=lambda front: front.height)]
