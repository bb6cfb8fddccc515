"""The steps of a load that changes. Their size is the work of its pattern, which the iteration holds fixed."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from damageslab.fem.assembly import Assembly, too_small_to_damage
from damageslab.fem.memory import Memory
from damageslab.fem.model import Model
from damageslab.runtime.arrays import Floats
from damageslab.solve.plans import MOST_CUTS, Attempt, Context, Goal
from damageslab.solve.state import Loading, Moment, State
from damageslab.solve.steps import Target
from damageslab.solve.stopping import deflection_limit

# With no target, the steps follow the slab's own scales, so that there are twenty or more before any peak.
STEPS_TO_CRACK = 16
GROWTH = 0.22  # of the work done since the first crack
HEAD_START = 0.5  # the share that counts of the work in earlier stages. A stage's first step has no forecast
SHEAR_GAIN = 0.04  # of the resistance
MOST_GROWTH = 2.0  # of a step over the last
PAST_THE_CRACK = 1.004  # of the strength: where the step that records the first crack aims
PAST_THE_TARGET = 0.05  # of a step: where the last one aims, so that landing is an interpolation
TILT = 1e-3  # of a step's first guess, from one side of the slab to the other


def _most_stressed(assembly: Assembly, memory: Memory, u: Floats) -> float:
    return float(np.max(assembly.conclude(memory, assembly.device.put(u))[1].points.cracking))


def cracking_work(assembly: Assembly, undamaged: Memory, forces: Floats, response: Floats) -> float:
    """That of forces with this linear response, when they alone first crack the slab."""
    u = too_small_to_damage(response)
    return float(forces.ravel() @ u) / _most_stressed(assembly, undamaged, u)


def _tilt(model: Model) -> Floats:
    """Factors near 1 that share no symmetry with the slab.

    Of two cracks that mirror each other, often only one can grow. Without this, rounding would choose the crack
    and the step, and each solver and machine would give its own curve.
    """
    points = model.layout.mesh.plan.points
    x, y = ((points - points.min(axis=0)) / np.ptp(points, axis=0)).T
    return np.repeat(1 + TILT * (x - 0.6 * y + 0.3 * x * y), model.gauge.size // len(points))


class _Linear(NamedTuple):
    """Stands in for the state before a stage's start: one pattern less, on the linear response."""

    u: Floats
    factor: float = -1.0


class LoadPace:
    """Each target has `count` even marks to aim at. `goal` is what the analysis asks of the stage."""

    def __init__(
        self, context: Context, start: State, loading: Loading, targets: Sequence[Target], count: int, goal: Goal
    ) -> None:
        model = context.model
        self.context, self.targets, self.count, self.goal = context, targets, count, goal
        self.start_u, self.cracked_at_start = start.u, start.cracked
        self.only_constant = not loading.pattern.growing
        self.response, self.tilt = context.linear.displacement(loading.pattern), _tilt(model)
        self.pattern = np.asarray(context.assembly.admissible(loading.pattern.forces(model)))
        work, deflection = (
            float(self.pattern @ self.response),
            context.linear.sense * float(model.gauge.ravel() @ self.response),
        )
        steps = max(count, model.case.analysis.steps) if self.only_constant else count
        if goal.until_deflection and deflection > 0:
            self.usual = work * goal.until_deflection / deflection / steps
        else:
            self.usual = work * deflection_limit(model.case) / float(np.abs(self.response).max()) / steps
        self.largest = 3 * self.usual if goal.until_deflection else self.usual

    def moment(self, now: State, size: float) -> Moment:
        return now.moment._replace(passing=False)

    def has_ended(self, now: State) -> bool:
        return False

    def attempts(self, before: State | None, now: State) -> Iterator[Attempt]:
        earlier = before or _Linear(now.u - self.response)
        last_work = float(self.pattern @ (now.u - earlier.u))
        allowance = now.increments[-1].checkpoint.size if before else np.inf
        size = min(*self._sizes(earlier, now, last_work), MOST_GROWTH * allowance)
        # A short step is a poor guide to a long one.
        ratio = min(size / last_work, MOST_GROWTH) if before else 0.0
        for cuts in range(MOST_CUTS + 1):
            # Start from the last increment or, if that was a jump, from the tangent's response.
            shapes = [now.u - earlier.u, np.asarray(self.context.linear.equilibrium.mode)]
            shapes = [shape * self.tilt for shape in shapes] if now.cracked else shapes
            guesses = [now.u + size / 2**cuts / float(self.pattern @ shape) * shape for shape in shapes]
            # After a cut, the steps grow back by doubling.
            left = size / 2**cuts if cuts else max(size, min(MOST_GROWTH * allowance, self.usual))
            yield Attempt(guesses, left, now.cracked, ratio)

    def _sizes(self, before: State | _Linear, now: State, last_work: float) -> Iterator[float]:
        """What each rule allows."""
        yield self.largest
        for target in self.targets:
            yield last_work * self._to_next_mark(target, before, now)
        if not now.cracked:
            yield last_work * self._to_first_crack(before, now)
        elif isinstance(before, State) and (self.goal.until_load_factor is not None or self.only_constant):
            # Where the load stalls, aiming at a load would overshoot far, and soften the slab for that.
            yield MOST_GROWTH * last_work
        if self.goal.is_given:
            return
        gain = now.shear_utilisation - before.shear_utilisation if isinstance(before, State) else 0.0
        if now.shear_utilisation < 1 and gain > 0:
            yield last_work * SHEAR_GAIN / gain
        if not self.only_constant:
            yield self._to_resolve_the_peak(now)

    def _to_next_mark(self, target: Target, before: State | _Linear, now: State) -> float:
        """In lengths of the last step."""
        spacing, value = target.value / self.count, target.read(now)
        gain, mark = value - target.read(before), np.floor(value / spacing + 1.5)
        aim = mark * spacing if mark < self.count else target.value + PAST_THE_TARGET * spacing
        return float((aim - value) / gain) if gain > 0 else np.inf

    def _to_first_crack(self, before: State | _Linear, now: State) -> float:
        """In lengths of the last step."""
        if isinstance(before, State):
            gain = now.cracking - before.cracking
        else:
            probe = 1e-3  # of the linear response
            places = now.u + probe * self.response, now.u
            ahead, here = (_most_stressed(self.context.assembly, now.memory, u) for u in places)
            gain = (ahead - here) / probe
        return (PAST_THE_CRACK - now.cracking) / gain if gain > 0 else np.inf

    def _to_resolve_the_peak(self, now: State) -> float:
        """Even steps until just past the first crack, since the peak may follow at once, and then growing ones."""
        to_crack = self.context.cracking_work
        in_this_stage = float(self.pattern @ (now.u - self.start_u))
        if self.cracked_at_start:  # the loads before this stage have taken the slab past that part of its curve
            since_cracking = in_this_stage + HEAD_START * max(float(self.pattern @ self.start_u) - to_crack, 0.0)
        else:
            since_cracking = in_this_stage - to_crack
        return max(to_crack / STEPS_TO_CRACK, GROWTH * since_cracking)
