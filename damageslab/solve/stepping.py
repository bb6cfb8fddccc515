"""Load stepping: choose each step, cut it if it fails, land on the target, and name the reason to stop."""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from damageslab.fem.assembly import Fields
from damageslab.fem.device import HOST, Device
from damageslab.fem.model import Model
from damageslab.runtime.arrays import Floats, Vector
from damageslab.runtime.errors import InputError
from damageslab.solve.equilibrium import Equilibrium, Solution

StopReason = Literal["target_reached", "collapse", "not_converged", "interrupted"]

MOST_CUTS = 6
COLLAPSE_DEFLECTION = 1 / 20  # of the span, when no deflection is asked for
LANDED = 1e-7  # relative miss of a target that counts as a hit
TILT = 1e-3  # of a step's first guess, from one side of the slab to the other


class Stop(NamedTuple):
    reason: StopReason
    detail: str


class Checkpoint(NamedTuple):
    """What it takes to repeat a step without solving it, and to go on exactly as the unbroken run would."""

    solution: Solution
    iterations: int
    size: float  # half the most that the next step may take
    age: int  # of the factor, in iterations
    factorised_at: Floats | None  # if the factor was renewed in this step


@dataclass(frozen=True)
class Step:
    """A converged state. Load and deflection are those of the whole slab."""

    load_factor: float
    load: float
    deflection: float
    residual: float
    iterations: int
    displacement: Floats
    applied: Floats
    fields: Fields
    checkpoint: Checkpoint


class Target(NamedTuple):
    read: Callable[[Solution], float]
    value: float


