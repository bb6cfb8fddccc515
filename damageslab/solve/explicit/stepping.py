"""The steps of one stage by the explicit solver: advance, slow down, keep the peak, and land on the targets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from damageslab.fem.assembly import Fields, too_small_to_damage
from damageslab.fem.memory import Memory
from damageslab.runtime.arrays import Floats
from damageslab.solve.committing import Committer
from damageslab.solve.explicit import increments, motions
from damageslab.solve.explicit.increments import Motion, Reading
from damageslab.solve.explicit.masses import drive_of
from damageslab.solve.explicit.throttle import (
    LOOKS_PER_PERIOD,
    MOST_CREATED,
    MOST_HOURGLASS,
    PAST_THE_PEAK,
    Throttle,
    rate_of,
)
from damageslab.solve.plans import Stop
from damageslab.solve.state import Checkpoint, Solution
from damageslab.solve.steps import Step, Target

LINEAR_CRUSHING = 0.3  # of the way to the compressive peak: where concrete leaves Hooke's law
PAST_A_PEAK = 0.003  # of the load: after such a fall, a new peak becomes a step of its own
SUDDEN_FALL = 0.2  # of the load: a step ends there, to show a shear crack before the pieces fall apart
OVERRUN = 0.001  # of a target: a step that ends further past it is taken again, more slowly
PATIENCE = LOOKS_PER_PERIOD // 4  # looks for which the loading goes on past the end of a step, if it is not calm
LONGEST_WAIT = 40 * LOOKS_PER_PERIOD  # looks, in the rest of which the loads are held still

NOT_FINITE = Stop("not_converged", "The forces were no longer finite numbers. No slope of a law may exceed Hooke's.")
STILL_MOVING = Stop("not_converged", "The loads were held still, but the slab did not come to rest.")
CREATES_ENERGY = Stop("not_converged", "The concrete gave back more energy than it had taken. Check its law.")
HOURGLASS = Stop(
    "not_converged",
    f"The bricks' hourglass modes took over {MOST_HOURGLASS:.0%} of the work. Use more layers, or smaller bricks.",
)


@dataclass(frozen=True)
class Look:
    """The state when the compiled loop returns to Python, which it does many times in a step.

    Targets read it as they read a step. The step itself is built only on demand.
    """

    motion: Motion  # on the device
    reading: Reading
    u: Floats
    increments: int  # since the last step
    as_step: Callable[["Look"], Step]

    @property
    def factor(self) -> float:
        return float(self.reading.factor)

    @cached_property
    def state(self) -> Step:
        return self.as_step(self)


def _nonlinearity(fields: Fields) -> float:
    """Return how far the concrete has come towards the end of Hooke's law, in tension or in compression."""
    return float(max(fields.points.cracking.max(), fields.points.crushing.max() / LINEAR_CRUSHING))


def _has_overrun(target: Target, look: Look) -> bool:
    return bool(target.read(look) > target.value * (1 + target.within + OVERRUN))


