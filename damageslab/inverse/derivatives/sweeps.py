"""The choice between the forward and the backward sweep, for the derivatives of single results by several inputs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from damageslab.inverse.derivatives.backward import by_inputs, sweep_backward
from damageslab.inverse.derivatives.directions import directions_of
from damageslab.inverse.derivatives.forward import LANES, Rates, sweep_forward
from damageslab.inverse.derivatives.inputs import Input
from damageslab.inverse.derivatives.objectives import Objective
from damageslab.inverse.derivatives.replay import Replay
from damageslab.runtime.arrays import Floats


class Derivatives(NamedTuple):
    """The derivatives of one result by each input, and whether the iterations that gave them converged."""

    values: Floats
    settled: bool


class Sweeps:
    """Differentiates a recorded analysis by some inputs, and runs no sweep until it is needed.

    A backward sweep gives one result by all inputs. It costs about as much as the forward sweep does for `LANES`
    inputs, but that gives every result. So results go backward until they have cost as much as the forward sweep would.
    """

    def __init__(self, replay: Replay, inputs: Sequence[Input]) -> None:
        """Find how the model moves with each input. With few inputs, sweep forward at once."""
        self._replay: Replay | None = replay
        self._directions = directions_of(replay.model, inputs)
        self._by_step: list[Rates] = []
        self._swept_backward: dict[bytes, Derivatives] = {}  # by the weights of the result
        if len(inputs) <= LANES:
            self.by_step()

    def by_step(self) -> list[Rates]:
        """Return the derivatives of every step, from the forward sweep."""
        if self._replay:
            self._by_step = sweep_forward(self._replay, self._directions)
            self._replay, self._directions = None, []  # these are large, and every result now follows without them
        return self._by_step

    def of(self, objective: Objective) -> Derivatives:
        """Return the derivatives of one result. Asking again gives the same values, whatever was asked in between."""
        key = np.array(objective.weights).tobytes()
        if key in self._swept_backward:
            return self._swept_backward[key]
        if self._replay and LANES * (len(self._swept_backward) + 1) < len(self._directions):
            adjoint = sweep_backward(self._replay, objective)
            values = by_inputs(self._replay, adjoint, self._directions)
            self._swept_backward[key] = Derivatives(values, adjoint.settled)
            return self._swept_backward[key]
        by_step = self.by_step()
        rates = np.array([(step.load, step.deflection, step.shear) for step in by_step])  # (step, quantity, input)
        rows = np.flatnonzero(np.any(objective.weights, axis=0))
        values = np.einsum("ks,ski->i", objective.weights, rates)
        return Derivatives(values, all(by_step[row].settled for row in rows))
