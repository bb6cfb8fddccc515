"""Speeding up a linear iteration that is run for many right-hand sides."""

from typing import NamedTuple

import numpy as np

from damageslab.runtime.arrays import Floats

MOST_PAIRS = 40


class Change(NamedTuple):
    u: Floats
    factor: float
    average: Floats


class Secants:
    """Anderson's acceleration. All inputs of a step share one linear operator, so they share what is learnt of it."""

    def __init__(self, scales: tuple[float, float, float], shape: tuple[int, ...]) -> None:
        self.scales, self.shape = scales, shape
        self.misfits: list[Floats] = []  # orthonormal
        self.moves: list[Floats] = []

    def flat(self, change: Change) -> Floats:
        u, factor, average = self.scales
        return np.concatenate([change.u / u, [change.factor / factor], change.average.ravel() / average])

    def parts(self, vector: Floats) -> Change:
        end = len(vector) - int(np.prod(self.shape))
        u, factor, average = self.scales
        return Change(
            u * vector[: end - 1], factor * float(vector[end - 1]), average * vector[end:].reshape(self.shape)
        )

    def _reduced(self, misfit: Floats, image: Floats) -> tuple[Floats, Floats]:
        for known, move in zip(self.misfits, self.moves, strict=True):
            share = known @ misfit
            misfit, image = misfit - share * known, image - share * move
        return misfit, image

    def learn(self, misfit: Floats, image: Floats) -> None:
        """From the differences between two trials of one input."""
        new, move = self._reduced(misfit, image)
        if (size := np.linalg.norm(new)) > 0.02 * np.linalg.norm(misfit) and len(self.moves) < MOST_PAIRS:
            self.misfits.append(new / size)
            self.moves.append(move / size)

    def improved(self, trial: Floats, image: Floats) -> Floats:
        """`image` is what one plain iteration makes of `trial`."""
        return self._reduced(image - trial, image)[1]
