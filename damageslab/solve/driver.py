"""One loop over a list of stages: have a solver take each step, yield it, and ask the monitors whether to stop."""

from collections import deque
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from threadpoolctl import ThreadpoolController

from damageslab.fem.assembly import Assembly, too_small_to_damage
from damageslab.fem.model import Model
from damageslab.runtime.arrays import Floats
from damageslab.runtime.device import HOST, Device
from damageslab.runtime.errors import InputError
from damageslab.solve.committing import Committer
from damageslab.solve.explicit.masses import stable_masses
from damageslab.solve.explicit.stepping import ExplicitStepping
from damageslab.solve.factor.factor import Factoriser
from damageslab.solve.factor.tridiagonal import DeviceFactoriser
from damageslab.solve.first_crack import FirstCrack
from damageslab.solve.implicit import ImplicitStepping
from damageslab.solve.linear import LinearResponse
from damageslab.solve.load_pace import cracking_work
from damageslab.solve.plans import REACHED, Monitor, Plan, Stage, StageContext, Stop
from damageslab.solve.problem import Control
from damageslab.solve.stages import last_loads, most_steps, stages_of
from damageslab.solve.state import CONSTANT, GROWING, Checkpoint, Solution
from damageslab.solve.steps import Step

INTERRUPTED = Stop("interrupted", "The analysis was stopped before its end.")
TOO_MANY_STEPS = Stop("not_converged", "The target was not reached in twenty times the steps asked for.")


