"""The search along one direction for a point with less energy and a flatter slope: Wolfe's conditions."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from damageslab.fem.assembly import Balance
from damageslab.runtime.arrays import Vector
from damageslab.runtime.device import Device

SUFFICIENT_DROP = 1e-4  # of the drop in energy that the first slope promises
FLATTER = 0.9  # of the first slope
MOST_TRIALS = 12
STRETCH = 4.0  # by which a trial that is too short grows
LEAST_CUT, MOST_CUT, BLIND_CUT = 0.05, 0.7, 0.3  # of a trial that is too long: where the next may lie


class _Trials(NamedTuple):
    """A line search between two trials."""

    best: Balance
    has_lowered: Vector = np.False_  # whether `best` is a trial with less energy than the start
    has_overshot: Vector = np.False_
    length: Vector = np.float64(1.0)  # of the next trial
    left: Vector = np.int64(MOST_TRIALS)


def line_search(
    device: Device,
    start: Balance,
    trial_at: Callable[[Vector], Balance],
    slope_of: Callable[[Balance], Vector],
    noise: Vector,
) -> tuple[Balance, Vector]:
    """Return the best point along the direction, and whether its energy is lower than that of the `start`.

    `trial_at` takes the length of the move. Near convergence the drop in energy is below its rounding error, which is
    `noise`, and the slope then decides alone.
    """
    flow, xp = device.flow, device.xp
    first_slope = slope_of(start)

    def try_once(so_far: _Trials) -> _Trials:
        trial = trial_at(so_far.length)
        slope = slope_of(trial)
        rise = trial.energy - start.energy
        is_lower = rise <= SUFFICIENT_DROP * so_far.length * first_slope
        is_lower |= (rise <= noise) & (slope < -FLATTER * first_slope)
        # A lower trial that is still steep has more to gain, unless a longer one has failed.
        is_last = flow.choose(is_lower, so_far.has_overshot | (slope > FLATTER * first_slope), so_far.has_lowered)
        # One that is too long comes back to where the slope would vanish, if it were linear.
        cut = flow.choose(slope > 0, first_slope / (first_slope - slope), BLIND_CUT)
        return _Trials(
            best=flow.choose(is_lower, trial, so_far.best),
            has_lowered=so_far.has_lowered | is_lower,
            has_overshot=so_far.has_overshot | ~is_lower,
            length=so_far.length * flow.choose(is_lower, STRETCH, xp.minimum(xp.maximum(cut, LEAST_CUT), MOST_CUT)),
            left=flow.choose(is_last, 0, so_far.left - 1),
        )

    end = flow.loop(lambda so_far: so_far.left > 0, try_once, _Trials(start))
    return end.best, end.has_lowered
