"""The derivatives of a whole analysis by its inputs."""

from collections.abc import Sequence
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from damageslab.case.schema import Case
from damageslab.inverse.derivatives.inputs import Input, find_inputs
from damageslab.inverse.derivatives.lazy_dict import LazyDict
from damageslab.inverse.derivatives.objectives import (
    Objective,
    capacity_row,
    of_capacity,
    of_deflection,
    of_load,
    slopes,
)
from damageslab.inverse.derivatives.replay import Replay
from damageslab.inverse.derivatives.sweeps import Sweeps
from damageslab.inverse.smoothness import capacity_warnings, curve_warnings, smooth_steps
from damageslab.runtime.arrays import Flags, Floats
from damageslab.store.result import Result


def _of_the_curve(result: Result, sweeps: Sweeps, paths: list[str]) -> dict[str, Floats]:
    """Return, by path, the derivative of the load at each step's deflection."""
    load_rates = np.array([step.load for step in sweeps.by_step()])
    deflection_rates = np.array([step.deflection for step in sweeps.by_step()])
    # An input also moves a step along the curve. Taking that out leaves the change at a fixed deflection.
    at_its_deflection = load_rates - slopes(result)[:, None] * deflection_rates
    return dict(zip(paths, at_its_deflection.T, strict=True))


class Gradient(LazyDict[Floats]):
    """A dictionary from each input's path to the derivative of `load_N` at every step's deflection, per SI unit.

    `result` is the analysis, and `inputs` has their values. With over five inputs, derivatives are computed when they
    are first read. A single result, such as `capacity`, then costs far less than the arrays, `smooth` or `warnings`.
    """

    def __init__(self, replay: Replay, inputs: Sequence[Input]) -> None:
        """Prepare the derivatives of a recorded analysis by these inputs."""
        self.result = replay.result
        self.inputs = {each.path: each.value for each in inputs}
        self.load_N, self.deflection_m = self.result.curve["load_N"], self.result.curve["deflection_m"]
        self._sweeps = Sweeps(replay, inputs)
        super().__init__(self.inputs, partial(_of_the_curve, self.result, self._sweeps, list(self.inputs)))

    @cached_property
    def smooth(self) -> Flags:
        """Flag the steps at which to trust the derivatives."""
        by_path = _of_the_curve(self.result, self._sweeps, list(self.inputs))
        changes = np.column_stack([by_path[path] * value for path, value in self.inputs.items()])
        settled = np.array([step.settled for step in self._sweeps.by_step()])
        return smooth_steps(self.result, changes, settled)

    @property
    def warnings(self) -> list[str]:
        """Say where the derivatives end early, or hold for very small changes only."""
        return curve_warnings(self.result, self.smooth)

    def _by_path(self, objective: Objective) -> dict[str, float]:
        """Differentiate one result by each input."""
        return dict(zip(self.inputs, self._sweeps.of(objective).values.tolist(), strict=True))

    @property
    def capacity_step(self) -> int:
        """Give the index of the step at which the slab failed in shear, or else of that with the largest load."""
        return capacity_row(self.result)

    @property
    def capacity(self) -> dict[str, float]:
        """Give the derivatives of the failure load or, if the slab did not fail, of the largest load of the run."""
        return self._by_path(of_capacity(self.result))

    @property
    def capacity_warnings(self) -> list[str]:
        """Say whether the derivatives in `capacity` are in doubt, without the cost of those of the whole curve."""
        derivatives, settled = self._sweeps.of(of_capacity(self.result))
        return capacity_warnings(self.result, derivatives * list(self.inputs.values()), settled)

    @property
    def failure_load(self) -> dict[str, float] | None:
        """Give the derivatives of the failure load, or None if the slab did not fail."""
        return self.capacity if self.result.summary["failure"] else None

    def deflection_at(self, load: float) -> dict[str, float]:
        """Return the derivatives of the deflection at a total load in N."""
        return self._by_path(of_deflection(self.result, load))

    def load_at_step(self, index: int) -> dict[str, float]:
        """Return the derivatives of the load at one step's deflection, which is one entry of each array."""
        return self._by_path(of_load(self.result, index))


def gradient(
    case: Case, paths: Sequence[str] | str, out: str | Path | None = None, *, overwrite: bool = False
) -> Gradient:
    """Analyse a case, and differentiate each converged step by the inputs at these dotted paths.

    A value that follows from `concrete.fc` moves with it. `out` is the folder for the analysis, as in `analyse`.
    """
    inputs = find_inputs(case, paths)
    return Gradient(Replay(case, out, overwrite), inputs)
