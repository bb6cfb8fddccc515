"""Fitting inputs to a measured load-deflection curve."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from damageslab.case.read import changed
from damageslab.case.schema import Case
from damageslab.inverse.derivatives.inputs import Input, find_inputs, with_values
from damageslab.inverse.gradients import gradient
from damageslab.inverse.smoothness import LARGEST_ELASTICITY
from damageslab.laboratory.checks import rms
from damageslab.runtime.arrays import Floats
from damageslab.runtime.errors import InputError, option

REACH = 2.5  # without bounds, an input may be this many times larger or smaller
SMALL_LOAD = 0.2  # of the peak: under it, errors count as they would there
LEAST_NOISE = 0.003  # of the load: the model's own
TWINNED = 0.95  # the correlation from which a curve cannot tell two inputs apart
LOOSE = 0.25  # the standard error, over the value, from which an input is not determined
ON_BOUND = 0.005  # of the value


class Calibration(NamedTuple):
    case: Case  # with the fitted values
    data: dict[str, Any]  # the content of `calibration.json`
    curves: dict[str, Floats]  # measured, start and fitted, as rows of deflection and load


class Trial(NamedTuple):
    """One analysis of a fit, compared with the measured points."""

    curve: Floats  # rows of deflection and load, from the origin
    finished: bool
    misfits: Floats  # the relative error in load at each point
    jacobian: Floats  # (point, input): the derivative of a misfit by the logarithm of an input


def _trial(case: Case, paths: Sequence[str], points: Floats) -> Trial:
    """Analyse a case, and compare it with measured `points` of deflection and load. `paths` name the fitted inputs."""
    derivatives = gradient(case, paths)
    loads = np.append(0, derivatives.load_N)
    deflections = np.append(0, derivatives.deflection_m)
    measured_deflections, measured_loads = points.T
    at_points = partial(np.interp, measured_deflections, np.maximum.accumulate(deflections))
    # Errors are relative to the measured load, with a floor so that the smallest loads do not dominate the fit.
    scales = measured_loads.clip(SMALL_LOAD * measured_loads.max())
    misfits = (at_points(loads) - measured_loads) / scales
    most = LARGEST_ELASTICITY * np.abs(derivatives.load_N)  # a larger derivative belongs to a jump, and would mislead
    rates = [(derivatives[path] * derivatives.inputs[path]).clip(-most, most) for path in paths]
    jacobian = np.column_stack([at_points(np.append(0, rate)) / scales for rate in rates])
    return Trial(np.column_stack([deflections, loads]), derivatives.result.finished, misfits, jacobian)


def _log_bounds(case: Case, fitted: Input, given: tuple[float, float] | None) -> Floats:
    """Return the lowest and the highest ln(value / start) of an input: as `given`, but within what the case accepts."""
    path, start = fitted.path, fitted.value
    if start <= 0:
        raise InputError(f"{option('paths', '--fit')}: {path} starts at zero. Give it a first guess in the case.")
    low, high = given or (start / REACH, start * REACH)
    if not (0 < low <= start <= high and low < high):
        raise InputError(f"{option('bounds')}: those of {path} must be positive and lie around its value in the case.")
    logs = np.log(np.divide(given, start) if given else (1 / REACH, REACH))
    for side in range(2):
        for _ in range(30):  # move the bound towards the start until the case accepts it
            try:
                with_values(case, [fitted], [start * np.exp(logs[side])])
                break
            except InputError:
                logs[side] *= 0.8
    return np.asarray(logs)


def _uncertainty(paths: Sequence[str], fit: Trial) -> tuple[Floats, list[list[str]]]:
    """Return each fitted input's relative standard error, and the pairs too correlated for the curve to tell apart.

    Both come from the linearised covariance of least squares, with the variance estimated from the misfits.
    """
    variance = max(float(fit.misfits @ fit.misfits) / max(len(fit.misfits) - len(paths), 1), LEAST_NOISE**2)
    prior = 1e-2 * np.eye(len(paths))  # keeps the error of an input without any effect finite
    covariance = np.linalg.inv(fit.jacobian.T @ fit.jacobian / variance + prior)
    errors = np.sqrt(np.diag(covariance))
    correlation = np.abs(covariance) / np.outer(errors, errors)
    pairs = combinations(range(len(paths)), 2)
    return errors, [[paths[i], paths[j]] for i, j in pairs if correlation[i, j] > TWINNED]


def _warnings(rows: list[dict[str, Any]], correlated_pairs: list[list[str]], settled: bool) -> list[str]:
    """Name the inputs that a fit has not pinned down, and say if it ran out of iterations."""
    warnings = [f"The curve cannot tell {first} from {second}. Fix one of them." for first, second in correlated_pairs]
    warnings += [f"The curve does not determine {row['input']}." for row in rows if not row["determined"]]
    warnings += [f"{row['input']} ended on its bound." for row in rows if row["on_bound"]]
    if not settled:
        warnings.append(f"The fit had not settled. Go on from the fitted case, or raise {option('iterations')}.")
    return warnings


def calibrate(
    case: Case,
    curve: Floats,
    paths: Sequence[str],
    *,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    iterations: int = 15,
    on_iteration: Callable[[int, float], None] = lambda number, error: None,
) -> Calibration:
    """Fit the inputs at `paths` to a measured `curve`, by least squares on the relative error in load.

    `curve` has rows of deflection and total load. All is SI.
    """
    fit_flag = option("paths", "--fit")
    inputs = find_inputs(case, paths, fit_flag)
    paths = [each.path for each in inputs]
    bounds = bounds or {}
    curve = np.asarray(curve, float)
    points = curve[(curve > 0).all(axis=1)]
    for path in set(bounds) - set(paths):
        raise InputError(f"{option('bounds')}: {path} is not fitted. Name it after {fit_flag}, in the same spelling.")
    if len(points) <= len(inputs):
        raise InputError(f"{option('curve')}: has {len(points)} points, too few for {len(inputs)} inputs. Fit fewer.")
    if not 1 <= iterations <= 1000:
        raise InputError(f"{option('iterations')}: should be from 1 to 1000.")
    last_deflection = float(points[:, 0].max())
    if last_deflection > max(case.slab.extent) / 2:
        fix = "Check the unit in its heading"
        raise InputError(f"{option('curve')}: its deflection is over half the slab's length. {fix}.")
    # Run to the last measured deflection. An empty text removes the case's other targets.
    target = {"until_deflection": f"{last_deflection!r} m", "until_load_factor": "", "until_gauge": "", "stages": ""}
    test_case = changed(case, {"analysis": target | {"kind": "nonlinear", "shear": "off"}})
    starts = np.array([each.value for each in inputs])
    trials: dict[tuple[float, ...], Trial] = {}

    def trial_at(unknowns: Floats) -> Trial:
        """Return the analysis for these unknowns, cached because SciPy asks for misfits and Jacobian separately.

        An unknown is 1 + ln(value / start). The 1 is added since SciPy sizes its first step by the starting point.
        """
        logs = tuple(unknowns - 1)
        if logs not in trials:
            trials[logs] = _trial(with_values(test_case, inputs, starts * np.exp(logs)), paths, points)
            on_iteration(len(trials), rms(trials[logs].misfits))
        return trials[logs]

    low, high = np.array([_log_bounds(test_case, each, bounds.get(each.path)) for each in inputs]).T
    solution = least_squares(
        lambda unknowns: trial_at(unknowns).misfits,
        np.ones(len(inputs)),
        lambda unknowns: trial_at(unknowns).jacobian,
        bounds=(low + 1, high + 1),
        xtol=1e-3,
        ftol=1e-3,
        max_nfev=iterations,
    )
    settled = solution.status > 0
    fit = trial_at(solution.x)
    first = next(iter(trials.values()))
    logs = solution.x - 1
    values = starts * np.exp(logs)
    errors, correlated_pairs = _uncertainty(paths, fit)
    on_bound = np.minimum(logs - low, high - logs) < ON_BOUND
    rows = [
        {"input": each.path, "unit": each.unit, "start": each.value, "fitted": float(values[n])}
        | {"standard_error": float(errors[n] * values[n]), "determined": bool(errors[n] < LOOSE)}
        | {"on_bound": bool(on_bound[n])}
        for n, each in enumerate(inputs)
    ]
    warnings = _warnings(rows, correlated_pairs, settled)
    if fit.curve[:, 0].max() < 0.999 * last_deflection:
        ending = "collapsed" if fit.finished else "failed to converge"
        warnings.append(f"The fitted run {ending} before the curve's end.")
    data = {
        "title": case.title,
        "note": "These values are a fit to this curve. They are not a prediction, and no validation.",
        "iterations": len(trials),
        "settled": bool(settled and fit.finished),
        "start_rms": rms(first.misfits),
        "fitted_rms": rms(fit.misfits),
        "inputs": rows,
        "cannot_tell_apart": correlated_pairs,
        "warnings": warnings,
    }
    title = f"{case.title[:480]} (fitted)".strip()  # within the limit on a title's length
    fitted = changed(with_values(case, inputs, values), {"title": title})
    return Calibration(fitted, data, {"measured": curve, "start": first.curve, "fitted": fit.curve})
