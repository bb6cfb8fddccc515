"""Where the derivatives of an analysis can be trusted, and the warnings where they cannot."""

import numpy as np

from damageslab.inverse.derivatives.objectives import capacity_row, in_time
from damageslab.runtime.arrays import Flags, Floats
from damageslab.store.result import Result

KINK = 0.01  # of the load: how far a step may lie off the line between its neighbours
LARGEST_ELASTICITY = 8.0  # d ln(load) / d ln(input) of a smooth step. Thickness gives 3 in an elastic slab
NOT_CONVERGED = "The analysis did not converge. The derivatives end where it did."
DID_NOT_FAIL = "The slab did not fail in this run, so this is for its largest load."
NOT_SMOOTH = (
    "The response is not smooth {where}: it turns sharply, or cracks compete. There the derivatives hold for very "
    "small changes only."
)


def _kinks(result: Result) -> Flags:
    """Flag the cracked steps at which the curve turns sharply, as it does before and after a jump."""
    deflections, loads = (np.append(0, result.curve[name]) for name in ("deflection_m", "load_N"))
    share = (deflections[1:-1] - deflections[:-2]) / (deflections[2:] - deflections[:-2])
    on_chord = loads[:-2] + share * (loads[2:] - loads[:-2])  # the load on the line between a step's neighbours
    is_off = np.abs(on_chord - loads[1:-1]) > KINK * np.abs(loads[1:-1])
    at_cracking = result.summary["cracking_deflection_m"]
    is_cracked = deflections[1:-1] > (np.inf if at_cracking is None else at_cracking)
    is_ageing = in_time(result)  # the corners where the time under load starts and ends are no kinks
    return np.append(is_off & is_cracked & ~is_ageing[:-1] & ~is_ageing[1:], False)


def smooth_steps(result: Result, changes: Floats, settled: Flags) -> Flags:
    """Flag the steps at which to trust the derivatives. `changes` has d load / d ln(input), as (step, input)."""
    # A derivative d ln(load) / d ln(input) above the limit belongs to a jump in the curve.
    is_moderate = np.abs(changes).max(axis=1) <= LARGEST_ELASTICITY * np.abs(result.curve["load_N"])
    return np.asarray(settled & ~_kinks(result) & is_moderate)


def curve_warnings(result: Result, smooth: Flags) -> list[str]:
    """Say where the derivatives of the curve end early, or hold for very small changes only."""
    warnings = [] if result.finished else [NOT_CONVERGED]
    rough = result.curve["deflection_m"][~smooth] * 1e3
    if len(rough):
        extent = f"{rough[0]:.3g} mm" if len(rough) == 1 else f"{rough.min():.3g} to {rough.max():.3g} mm"
        warnings.append(NOT_SMOOTH.format(where=f"at {len(rough)} of {len(smooth)} steps ({extent})"))
    return warnings


def capacity_warnings(result: Result, changes: Floats, settled: bool) -> list[str]:
    """Say whether the derivatives of the capacity are in doubt. `changes` has d capacity / d ln(input)."""
    warnings = [] if result.finished else [NOT_CONVERGED]
    row = capacity_row(result)
    is_moderate = np.abs(changes).max() <= LARGEST_ELASTICITY * abs(result.curve["load_N"][row])
    if not (settled and is_moderate) or _kinks(result)[row]:
        deflection = result.curve["deflection_m"][row] * 1e3
        warnings.append(NOT_SMOOTH.format(where=f"at or before the largest load ({deflection:.3g} mm)"))
    return warnings
