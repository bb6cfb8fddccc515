"""The steps of one stage by the explicit solver: advance, slow down, keep the peak, and land on the targets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from damageslab.fem.assembly import Fields, too_small_to_damage
from damageslab.fem.memory import Memory
from damageslab.runtime.arrays import Floats
from damageslab.solve.committing import Committer
from damageslab.solve.explicit import looks, motions
from damageslab.solve.explicit.increments import Motion, Reading
from damageslab.solve.explicit.looks import Course, Order, Progress, State
from damageslab.solve.explicit.masses import drive_of
from damageslab.solve.explicit.throttle import (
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
SUDDEN_FALL = 0.2  # of the load: a step ends there, to show a shear crack before the pieces fall apart
OVERRUN = 0.001  # of a target: a step that ends further past it is taken again, more slowly

NOT_FINITE = Stop("not_converged", "The forces were no longer finite numbers. No slope of a law may exceed Hooke's.")
STILL_MOVING = Stop("not_converged", "The loads were held still, but the slab did not come to rest.")
STOPS = {looks.NOT_FINITE: NOT_FINITE, looks.STILL_MOVING: STILL_MOVING}
CREATES_ENERGY = Stop("not_converged", "The concrete gave back more energy than it had taken. Check its law.")
HOURGLASS = Stop(
    "not_converged",
    f"The bricks' hourglass modes took over {MOST_HOURGLASS:.0%} of the work. Use more layers, or smaller bricks.",
)


@dataclass(frozen=True)
class Look:
    """The state when the compiled loop returns to Python: at the end of a step, or at each look near a target.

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

    @property
    def for_the_loop(self) -> State:
        return State(self.motion, self.reading, self.increments)

    @cached_property
    def state(self) -> Step:
        return self.as_step(self)


def _nonlinearity(fields: Fields) -> float:
    """Return how far the concrete has come towards the end of Hooke's law, in tension or in compression."""
    return float(max(fields.points.cracking.max(), fields.points.crushing.max() / LINEAR_CRUSHING))


def _reaches(look: Look | Step, targets: Sequence[Target]) -> bool:
    return any(target.reached(look) for target in targets)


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
        self.flexibility = float(drive.pattern @ response)
        linear_energy = self.linear_range**2 / (2 * self.flexibility)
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

    def _travel(
        self, look: Look, course: Course, order: Order, highest: State, progress: Progress
    ) -> tuple[Look, State, Progress]:
        """Run the compiled loop from this look. Return where it ends, the state at any new peak, and the progress."""
        arguments = self.assembly, self._drive_on_device, course, order, look.for_the_loop, highest, progress
        (motion, highest), (reading, u, count, progress) = self.assembly.device.run_together(looks.travel, *arguments)
        return Look(motion, Reading(*map(float, reading)), u, int(count), look.as_step), highest, progress

    def _advanced(self, look: Look, acceleration: float, count: float) -> Look:
        """Return the state after so many more increments."""
        course = Course(self.throttle, end=0.0, breaks_below=0.0, pauses=True)
        order = Order(float(acceleration), float(count))
        return self._travel(look, course, order, look.for_the_loop, Progress(peak=0.0))[0]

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

    def _run(self, look: Look, size: float, targets: Sequence[Target], throttle: Throttle) -> tuple[Look | Stop, float]:
        """Load the slab by `size`, or up to a target. Return the end, and the largest load factor on the way.

        Only Python can read a target, so with `targets` the loop pauses at every look.
        """
        breaks_below = (1 - SUDDEN_FALL) * look.factor if self.shows_the_break else -np.inf
        course = Course(throttle, look.reading.travel + size, breaks_below, pauses=bool(targets))
        highest, progress = look.for_the_loop, Progress(self.peak)
        while True:
            before = look
            look, highest, progress = self._travel(look, course, Order(), highest, progress)
            if progress.status != looks.MOVING:
                return STOPS.get(progress.status, look), float(progress.largest_factor)
            if _reaches(look, targets):
                look = self._landed(before, look, progress.acceleration, targets)
                progress = progress._replace(is_on_target=np.True_)

    def _to_a_target(self, now: Step, start: Look, size: float) -> tuple[Look | Stop, list[Target]]:
        """Take a step that passes no target. Return it with the targets that had to be followed for that.

        A target is followed only if the linear slab would reach it, or if the step has been found to pass it.
        """
        goals = list(self.plan.targets)

        def is_reached(u: Floats, factor: float) -> bool:
            return _reaches(replace(now, solution=Solution(u, factor, 0.0)), goals)

        foreseen = is_reached(now.u + size * self.drive.shape, now.factor + size / self.flexibility)
        targets = goals if foreseen else []
        look, largest_factor = self._run(start, size, targets, self.throttle)
        # A step that failed may have passed a target first.
        may_have_passed = isinstance(look, Stop) or is_reached(look.u, largest_factor) or _reaches(look, goals)
        if goals and not foreseen and may_have_passed:
            targets = goals
            look, _ = self._run(start, size, targets, self.throttle)
        watched = [target for monitor in self.committer.context.monitors for target in monitor.targets()]
        if isinstance(look, Look) and _reaches(look, watched):
            targets = [*goals, *watched]
            look, _ = self._run(start, size, targets, self.throttle)
        return look, targets

    def _first_look(self, before: Step | None, now: Step, throttle: Throttle) -> Look:
        """Return the state in which the step after `now` begins."""
        if not before:
            return self._look_at(now, motions.under_way(self.rest, self.drive, throttle.usual_speed(self.rest.work)))
        assert now.checkpoint.motion is not None
        motion = motions.restored(now.checkpoint.motion, like=self.rest)
        return self._look_at(now, motion._replace(memory=now.memory.elements))

    def _look_at(self, now: Step, motion: Motion) -> Look:
        """Return a state as a candidate for the step after `now`."""
        unread = Reading(*np.zeros(len(Reading._fields)))
        start = Look(motion, unread, now.u, increments=0, as_step=lambda look: self._as_step(now, look))
        return self._advanced(start, acceleration=0.0, count=0)

    def take(self, before: Step | None, now: Step) -> Step | Stop:
        """Return the step after `now`, or why there is none. `before` is None at the start of the stage."""
        attempt = self.plan.pace.attempt(before, now, 0, self.drive.shape)
        size = float(self.drive.pattern @ (attempt.guesses[0] - now.u))
        if not before and not self.plan.unloads:  # short steps from rest would be slow, and would show a straight line
            size = max(size, (1 - max(now.cracking, _nonlinearity(now.fields))) * self.linear_range)
        throttle = self.throttle
        start = self._first_look(before, now, throttle)
        look, targets = self._to_a_target(now, start, size)
        # A slab that is not calm at a target runs on past it while it is braked. It runs less far from a lower speed.
        if isinstance(look, Look) and any(_has_overrun(target, look) for target in targets):
            look, _ = self._run(start, size, targets, throttle._replace(rate=throttle.rate / 2))
        while isinstance(look, Look) and not throttle.is_calm(look.reading):
            throttle = throttle._replace(least_energy=max(look.reading.work, throttle.largest_work))
            look, _ = self._run(self._first_look(before, now, throttle), size, targets, throttle)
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
