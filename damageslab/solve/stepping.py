"""The stages of an analysis: shrinkage, the constant loads, time, then the growing loads.

Each step is sized, taken, recorded and judged.
"""

from collections import deque
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from damageslab.fem.device import HOST, Device
from damageslab.fem.model import Model
from damageslab.runtime.arrays import Floats
from damageslab.runtime.errors import InputError
from damageslab.solve.advancing import MOST_CUTS, TILT, Advancing
from damageslab.solve.equilibrium import Equilibrium, Solution
from damageslab.solve.examining import Examining, ShearGauge
from damageslab.solve.first_crack import FirstCrack
from damageslab.solve.holding import SHRINKING_STEPS, Holding, age_of, shrunk_shape, state_of
from damageslab.solve.sizing import Sizing, cracking_work
from damageslab.solve.steps import LANDED, SHEAR_LANDED, Checkpoint, Follower, Stage, Step, Target
from damageslab.solve.stopping import COLLAPSE_DEFLECTION, Stop, Stopping, StopReason

__all__ = ["COLLAPSE_DEFLECTION", "LANDED", "MOST_CUTS", "TILT", "Checkpoint", "Step", "Stepper", "Stop", "StopReason"]


NO_EQUILIBRIUM = Stop("not_converged", f"No equilibrium was found, with the step halved {MOST_CUTS} times.")
NO_FACTOR = Stop("not_converged", "The stiffness could not be factorised.")


class _State(NamedTuple):
    """A committed solution, with the largest shares of the tensile strength and of the shear resistance."""

    solution: Solution
    cracking: float | None
    shear: float


