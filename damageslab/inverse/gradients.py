"""The derivatives of a whole analysis by its inputs."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from damageslab.analysis import analyse, uninterrupted
from damageslab.case.schema import Case
from damageslab.inverse.following import Rates, Twins
from damageslab.inverse.inputs import Input, find_inputs
from damageslab.response.service import first_row
from damageslab.runtime.arrays import Flags, Floats
from damageslab.runtime.errors import InputError
from damageslab.solve.stepping import Stepper
from damageslab.store.result import Result

KINK = 0.01  # of the load: how far a step may lie off the line between its neighbours
WILD = 8.0  # d ln(load) / d ln(input). Thickness gives 3 in an elastic slab


def _in_time(result: Result) -> Flags:
    """Whether each step is one under a held load."""
    return np.diff(result.curve.get("time_share", 0 * result.curve["load_N"]), prepend=0.0) > 0


def _kinks(result: Result) -> Flags:
    """The cracked steps at which the curve turns sharply, as it does before and after a jump."""
    deflections, loads = (np.append(0, result.curve[name]) for name in ("deflection_m", "load_N"))
    share = (deflections[1:-1] - deflections[:-2]) / (deflections[2:] - deflections[:-2])
    off = np.abs(loads[:-2] + share * (loads[2:] - loads[:-2]) - loads[1:-1]) > KINK * np.abs(loads[1:-1])
    first = result.summary["cracking_deflection_m"]
    cracked = deflections[1:-1] > (np.inf if first is None else first)
    in_time = _in_time(result)
    return np.append(off & cracked & ~in_time[:-1] & ~in_time[1:], False)


def reaching(result: Result, load: float) -> tuple[int, float]:
    """The step in which the curve first carries this load, after any time under it, and how far into the step."""
    loads = result.curve["load_N"]
    if not 0 < load <= loads.max() * (1 + 1e-6):
        raise InputError(f"load: {load:g} N is not on the curve. Give up to {loads.max():.6g} N.")
    if (held := _in_time(result) & np.isclose(loads, load, rtol=1e-3)).any():
        return int(np.flatnonzero(held)[-1]), 1.0
    row = first_row(load, loads)
    return row, float(np.interp(load, np.append(0, loads)[row : row + 2], (0, 1)))


class Gradient(dict[str, Floats]):
    """For each path, the derivative of `load_N` at every step's deflection, per SI unit of that input.

    `result` is the analysis, `inputs` has their values, and `smooth` says at which steps to trust the derivatives.
    """

    def __init__(self, result: Result, inputs: Sequence[Input], rates: Sequence[Rates]) -> None:
        self.result, self.inputs = result, {each.path: each.value for each in inputs}
        self.load_N, self.deflection_m = result.curve["load_N"], result.curve["deflection_m"]
        self._rates, self._held = rates, _in_time(result)
        load, deflection = (np.array([each[part] for each in rates]).T for part in range(2))
        self._slope = np.diff(self.load_N, prepend=0.0) / np.diff(self.deflection_m, prepend=0.0)
        self._load = load - np.where(self._held, 0.0, self._slope) * deflection
        self._moved = load, deflection
        super().__init__(zip(self.inputs, self._load, strict=True))
        shares = np.abs(self._load.T * list(self.inputs.values())).max(axis=1) / np.abs(self.load_N)
        self.smooth: Flags = np.array([each.settled for each in rates]) & ~_kinks(result) & (shares < WILD)

    @property
    def warnings(self) -> list[str]:
        found = [] if self.result.finished else ["The analysis did not converge. The derivatives end where it did."]
        if len(rough := self.deflection_m[~self.smooth] * 1e3):
            where = f"{rough[0]:.3g} mm" if len(rough) == 1 else f"{rough.min():.3g} to {rough.max():.3g} mm"
            found.append(
                f"The response is not smooth at {len(rough)} of {len(self.smooth)} steps ({where}): it turns sharply, "
                "or cracks compete. There the derivatives hold for very small changes only."
            )
        return found

    def _named(self, values: Floats) -> dict[str, float]:
        return dict(zip(self.inputs, values.tolist(), strict=True))

    @property
    def capacity_step(self) -> int:
        """The index of the step at which the slab failed in shear, or else of that with the largest load."""
        sheared = next((row for row, each in enumerate(self._rates) if each.shear is not None), len(self._rates))
        return int(self.load_N[: sheared + 1].argmax())

    @property
    def capacity(self) -> dict[str, float]:
        """The derivatives of the failure load or, if the slab did not fail, of the largest load of the run."""
        row = self.capacity_step
        if (shear := self._rates[row].shear) is None:
            return self._named(self._load[:, row])
        # The failure moves along the curve until the resistance is just reached again.
        uses, loads = (np.append(0, values[: row + 1]) for values in (self.result.curve["shear_use"], self.load_N))
        earlier = np.flatnonzero(uses < uses[-1] - 0.02)[-1]
        return self._named(self._moved[0][:, row] - shear * (loads[-1] - loads[earlier]) / (uses[-1] - uses[earlier]))

    @property
    def failure_load(self) -> dict[str, float] | None:
        """The derivatives of the failure load. None if the slab did not fail."""
        return self.capacity if self.result.summary["failure"] else None

    def deflection_at(self, load: float) -> dict[str, float]:
        """The derivatives of the deflection at a total load in N."""
        row, share = reaching(self.result, load)
        loads, deflections = (
            np.pad(moved, ((0, 0), (1, 0)))[:, row : row + 2] @ (1 - share, share) for moved in self._moved
        )
        if self._held[row]:
            return self._named(deflections)
        return self._named(deflections - loads / self._slope[row])


def gradient(
    case: Case, paths: Sequence[str] | str, out: str | Path | None = None, *, overwrite: bool = False
) -> Gradient:
    """Analyse a case, and differentiate each converged step by the inputs at these dotted paths.

    A value that follows from `concrete.fc` moves with it. `out` is the folder for the analysis, as in `analyse`.
    """
    inputs, followers = find_inputs(case, paths), list[Twins]()

    def follow(stepper: Stepper) -> Twins:
        followers.append(Twins(stepper, inputs))
        return followers[0]

    if case.analysis.kind == "elastic" and case.concrete.shrinkage:
        raise InputError('concrete.shrinkage: has no gradient in an elastic analysis. Use analysis.kind = "nonlinear".')
    result = uninterrupted(analyse(case, out, overwrite=overwrite, follow=follow))
    if not followers[0].rates:
        raise InputError("case: no step converged, so there is nothing to differentiate. Check it with damageslab run.")
    return Gradient(result, inputs, followers[0].rates)