class ExplicitStepping:
    """Takes the steps of one stage, which begins at rest at the step `start`."""

    def __init__(self, committer: Committer, start: Step, masses: Floats) -> None:
        """Place the stage's arrays on the device, and take its scales of mass, time and energy from the linear slab."""
        context = committer.context
        model, device = context.model, context.assembly.device
        self.committer, self.plan, self.assembly = committer, committer.plan, context.assembly
        self.images = len(model.layout.mesh.mirrors)
        response = context.linear.displacement(self.plan.loading.pattern)
        self.drive = drive = drive_of(model.structure.restraints, committer.control, masses, response)
        self.rest = motions.at_rest(start, self.images)
        self._drive_on_device = device.upload(drive)

        probe = too_small_to_damage(response)
        _, fields = self.assembly.conclude(self.assembly.undamaged(), probe)
        self.linear_range = float(drive.pattern @ probe) / _nonlinearity(fields)
        linear_energy = self.linear_range**2 / (2 * drive.pattern @ response)
        stored = start.energies.stored / self.images
        self.throttle = Throttle(
            mass=drive.masses @ drive.shape**2,
            frequency=drive.frequency,
            rate=rate_of(model.case),
            least_energy=max(linear_energy, stored),
            spent=self.rest.work - stored,
            largest_work=self.rest.work,
        )
        self.shows_the_break = model.case.fails_by_cracks and not self.plan.unloads
        self.peak = 0.0  # the largest multiple of the pattern in any step of the stage

    def _as_step(self, now: Step, look: Look) -> Step:
        """Return the step after `now` that ends in this state."""
        motion, drive = self.assembly.device.fetch(look.motion), self.drive
        memory, fields = self.assembly.conclude(Memory(look.motion.memory), look.u)
        unbalanced = self.assembly.admissible(motion.force) - drive.held - look.factor * drive.pattern
        control = self.committer.control._replace(force_scale=now.largest_force)
        solution = Solution(look.u, look.factor, float(control.relative(unbalanced, look.factor)))
        step = self.committer.step(now, self.plan.pace.time(now, 0.0), solution, memory, fields)
        checkpoint = step.checkpoint._replace(motion=motions.flattened(motion))
        energies = motions.energies_of(motion, look.reading.kinetic, fields, self.images)
        return replace(step, checkpoints=(*now.checkpoints, checkpoint), energies=energies)

    def _moved(self, motion: Motion, acceleration: float, count: float) -> tuple[Motion, Reading, Floats]:
        """Take so many increments on the device. Return the state there, with its reading and displacement."""
        arguments = self.assembly, self._drive_on_device, motion, float(acceleration), float(count)
        motion, (reading, u) = self.assembly.device.run_together(increments.advance, *arguments)
        return motion, Reading(*map(float, reading)), u

    def _advanced(self, look: Look, acceleration: float, count: float) -> Look:
        """Return the state after so many more increments."""
        return Look(*self._moved(look.motion, acceleration, count), look.increments + int(np.ceil(count)), look.as_step)

    def _landed(self, before: Look, after: Look, acceleration: float, targets: Sequence[Target]) -> Look:
        """Return the state between two looks at which no target is passed, by false position in the increments."""
        for target in targets:
            low, high = 0.0, float(after.increments - before.increments)
            below, above = target.read(before), target.read(after)
            for attempt in range(30):
                if above <= target.value * (1 + target.within) or below >= target.value:
                    break
                bisects = attempt % 4 == 3  # false position alone may creep up from one side
                count = low + (high - low) * (0.5 if bisects else (target.value - below) / (above - below))
                between = self._advanced(before, acceleration, count)
                value = target.read(between)
                if value < target.value * (1 - target.within):
                    low, below = count, value
                else:
                    high, above, after = count, value, between
        return after

    def _run(self, look: Look, size: float, targets: Sequence[Target], throttle: Throttle) -> Look | Stop:
        """Load the slab by `size`, or up to a target or a new peak, and then hold it still until it is calm."""
        end = look.reading.travel + size
        highest: Look | None = None
        waited = 0  # looks since the end of the step, for the slab to become calm
        is_on_target = has_broken = False
        breaks_below = (1 - SUDDEN_FALL) * look.factor if self.shows_the_break else -np.inf
        while waited <= LONGEST_WAIT:
            distance = np.inf if waited else end - look.reading.travel
            rests = is_on_target or has_broken or waited > PATIENCE
            acceleration, count = throttle.ramp(look.reading.speed, look.reading, distance, rests)
            before, look = look, self._advanced(look, acceleration, count)
            if not np.isfinite(look.reading).all():
                return NOT_FINITE
            is_on_target = any(target.reached(look) for target in targets)
            if is_on_target:
                look = self._landed(before, look, acceleration, targets)
            if highest and look.factor < (1 - PAST_A_PEAK) * highest.factor:
                return highest
            is_calm = throttle.is_calm(look.reading)
            if is_calm and look.factor > (highest.factor if highest else self.peak):
                highest = look
            has_broken |= look.factor < breaks_below
            has_arrived = waited or is_on_target or has_broken or look.reading.travel >= end
            if has_arrived and is_calm:
                return look
            if is_on_target and throttle.least_energy > 2 * max(look.reading.work, throttle.largest_work):
                return look  # the target is nearer than the speed was set for, and `take` tries again
            waited = waited + 1 if has_arrived else 0
        return STILL_MOVING

    def _first_look(self, before: Step | None, now: Step, throttle: Throttle) -> Look:
        """Return the state in which the step after `now` begins."""
        if not before:
            return self._look_at(now, motions.under_way(self.rest, self.drive, throttle.usual_speed(self.rest.work)))
        assert now.checkpoint.motion is not None
        motion = motions.restored(now.checkpoint.motion, like=self.rest)
        return self._look_at(now, motion._replace(memory=now.memory.elements))

    def _look_at(self, now: Step, motion: Motion) -> Look:
        """Return a state as a candidate for the step after `now`."""
        read = self._moved(motion, acceleration=0.0, count=0)
        return Look(*read, increments=0, as_step=lambda look: self._as_step(now, look))

    def take(self, before: Step | None, now: Step) -> Step | Stop:
        """Return the step after `now`, or why there is none. `before` is None at the start of the stage."""
        attempt = self.plan.pace.attempt(before, now, 0, self.drive.shape)
        size = float(self.drive.pattern @ (attempt.guesses[0] - now.u))
        if not before and not self.plan.unloads:  # short steps from rest would be slow, and would show a straight line
            size = max(size, (1 - max(now.cracking, _nonlinearity(now.fields))) * self.linear_range)
        throttle = self.throttle
        start = self._first_look(before, now, throttle)
        targets = self.plan.targets
        look = self._run(start, size, targets, throttle)
        # The monitors' targets are costly to read, so they are followed only in a step that is known to pass one.
        watched = [target for monitor in self.committer.context.monitors for target in monitor.targets()]
        if isinstance(look, Look) and any(target.reached(look) for target in watched):
            targets = [*targets, *watched]
            look = self._run(start, size, targets, throttle)
        # A slab that is not calm at a target runs on past it while it is braked. It runs less far from a lower speed.
        if isinstance(look, Look) and any(_has_overrun(target, look) for target in targets):
            look = self._run(start, size, targets, throttle._replace(rate=throttle.rate / 2))
        while isinstance(look, Look) and not throttle.is_calm(look.reading):
            throttle = throttle._replace(least_energy=max(look.reading.work, throttle.largest_work))
            look = self._run(self._first_look(before, now, throttle), size, targets, throttle)
        if isinstance(look, Stop):
            return look
        step = look.state
        work = max(step.energies.work, self.images * throttle.largest_work)
        is_breaking = self.shows_the_break and step.factor < self.peak
        if step.energies.hourglass > MOST_HOURGLASS * (PAST_THE_PEAK if is_breaking else 1.0) * work:
            return HOURGLASS
        if step.energies.dissipated < -MOST_CREATED * work:
            return CREATES_ENERGY
        checkpoint = step.checkpoint._replace(iterations=look.increments, size=max(size, attempt.size))
        return self._accepted(now, step, checkpoint)

    def repeat(self, now: Step, saved: Checkpoint, later: Sequence[Checkpoint]) -> Step | Stop:
        """Rebuild the step after `now` from its checkpoint, without solving it."""
        assert saved.motion is not None
        step = self._look_at(now, motions.restored(saved.motion, like=self.rest)).state
        return self._accepted(now, step, saved.in_the_stage_of(step.checkpoint))

    def _accepted(self, now: Step, step: Step, checkpoint: Checkpoint) -> Step:
        """Note the step's load and work for the later steps, and give it its checkpoint."""
        self.peak = max(self.peak, step.factor)
        largest_work = max(self.throttle.largest_work, step.energies.work / self.images)
        self.throttle = self.throttle._replace(largest_work=largest_work)
        return replace(step, checkpoints=(*now.checkpoints, checkpoint))