class Stepper:
    """Iterate over `steps()` to run the analysis; `stop` then says why it ended.

    The steps of `done` are repeated from their checkpoints, which rebuilds the materials' history. `shear` checks
    each nonlinear step.
    """

    def __init__(
        self, model: Model, device: Device = HOST, done: Sequence[Checkpoint] = (), shear: ShearGauge | None = None
    ) -> None:
        self.done = deque(done)
        self.model, self.settings = model, model.case.analysis
        self.equilibrium = Equilibrium(model.layout.mesh, model.structure, device)
        self.gauge = model.gauge.ravel()
        self.rest = Solution(np.zeros(self.gauge.size), 0.0, 0.0)
        self.stop = Stop("interrupted", "The analysis was stopped before its end.")
        self.examining, self.shear = Examining(self.equilibrium, None), shear
        self.advancing = Advancing(model, self.equilibrium, self.examining)
        self.stopping = Stopping(model.case, model.layout.mesh)
        self.cracking, self.shear_use, self.to_crack, self.counted = 0.0, 0.0, 0.0, 0
        self.shrunk: Step | None = None  # the state before loading, if the concrete has shrunk. It is not a step
        self.follower: Follower | None = None
        self.first_crack: FirstCrack | None = None
        self.origin = 0.0  # of the deflection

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

    def _stress(self, linear: Solution) -> Floats:
        """While the materials are linear."""
        return self.equilibrium.conclude(linear)[1].points.stress

    def _checkpoint(self, solution: Solution, size: float) -> Checkpoint:
        equilibrium = self.equilibrium
        iterations, self.counted = equilibrium.iterations - self.counted, equilibrium.iterations
        renewed = None if equilibrium.factorised_at is None else np.asarray(equilibrium.factorised_at)
        point = Checkpoint(solution, iterations, size, equilibrium.age, renewed)
        return point._replace(forecast=self.advancing.forecast, unsettled=self.advancing.unsettled)

    def _repeat(self) -> Checkpoint:
        point = self.done.popleft()
        self.equilibrium.assembly.anticipate(point.ratio)
        if point.factorised_at is not None and all(later.factorised_at is None for later in self.done):
            self.equilibrium.factorise(point.factorised_at)
        if point.forecast is not None:
            self.equilibrium.assembly.soften(point.forecast)
        self.equilibrium.age, self.counted = point.age, self.equilibrium.iterations
        return point

    def _record(self, point: Checkpoint, load_factor: float, applied: Floats, stage: Stage | None = None) -> Step:
        """Commit a converged solution. A linear one has no `stage`."""
        solution = point.solution
        if stage and self.follower:
            self.follower.converged(stage, point)
        _, fields, shear = self.examining.commit(solution)
        if stage and self.first_crack and self.cracking < 1:
            share = point.size if stage == "shrinking" else solution.factor
            fields = fields._replace(points=self.first_crack.shown(fields.points, stage, share))
        if stage:
            self.cracking = max(self.cracking, float(np.max(fields.points.cracking)))
            self.shear_use = self.examining.shear_use(solution)
        load, deflection, u = self.model.total(applied), self._deflection(solution), solution.u.reshape(applied.shape)
        return Step(
            load_factor, load, deflection, solution.residual, point.iterations, u, applied, fields, point, shear
        )

    def _deflection(self, solution: Solution) -> float:
        return float(self.gauge @ solution.u) - self.origin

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
        if self.settings.kind == "elastic":
            yield self._elastic_and_shrunk() if self.model.case.concrete.shrinkage else self.elastic
            if self.follower:
                self.follower.converged("elastic", self.elastic.checkpoint)
            self.stop = Stop("target_reached", "The linear step was solved.")
            return
        model, settings = self.model, self.settings
        if model.constant.any():
            modes = [self._linear(loads) for loads in (model.constant, model.growing) if loads.any()]
        else:
            modes = [self.rest._replace(u=self.elastic.displacement.ravel())]
        shrinkage = model.case.concrete_at_loading.shrinkage
        linear: dict[Stage, Floats] = {"constant": self._stress(modes[0]), "growing": self._stress(modes[-1])}
        shape = shrunk_shape(model, self.equilibrium) if model.structure.ages else self.rest.u
        if shrinkage:
            self.equilibrium.assembly.age(*state_of(model, 1.0, loaded=False))
            linear["shrinking"] = self._stress(self.rest._replace(u=shrinkage * shape))
        self.first_crack = FirstCrack(model.structure.concrete, linear) if model.structure.sections else None
        self.equilibrium.reset(model.structure)
        now: Solution | None = self.equilibrium.orient(modes[0].u)
        if self.follower:
            self.follower.oriented(modes[0].u)
        last_loads = model.growing if model.growing.any() else model.constant
        self.to_crack = cracking_work(self.equilibrium, last_loads, modes[-1])
        if shrinkage:
            now = self._shrink(shape, last_loads * self.to_crack / float(last_loads.ravel() @ modes[-1].u))
        self.examining.gauge = self.shear
        targets = [Target(self._deflection, settings.until_deflection)] if settings.until_deflection else []
        if now is not None and model.constant.any():
            applied = Target(lambda solution: solution.factor, 1.0)
            now = yield from self._stage(now, modes[0], [*targets, applied], constant=True)
        if now is not None and model.case.long_term:
            now = yield from self._hold(now, shape, model.case.long_term.steps, targets)
        if now is not None:
            if settings.until_load_factor:
                targets.append(Target(lambda solution: solution.factor, settings.until_load_factor))
            yield from self._stage(now._replace(factor=0.0), modes[-1], targets, constant=False)

    def _elastic_and_shrunk(self) -> Step:
        """The two linear states added up."""
        loaded, shrinkage = self.elastic, self.model.case.concrete.shrinkage
        shrunk = self.rest._replace(u=shrinkage * shrunk_shape(self.model, self.equilibrium))
        self.equilibrium.assembly.age(shrinkage, 0.0)
        self.shrunk = self._record(self._checkpoint(shrunk, 0.0), 0.0, 0 * loaded.applied)
        self.origin, solution = self.shrunk.deflection, loaded.checkpoint.solution
        point = loaded.checkpoint._replace(solution=solution._replace(u=solution.u + shrunk.u))
        return self._record(point, 1.0, loaded.applied)

    def _shrink(self, shape: Floats, cracking_loads: Floats) -> Solution | None:
        """Before loading. These steps are not stored, so a resumed run solves them again."""
        equilibrium, now, progress, unloaded = self.equilibrium, self.rest, 0.0, 0 * cracking_loads
        holding = Holding(self.model, self.advancing, shape, 1, loaded=False)
        holding.move_to(1.0)
        uncracked = now._replace(u=self.model.case.concrete_at_loading.shrinkage * shape)
        fields = equilibrium.conclude(uncracked)[1]
        if np.max(fields.points.cracking) >= 1 or (self.first_crack and fields.damaged):
            holding.count = SHRINKING_STEPS
        holding.move_to(0.0)
        equilibrium.hold(unloaded, now.u)
        # No load is there to measure the imbalance by, so a tenth of the cracking load stands in.
        equilibrium.largest_force = 0.1 * float(np.linalg.norm(cracking_loads))
        while progress < 1:
            found, progress = holding.step(now, progress, cracked=holding.count > 1)
            if found is None:
                self.stop = Stop("not_converged", "No equilibrium was found under the shrinkage before loading.")
                return None
            now, point = found, self._checkpoint(found, progress)
            self.shrunk = self._record(point, 0.0, unloaded, "shrinking")
        assert self.shrunk
        equilibrium.assembly.end_creep(now.u, self.shrunk.fields)
        self.origin = self._deflection(now)
        return now

    def _hold(
        self, now: Solution, shape: Floats, count: int, targets: list[Target]
    ) -> Generator[Step, None, Solution | None]:
        """Let time pass under the constant loads. A target does not cut it short."""
        model, progress = self.model, 0.0
        holding, self.examining.constant = Holding(model, self.advancing, shape, count, loaded=True), False
        if not self.equilibrium.hold(model.constant, now.u):
            self.stop = NO_FACTOR
            return None
        while progress < 1:
            if self.done:
                holding.move_to(self.done[0].size)
                point = self._repeat()
            else:
                found, end = holding.step(now, progress, cracked=True)
                if found is None:
                    self.stop = Stop(
                        "not_converged", "No equilibrium was found under the held load. It may be too much."
                    )
                    return None
                point = self._checkpoint(found, end)
            now, progress = point.solution, point.size
            step = replace(self._record(point, 0.0, model.constant, "holding"), age=age_of(model, progress))
            self.stopping.add(step)
            yield step
            finished = not model.growing.any() or any(target.reached(now) for target in targets)
            if stop := self.stopping.verdict(step, progress == 1 and finished):
                self.stop = stop
                return None
        self.equilibrium.assembly.end_creep(now.u, step.fields)
        return now

    def _stage(
        self, now: Solution, mode: Solution, targets: list[Target], constant: bool
    ) -> Generator[Step, None, Solution | None]:
        """Grow one set of loads until a target. Returns the state, if the analysis may go on from it."""
        model, settings = self.model, self.settings
        pattern, held = (model.constant, 0 * model.constant) if constant else (model.growing, model.constant)
        if not self.equilibrium.load(pattern, held, now.u):
            self.stop = NO_FACTOR
            return None
        stage: Stage = "constant" if constant else "growing"
        count = 4 if constant else settings.steps
        sizing = Sizing(model, self.equilibrium, mode, targets, count, self.stopping.deflection_limit)
        self.examining.constant = constant
        start = state = _State(now, self.cracking, self.shear_use)
        before, last = _State(now._replace(u=now.u - mode.u, factor=-1.0), None, self.shear_use), np.inf
        for _ in range(20 * settings.steps + 200):
            point = self._repeat() if self.done else self._take(sizing, start, before, last, state.solution)
            if point is None:
                self.stop = NO_EQUILIBRIUM
                return None
            now, last = point.solution, point.size
            step = self._record(point, 0.0 if constant else now.factor, held + now.factor * pattern, stage)
            before, state = state, _State(now, self.cracking, self.shear_use)
            self.stopping.add(step)
            yield step
            reached = [target for target in targets if target.reached(now)]
            applied = constant and reached == targets[-1:]
            if stop := self.stopping.verdict(step, bool(reached) and not applied):
                self.stop = stop
                return None
            if applied:
                return now
        self.stop = Stop("not_converged", "The target was not reached in twenty times the steps asked for.")
        return None

    def _size(self, sizing: Sizing, start: _State, before: _State, now: Solution) -> float:
        """The least of what each rule allows."""
        sizes = [sizing.to_next_mark(before.solution, now)]
        if self.cracking < 1:
            sizes.append(sizing.to_first_crack(before.solution, now, self.cracking, before.cracking))
        elif before.cracking is not None and (self.settings.until_load_factor or self.examining.constant):
            sizes.append(sizing.to_cross_a_plateau(before.solution, now))
        if not self.settings.has_target:
            if self.shear_use < 1:
                sizes.append(sizing.to_resolve_shear(before.solution, now, self.shear_use - before.shear))
            if not self.examining.constant:
                sizes.append(sizing.to_resolve_the_peak(start.solution, now, self.to_crack, (start.cracking or 0) >= 1))
        return min(sizes)

    def _take(self, sizing: Sizing, start: _State, before: _State, last: float, now: Solution) -> Checkpoint | None:
        """Size and solve the next step. `last` is the allowance that the one before it left."""
        size, targets = min(self._size(sizing, start, before, now), 2 * last), list(sizing.targets)
        if self.cracking < 1:
            self.equilibrium.age = 0  # iterations so far only mend the solver's rounding, which differs by solver
        if self.shear and self.settings.shear == "stop":
            targets.append(Target(self.examining.shear_use, 1.0, SHEAR_LANDED, attempts=6))
        ratio = 0.0 if before.cracking is None else sizing.growth(before.solution, now, size)
        self.equilibrium.assembly.anticipate(ratio)
        found, cuts = self.advancing.step(before.solution, now, size, targets, cracked=self.cracking >= 1)
        if found is None:
            return None
        point = self._checkpoint(found, sizing.allowance(size, cuts, last))
        return point._replace(ratio=ratio)
