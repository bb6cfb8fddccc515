"""A step of the explicit solver as one compiled loop: look at the slab, set the speed, advance, and look again."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from damageslab.fem.assembly import Assembly
from damageslab.runtime.arrays import Vector
from damageslab.runtime.device import TRACING
from damageslab.solve.explicit.increments import Drive, Motion, Reading, advance
from damageslab.solve.explicit.throttle import LOOKS_PER_PERIOD, Throttle

PAST_A_PEAK = 0.003  # of the load: after such a fall, a new peak becomes a step of its own
PATIENCE = LOOKS_PER_PERIOD // 4  # looks for which the loading goes on past the end of a step, if it is not calm
LONGEST_WAIT = 40 * LOOKS_PER_PERIOD  # looks, in the rest of which the loads are held still

# The loop returns to Python with one of these. A step that is `MOVING` has paused to have its targets read.
MOVING, ARRIVED, NOT_FINITE, STILL_MOVING = np.arange(4)


class State(NamedTuple):
    """The slab at a look, which is taken some tens of increments after the last."""

    motion: Motion
    reading: Reading
    increments: Vector  # since the last step


class Course(NamedTuple):
    """What stays the same throughout a step."""

    throttle: Throttle
    end: Vector  # of the travel
    breaks_below: Vector  # the load factor at which the step ends early
    pauses: Vector  # whether the loop returns after each look


class Progress(NamedTuple):
    """How a step stands at a look."""

    peak: Vector  # the largest load factor of any calm look or earlier step
    has_new_peak: Vector = np.False_  # whether that was a look of this step
    largest_factor: Vector = np.float64(-np.inf)  # of any look, calm or not
    status: Vector = MOVING
    is_new: Vector = np.False_  # whether the look has yet to be judged
    is_on_target: Vector = np.False_
    has_broken: Vector = np.False_
    waited: Vector = np.int64(0)  # looks since the end of the step, for the slab to become calm
    acceleration: Vector = np.float64(0.0)  # on the way to this look


class Order(NamedTuple):
    """Increments that Python prescribes, to land on a target. If their number is negative, the throttle decides."""

    acceleration: float = 0.0
    increments: float = -1.0


class _Walk(NamedTuple):
    now: State
    highest: State  # at the new peak, if there is one
    progress: Progress


def _judged(walk: _Walk, course: Course) -> _Walk:
    """Keep the look if it is a new peak, and end the step if it is calm and has arrived, or has left a peak behind."""
    (now, highest, progress), throttle = walk, course.throttle
    reading = now.reading
    has_fallen = progress.has_new_peak & (reading.factor < (1 - PAST_A_PEAK) * progress.peak)
    is_calm = throttle.is_calm(reading)
    is_peak = is_calm & (reading.factor > progress.peak)
    has_broken = progress.has_broken | (reading.factor < course.breaks_below)
    has_arrived = (progress.waited > 0) | progress.is_on_target | has_broken | (reading.travel >= course.end)
    # A target that is nearer than the speed was set for ends the step too, which is then taken again more slowly.
    is_too_fast = progress.is_on_target & (throttle.least_energy > 2 * jnp.maximum(reading.work, throttle.largest_work))
    waited = jnp.where(has_arrived, progress.waited + 1, 0)
    status = jnp.where(waited > LONGEST_WAIT, STILL_MOVING, MOVING)
    progress = progress._replace(
        peak=jnp.where(is_peak, reading.factor, progress.peak),
        has_new_peak=progress.has_new_peak | is_peak,
        status=jnp.where(has_fallen | (has_arrived & is_calm) | is_too_fast, ARRIVED, status),
        has_broken=has_broken,
        waited=waited,
    )
    choose = TRACING.flow.choose
    return _Walk(choose(has_fallen, highest, now), choose(is_peak, now, highest), progress)


def travel(
    assembly: Assembly, drive: Drive, course: Course, order: Order, now: State, highest: State, progress: Progress
) -> tuple[tuple[Motion, State], Any]:
    """Load the slab up to the end of the step or a new peak, and then hold it still until it is calm.

    The last motion and the `highest` state stay on the device. The host gets the last reading, displacement and count
    of increments, and the progress.
    """
    is_ordered = order.increments >= 0

    def advanced(walk: _Walk) -> _Walk:
        now, highest, progress = walk
        distance = jnp.where(progress.waited > 0, jnp.inf, course.end - now.reading.travel)
        rests = progress.is_on_target | progress.has_broken | (progress.waited > PATIENCE)
        ramp = Order(*course.throttle.ramp(now.reading, distance, rests))
        acceleration, count = TRACING.flow.choose(is_ordered, order, ramp)
        motion, reading = advance(assembly, drive, now.motion, acceleration, count)
        progress = progress._replace(
            largest_factor=jnp.maximum(progress.largest_factor, reading.factor),
            status=jnp.where(jnp.isfinite(jnp.array(reading)).all(), MOVING, NOT_FINITE),
            is_new=np.True_,
            is_on_target=np.False_,
            acceleration=acceleration,
        )
        return _Walk(State(motion, reading, now.increments + jnp.ceil(count).astype(int)), highest, progress)

    def look_again(pair: tuple[Vector, _Walk]) -> tuple[Vector, _Walk]:
        _, walk = pair
        walk = TRACING.flow.choose(walk.progress.is_new, _judged(walk, course), walk)
        walk = TRACING.flow.when(walk.progress.status == MOVING, advanced, walk)
        return (walk.progress.status == MOVING) & ~course.pauses, walk

    _, end = TRACING.flow.loop(lambda pair: pair[0], look_again, (np.True_, _Walk(now, highest, progress)))
    motion, reading, increments = end.now
    return (motion, end.highest), (reading, motion.u, increments, end.progress)