class Driver:
    """Iterate over `steps()` to run an analysis. `stop` then says why it ended.

    Each loop over `steps()` keeps its own state, so one may branch off inside another. A loop from the slab as cast
    first repeats the steps of `done` from their checkpoints, which rebuilds the materials' memory.
    """

    def __init__(
        self, model: Model, device: Device = HOST, done: Sequence[Checkpoint] = (), monitors: Sequence[Monitor] = ()
    ) -> None:
        """Prepare the analysis. `done` has the checkpoints of an earlier run's steps, if that run is to be resumed."""
        self.model, self.device, self.done, self.monitors = model, device, done, monitors
        if model.case.analysis.kind == "nonlinear":
            _ = self.assembly  # building it first compiles all the element kernels in parallel
        self.linear = LinearResponse(model)
        self.stop = INTERRUPTED  # until `steps()` has run to its end

    @cached_property
    def assembly(self) -> Assembly:
        return Assembly(self.model.structure, self.device)

    @cached_property
    def factoriser(self) -> Factoriser:
        """Return what factorises the stiffness for the implicit solver. On the host the linear slab shares it."""
        if self.device.resident:
            return DeviceFactoriser(self.model.layout.mesh, self.assembly)
        return self.linear.preconditioner

    @cached_property
    def first_shape(self) -> Floats:
        """Return the linear response to the first loads, whose axes give the first step its crack bands."""
        return self.linear.displacement(CONSTANT if self.model.constant.any() else GROWING)

    def as_cast(self) -> Step:
        """Return the unloaded slab, from which the first step starts.

        Crack bands depend on the principal axes, which a slab at rest lacks. They are taken from a tiny multiple of the
        linear response, and the step's one checkpoint records that displacement.
        """
        probe = Solution(too_small_to_damage(self.first_shape), factor=0.0, residual=0.0)
        memory, fields = self.assembly.oriented(probe.u)
        return Step(probe._replace(u=0 * probe.u), (Checkpoint(probe),), memory, fields, 0 * self.model.growing)

    @cached_property
    def context(self) -> StageContext:
        """Return what the stages need to plan their steps, including the work at which the slab first cracks."""
        loads = last_loads(self.model)
        response = self.linear.displacement(loads)
        work = cracking_work(self.assembly, self.as_cast().memory, loads.forces(self.model), response)
        return StageContext(self.model, self.assembly, self.linear, work, self.monitors)

    @cached_property
    def _first_crack(self) -> FirstCrack | None:
        """Return the linear check for the first crack, if the concrete's law leaves Hooke's before it reaches ft."""
        return FirstCrack(self.linear) if self.model.structure.sections else None

    @cached_property
    def _masses(self) -> Floats:
        return stable_masses(self.model.structure, self.linear)

    def _stepping(self, committer: Committer, start: Step) -> ImplicitStepping | ExplicitStepping:
        """Return the solver of one stage: the explicit one if the concrete's law has no energy."""
        if not self.model.structure.bricks:
            return ImplicitStepping(committer, start, self.factoriser)
        if not committer.plan.moves_loads:
            raise InputError("stages: the explicit solver can only move loads. Use the default law for this stage.")
        return ExplicitStepping(committer, start, self._masses)

    def steps(self, stages: Sequence[Stage] | None = None, start: Step | None = None) -> Iterator[Step]:
        """Yield each converged step of these stages, or else of the case's own. `start` may be any earlier step."""
        analysis = self._analysis(stages, start)
        threads = ThreadpoolController()
        while True:
            self.stop = INTERRUPTED  # a nested loop over `steps()` may have left its own reason here
            try:
                # The matrices are small, and idle BLAS threads would spin on the cores that the kernels need.
                with threads.limit(limits=1, user_api="blas"):
                    step = next(analysis)
            except StopIteration as end:
                self.stop = end.value
                return
            yield step

    def _analysis(self, stages: Sequence[Stage] | None, start: Step | None) -> Generator[Step, None, Stop]:
        """Yield the steps of one stage after another, and return why they ended."""
        _ = self.linear.elastic  # solving the linear step raises `InputError` for a faulty case
        if self.model.case.analysis.kind == "elastic":
            yield from self.linear.steps()
            return Stop("target_reached", "The linear step was solved.")
        # A resumed run first repeats the earlier run's steps, unless the caller gives a step to start from.
        to_repeat = deque(() if start else self.done)
        waiting = deque(stages_of(self.model) if stages is None else stages)
        now = start or self.as_cast()
        success = REACHED
        while waiting:
            plan = waiting.popleft().plan(self.context, now)
            if plan:
                end = yield from self._stage(plan._replace(is_last=not waiting), now, to_repeat)
                if isinstance(end, Stop):
                    return end
                now, success = end, plan.success
        return Stop("target_reached", success)

    def _stage(self, plan: Plan, now: Step, to_repeat: deque[Checkpoint]) -> Generator[Step, None, Step | Stop]:
        """Yield the steps of one stage after the step `now`. Return its last step, or why the analysis ends in it.

        `to_repeat` queues the checkpoints of an interrupted run. Steps are rebuilt from them while any are left, and
        solved after that. `plan.stored` is False only for the shrinkage before loading, whose steps are not on the
        load-deflection curve: they leave no checkpoints on disk, and cannot count as a collapse or a target.
        """
        # The tolerance refers to the largest force so far. The multiple of the load pattern starts at 0 in each stage.
        largest_force = max(now.largest_force, plan.force_scale)
        now = replace(now, solution=now.solution._replace(factor=0.0), largest_force=largest_force)
        pattern, fixed_loads = (factors.forces(self.model) for factors in plan.loading)
        control = Control.of(self.assembly, pattern, fixed_loads, self.model.case.analysis.tolerance)
        committer = Committer(self.context, plan, control, self._first_crack)
        stepping = self._stepping(committer, now)
        before = None
        for _ in range(most_steps(self.model.case)):
            if to_repeat and plan.stored:
                outcome = stepping.repeat(now, to_repeat.popleft(), later=to_repeat)
            else:
                outcome = stepping.take(before, now)
            if isinstance(outcome, Stop):
                return outcome
            before = _without_memory_and_fields(now)  # kept only to size and guess the next step
            now = outcome
            yield now
            if plan.stored and (stop := self._reason_to_stop(plan, now)):
                return stop
            if now.ends_stage:
                return now
        return TOO_MANY_STEPS

    def _reason_to_stop(self, plan: Plan, step: Step) -> Stop | None:
        """Return the first monitor's reason to end the analysis, or else the last target's."""
        for monitor in self.monitors:
            if stop := monitor.stop(plan, step):
                return stop
        return Stop("target_reached", plan.success) if step.ends_analysis else None


def _without_memory_and_fields(step: Step) -> Step:
    """Return the step without its material state and result fields, which are large and do not size later steps."""
    nothing: Any = None
    return replace(step, memory=nothing, fields=nothing)
