"""The steps of one stage by the implicit solver: solve each, and halve it as long as it fails."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from damageslab.runtime.arrays import Floats
from damageslab.solve.advancing import Advance
from damageslab.solve.committing import Committer
from damageslab.solve.factor.factor import Factoriser
from damageslab.solve.indirect_actions import memory_at
from damageslab.solve.plans import MOST_CUTS, Stop
from damageslab.solve.problem import Control, NoEquilibrium, Problem
from damageslab.solve.search.settling import warm_start
from damageslab.solve.stages import cracking_force
from damageslab.solve.state import Checkpoint, Time
from damageslab.solve.steps import Step

OPPOSED = 0.1  # of the work up to the first crack: a slab that was bent so far against a stage's loads is reversed
MOST_LAG = 0.02  # of the load: the most by which a reversing step may change once its cracks have their new axes


class ImplicitStepping:
    """Takes the steps of one stage, which begins at the step `start`. Each hands its `warm` start on to the next."""

    def __init__(self, committer: Committer, start: Step, factoriser: Factoriser) -> None:
        self.committer, self.context, self.plan = committer, committer.context, committer.plan
        self.factoriser = factoriser
        least_work = min(committer.control.pattern @ checkpoint.solution.u for checkpoint in start.checkpoints)
        self.reverses = not self.plan.unloads and least_work < -OPPOSED * self.context.cracking_work
        # The load passes through zero, so its lag is never referred to less than the cracking load.
        self.least_force = cracking_force(self.context) if self.reverses else 0.0
        self.warm = warm_start(Problem.of(self.context.assembly, factoriser, start.memory), committer.control, start.u)

    def _problem(self, now: Step, time: Time, ratio: float) -> Problem:
        """Return the materials for a step that ends at this time, and is `ratio` times as long as the last."""
        assembly = self.context.assembly
        memory = memory_at(assembly, self.context.model.case, now, time)
        return Problem.of(assembly, self.factoriser, assembly.anticipate(memory, ratio))

    def _lag(self, step: Step, control: Control, mode: Floats) -> float:
        """Return the relative change of a step's load, if its concrete softens along the axes that it ends with.

        A step softens along the axes that it starts with. That is wrong where a reversal cracks a face that was
        compressed, which would keep its whole tensile strength however far it opened.
        """
        assembly = self.context.assembly
        if not (self.reverses and step.memory.cracks):
            return 0.0
        _, fields = assembly.conclude(assembly.anticipate(step.memory, ratio=0.0), step.u)
        resisted = assembly.admissible(fields.force.ravel() + fields.support_force) - control.held
        return float(control.relative((mode @ resisted - step.factor) * control.pattern, step.factor))

    def take(self, before: Step | None, now: Step) -> Step | Stop:
        """Solve the step after `now`, and halve it as long as it fails or a monitor asks for that.

        Return the step, or why the last attempt failed. `before` is the step before `now`, or None at the start of the
        stage.
        """
        if isinstance(self.warm, NoEquilibrium):
            return Stop("not_converged", self.warm.value)
        plan, monitors = self.plan, self.context.monitors
        control = self.committer.control._replace(force_scale=max(now.largest_force, plan.restraint))
        targets = list(plan.targets)
        if plan.moves_loads:
            targets += [target for monitor in monitors for target in monitor.targets()]
        # Keep only what a checkpoint can restore of the warm start, or a resumed run would differ.
        warm = self.warm._replace(iterations=np.int64(0), factorisations=np.int64(0))
        failure = NoEquilibrium.OUT_OF_ITERATIONS
        for cuts in range(MOST_CUTS + 1):
            attempt = plan.pace.attempt(before, now, cuts, warm.mode)
            # Without cracks or creep the stiffness has not changed, so the factorisation does not age.
            if not (attempt.time.passing or now.cracked):
                warm = warm._replace(staleness=np.int64(0))
            advance = Advance(now, attempt, control, warm, partial(self.committer.step, now, attempt.time))
            candidate = advance.candidate(self._problem(now, attempt.time, attempt.ratio), targets)
            warm = advance.warm
            if isinstance(candidate, NoEquilibrium):
                failure = candidate
                continue
            lag = self._lag(candidate.state, control._replace(force_scale=self.least_force), warm.mode)
            if lag > MOST_LAG and cuts < MOST_CUTS:
                continue
            if not any(monitor.wants_cut(plan, candidate.state, cuts) for monitor in monitors):
                checkpoint = candidate.state.checkpoint._replace(
                    iterations=int(warm.iterations),
                    size=attempt.size,
                    staleness=int(warm.staleness),
                    factorised_at=warm.factor.u if warm.factorisations else None,
                    ratio=attempt.ratio,
                    forecast=candidate.forecast,
                    unsettled=max(candidate.unsettled, lag if lag > MOST_LAG else 0.0),
                )
                self.warm = warm
                return replace(candidate.state, checkpoints=(*now.checkpoints, checkpoint))
        # The message is the stage's sentence on what failed, followed by the solver's reason.
        return Stop("not_converged", f"{plan.trouble} {failure.value}")

    def repeat(self, now: Step, saved: Checkpoint, later: Sequence[Checkpoint]) -> Step | Stop:
        """Rebuild the step after `now` from its checkpoint, and the warm start as the interrupted run had it."""
        time = self.plan.pace.time(now, saved.size)
        problem = self._problem(now, time, saved.ratio)
        # Only the last factorisation is still in use when new steps begin.
        if saved.factorised_at is not None and all(checkpoint.factorised_at is None for checkpoint in later):
            self.warm = warm_start(problem, self.committer.control, saved.factorised_at)
        if isinstance(self.warm, NoEquilibrium):
            return Stop("not_converged", self.warm.value)
        self.warm = self.warm._replace(staleness=np.int64(saved.staleness))
        if saved.forecast is not None:
            problem = problem.softened(saved.forecast)
        conclusion = self.context.assembly.conclude(problem.memory, saved.solution.u)
        step = self.committer.step(now, time, saved.solution, *conclusion)
        return replace(step, checkpoints=(*now.checkpoints, saved.in_the_stage_of(step.checkpoint)))