class Stepper:
    """Iterate over `steps()` to run the analysis; `stop` then says why it ended.

    The steps of `done` are repeated from their checkpoints, which rebuilds the materials' history.
    """

    def __init__(self, model: Model, device: Device = HOST, done: Sequence[Checkpoint] = ()) -> None:
        self.done = deque(done)
        self.model, self.settings = model, model.case.analysis
        self.equilibrium = Equilibrium(model.layout.mesh, model.structure, device)
        self.gauge = model.gauge.ravel()
        self.rest = Solution(np.zeros(self.gauge.size), 0.0, 0.0)
        self.stop = Stop("interrupted", "The analysis was stopped before its end.")
        self.peak, self.cracking, self.counted = 0.0, 0.0, 0

    def _linear(self, forces: Floats) -> Solution:
        """The linear response to these forces."""
        equilibrium = self.equilibrium
        equilibrium.reset(self.model.linear().structure)
        if not equilibrium.load(forces, 0 * forces, self.rest.u) or not np.any(equilibrium.pattern):
            raise InputError("loads: they all stand on the supports, or the slab is not held. Move them onto the span.")
        flexibility = equilibrium.pattern @ equilibrium.preconditioner.apply(equilibrium.pattern)
        found = equilibrium.solve([flexibility * equilibrium.mode], min(self.settings.tolerance, 1e-4))
        if found is None or not found.factor > 1e-6:
            raise InputError("supports: the slab is not held: it tips off them under this load. Add a support.")
        return Solution(found.u / found.factor, 1.0, found.residual)

    def _checkpoint(self, solution: Solution, size: float) -> Checkpoint:
        equilibrium = self.equilibrium
        iterations, self.counted = equilibrium.iterations - self.counted, equilibrium.iterations
        renewed = None if equilibrium.factorised_at is None else np.asarray(equilibrium.factorised_at)
        return Checkpoint(solution, iterations, size, equilibrium.age, renewed)

    def _repeat(self) -> Checkpoint:
        point = self.done.popleft()
        if point.factorised_at is not None and all(later.factorised_at is None for later in self.done):
            self.equilibrium.factorise(point.factorised_at)
        self.equilibrium.age, self.counted = point.age, self.equilibrium.iterations
        return point

    def _record(self, point: Checkpoint, load_factor: float, applied: Floats) -> Step:
        """Commit a converged solution."""
        solution = point.solution
        memory, fields = self.equilibrium.conclude(solution)
        self.equilibrium.commit(solution, memory)
        load, deflection, u = self.model.total(applied), self._deflection(solution), solution.u.reshape(applied.shape)
        return Step(load_factor, load, deflection, solution.residual, point.iterations, u, applied, fields, point)

    def _deflection(self, solution: Solution) -> float:
        return float(self.gauge @ solution.u)

    @cached_property
    def elastic(self) -> Step:
        """One linear step under all loads at factor 1."""
        applied = self.model.growing + self.model.constant
        step = self._record(self._checkpoint(self._linear(applied), 0.0), 1.0, applied)
        steered = self.settings.kind == "nonlinear" and self.settings.until_deflection
        if steered and step.deflection < 1e-3 * np.abs(step.displacement).max():
            raise InputError("analysis.monitor: this point does not move down under the load. Choose one in the span.")
        return step

    def steps(self) -> Iterator[Step]:
        model, settings = self.model, self.settings
        if settings.kind == "elastic":
            yield self.elastic
            self.stop = Stop("target_reached", "The linear step was solved.")
            return
        if model.constant.any():
            modes = [self._linear(model.constant), self._linear(model.growing)]
        else:
            modes = [self.rest._replace(u=self.elastic.displacement.ravel())]
        self.equilibrium.reset(model.structure)
        rest = self.equilibrium.orient(modes[0].u)
        targets = [Target(self._deflection, settings.until_deflection)] if settings.until_deflection else []
        now: Solution | None = rest
        if model.constant.any():
            applied = Target(lambda solution: solution.factor, 1.0)
            now = yield from self._stage(rest, modes[0], [*targets, applied], constant=True)
        if now is not None:
            if settings.until_load_factor:
                targets.append(Target(lambda solution: solution.factor, settings.until_load_factor))
            yield from self._stage(now._replace(factor=0.0), modes[-1], targets, constant=False)

    def _span(self) -> float:
        """The short span of a slab held all round. Otherwise its length, or that of a floor's longest panel."""
        case = self.model.case
        if any(support.on_edges and not support.edges for support in case.supports) and not case.slab.panels:
            return min(case.slab.extent)
        spans = [np.ptp(box, axis=0).max() for box in case.slab.panels.values()]
        return float(max(spans or case.slab.extent))

    def _stage(
        self, now: Solution, mode: Solution, targets: list[Target], constant: bool
    ) -> Generator[Step, None, Solution | None]:
        """Grow one set of loads until a target. Returns the state, if the analysis may go on from it."""
        model, settings, equilibrium = self.model, self.settings, self.equilibrium
        pattern, held = (model.constant, 0 * model.constant) if constant else (model.growing, model.constant)
        if not equilibrium.load(pattern, held, now.u):
            self.stop = Stop("not_converged", "The stiffness could not be factorised.")
            return None
        # Steps are measured in the work of the pattern, the quantity that the iteration holds fixed.
        work = float(equilibrium.pattern @ mode.u)
        limit = COLLAPSE_DEFLECTION * self._span()
        if settings.until_deflection and self._deflection(mode) > 0:
            usual = work * settings.until_deflection / self._deflection(mode) / settings.steps
        else:
            usual = work * limit / float(np.abs(mode.u).max()) / settings.steps
        count = 4 if constant else settings.steps
        before, cracked_before, last = now._replace(u=now.u - mode.u, factor=-1.0), None, np.inf
        for _ in range(20 * settings.steps + 200):
            if self.done:
                point = self._repeat()
            else:
                size = min(self._size(before, now, targets, count, usual), 2 * last)
                if self.cracking < 1:
                    size = min(size, self._to_first_crack(before, now, cracked_before))
                    equilibrium.age = 0  # iterations so far only mend the solver's rounding, which differs by solver
                found, cuts = self._cut_until_found(before, now, size, targets)
                if found is None:
                    self.stop = Stop("not_converged", f"No equilibrium was found, with the step halved {cuts} times.")
                    return None
                point = self._checkpoint(found, size / 2**cuts if cuts else max(size, min(2 * last, usual)))
            found = point.solution
            step = self._record(point, 0.0 if constant else found.factor, held + found.factor * pattern)
            cracked_before = self.cracking
            self.cracking = max(self.cracking, float(np.max(step.fields.points.cracking)))
            self.peak = max(self.peak, step.load)
            before, now, last = now, found, point.size
            yield step
            reached = [target for target in targets if target.read(now) >= target.value * (1 - 10 * LANDED)]
            if constant and reached == targets[-1:]:
                return now
            if stop := self._verdict(step, bool(reached), limit):
                self.stop = stop
                return None
        self.stop = Stop("not_converged", "The target was not reached in twenty times the steps asked for.")
        return None

    def _verdict(self, step: Step, reached: bool, limit: float) -> Stop | None:
        if step.load < self.settings.collapse_below * self.peak:
            return Stop(
                "collapse", f"In equilibrium, the load fell below {self.settings.collapse_below:.0%} of its peak."
            )
        if reached:
            return Stop("target_reached", "The target was reached.")
        if not self.settings.until_deflection and np.abs(step.displacement[..., 2]).max() > limit:
            return Stop("collapse", f"The deflection passed {limit * 1e3:.0f} mm, a twentieth of the span.")
        return None

    def _work(self, before: Solution, now: Solution) -> float:
        return float(self.equilibrium.pattern @ (now.u - before.u))

    def _size(self, before: Solution, now: Solution, targets: list[Target], count: int, usual: float) -> float:
        """The work that should bring the nearest target to its next even mark, going by the last step."""
        sizes = [3 * usual if self.settings.until_deflection else usual]
        for target in targets:
            spacing, value = target.value / count, target.read(now)
            if (gain := value - target.read(before)) > 0:
                mark = np.floor(value / spacing + 1.5)
                # Aim just past the target itself, so that landing on it is an interpolation.
                aim = mark * spacing if mark < count else target.value + 0.05 * spacing
                sizes.append(self._work(before, now) * (aim - value) / gain)
        return min(sizes)

    def _to_first_crack(self, before: Solution, now: Solution, cracked_before: float | None) -> float:
        """The work that takes the most stressed point just past its strength, so that a step records it."""
        if cracked_before is None:
            probe = now.u + 1e-3 * (now.u - before.u)
            gain = 1e3 * (
                float(np.max(self.equilibrium.conclude(now._replace(u=probe))[1].points.cracking)) - self.cracking
            )
        else:
            gain = self.cracking - cracked_before
        return self._work(before, now) * (1.004 - self.cracking) / gain if gain > 0 else np.inf

    def _cut_until_found(
        self, before: Solution, now: Solution, size: float, targets: list[Target]
    ) -> tuple[Solution | None, int]:
        """The next state, if any, and how often the step was halved."""
        for cuts in range(MOST_CUTS + 1):
            found = self._advance(before, now, size / 2**cuts)
            if found is not None and (found := self._land(now, found, targets)) is not None:
                break
        return found, cuts

    def _advance(self, before: Solution, now: Solution, size: float) -> Solution | None:
        """Start from the last increment or, if that was a jump, from the tangent's response."""
        equilibrium = self.equilibrium
        shapes = [now.u - before.u, np.asarray(equilibrium.mode)]
        if self.cracking >= 1:
            shapes = [shape * self._tilt for shape in shapes]
        guesses: list[Vector] = [now.u + size / float(equilibrium.pattern @ shape) * shape for shape in shapes]
        return equilibrium.solve(guesses, self.settings.tolerance)

    @cached_property
    def _tilt(self) -> Floats:
        """Factors near 1 that share no symmetry with the slab.

        Of two cracks that mirror each other, often only one can grow. Without this, rounding would choose the crack
        and the step, and each solver and machine would give its own curve.
        """
        points = self.model.layout.mesh.plan.points
        x, y = ((points - points.min(axis=0)) / np.ptp(points, axis=0)).T
        return np.repeat(1 + TILT * (x - 0.6 * y + 0.3 * x * y), self.gauge.size // len(points))

    def _land(self, start: Solution, found: Solution, targets: list[Target]) -> Solution | None:
        """Come back onto any target that the step passed, by false position."""
        for read, value in targets:
            low, high = start, found
            for attempt in range(30):
                if read(high) <= value * (1 + LANDED):
                    break
                share = (value - read(low)) / (read(high) - read(low)) if attempt % 4 < 3 else 0.5
                between = self.equilibrium.solve([low.u + share * (high.u - low.u)], self.settings.tolerance)
                if between is None:
                    return None
                low, high = (between, high) if read(between) < value * (1 - LANDED) else (low, between)
            found = high
        return found
