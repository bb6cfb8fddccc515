"""The failure load and a deflection, as weighted sums over the steps. Both sweeps differentiate these sums."""

from typing import NamedTuple

import numpy as np

from damageslab.laboratory.checks import carried_load
from damageslab.response.service import first_row
from damageslab.runtime.arrays import Flags, Floats
from damageslab.runtime.errors import InputError
from damageslab.solve.steps import SHEAR_LANDED
from damageslab.store.result import Result

SHEAR_CHORD = 0.02  # of the resistance: the least stretch over which the load's slope against it is taken


class Weights(NamedTuple):
    """The weights of a result on the change in each step's load, deflection and utilisation in shear."""

    load: Floats
    deflection: Floats
    shear: Floats


class Objective(NamedTuple):
    """One result of an analysis, with the weights that give its change. Its `value` scales the sweep's tolerance."""

    value: float
    weights: Weights


def in_time(result: Result) -> Flags:
    """Flag the steps in which time passes under a held load."""
    return np.diff(result.curve.get("time_share", 0 * result.curve["load_N"]), prepend=0.0) > 0


def slopes(result: Result) -> Floats:
    """Return the slope of the load against the deflection in each step. Under a held load it is zero."""
    loads, deflections = (np.diff(result.curve[name], prepend=0.0) for name in ("load_N", "deflection_m"))
    return np.where(in_time(result), 0.0, loads / deflections)


def shear_row(result: Result) -> int | None:
    """Return the row of the step that first reached the shear resistance, if one did."""
    reached = np.flatnonzero(np.asarray(result.curve.get("shear_use", ())) >= 1 - SHEAR_LANDED)
    return int(reached[0]) if len(reached) else None


def capacity_row(result: Result) -> int:
    """Return the row of the step with the largest load, up to any failure in shear."""
    last = shear_row(result)
    return int(result.curve["load_N"][: None if last is None else last + 1].argmax())


def of_load(result: Result, row: int) -> Objective:
    """Return the load at the deflection of the step in this row."""
    count = len(result.curve["step"])
    if not -count <= row < count:
        raise InputError(f"index: there is no step {row}. Give one from 0 to {count - 1}.")
    weights = Weights(*np.zeros((3, count)))
    weights.load[row] = 1.0
    # Compare the loads at equal deflection: take off what a change of deflection adds along the curve.
    weights.deflection[row] = -slopes(result)[row]
    return Objective(float(result.curve["load_N"][row]), weights)


def of_capacity(result: Result) -> Objective:
    """Return the failure load or, if the slab did not fail, the largest load of the run."""
    if result.failure and result.failure.mode == "rupture":
        raise InputError(
            "case: it failed by rupture of a bar, and that load has no gradient. Ask for that of a deflection, or "
            "compare runs in a study."
        )
    row = capacity_row(result)
    if row != shear_row(result):
        return Objective(carried_load(result), of_load(result, row).weights)
    weights = Weights(*np.zeros((3, len(result.curve["step"]))))
    weights.load[row] = 1.0
    # The failure moves along the curve until the resistance is just reached again.
    used, loads = (np.append(0, result.curve[name][: row + 1]) for name in ("shear_use", "load_N"))
    earlier = np.flatnonzero(used < used[-1] - SHEAR_CHORD)[-1]
    weights.shear[row] = -(loads[-1] - loads[earlier]) / (used[-1] - used[earlier])
    return Objective(carried_load(result), weights)


def reaching(result: Result, load: float) -> tuple[int, float]:
    """Return the row of the step that reaches a total load in N, and the share of that step at which it does.

    If the load is sustained for a time, that is the end of the last step under it.
    """
    loads = result.curve["load_N"]
    if not 0 < load <= loads.max() * (1 + 1e-6):
        raise InputError(f"load: {load:g} N is not on the curve. Give up to {loads.max():.6g} N.")
    held = in_time(result) & np.isclose(loads, load, rtol=1e-3)
    if held.any():
        return int(np.flatnonzero(held)[-1]), 1.0
    row = first_row(load, loads)
    return row, float(np.interp(load, np.append(0, loads)[row : row + 2], (0, 1)))


def of_deflection(result: Result, load: float) -> Objective:
    """Return the deflection at a total load in N."""
    row, part = reaching(result, load)
    weights = Weights(*np.zeros((3, len(result.curve["step"]))))
    weights.deflection[row] = part
    if row:
        weights.deflection[row - 1] = 1 - part
    if not in_time(result)[row]:  # a step that gains load must come back along the curve
        weights.load[:] = -weights.deflection / slopes(result)[row]
    return Objective(float(weights.deflection @ result.curve["deflection_m"]), weights)
