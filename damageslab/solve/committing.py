"""From a solution to the step that it makes: its loads, its deflection, its readings, and whether it ends anything."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from damageslab.fem.assembly import Fields
from damageslab.fem.gauges.probes import read_all
from damageslab.fem.memory import Memory
from damageslab.runtime.arrays import Floats
from damageslab.solve.energies import Energies, after_step, conjugates
from damageslab.solve.first_crack import FirstCrack
from damageslab.solve.plans import Plan, StageContext
from damageslab.solve.problem import Control
from damageslab.solve.state import Checkpoint, Solution, Time
from damageslab.solve.steps import Step

NO_LOAD_LEFT = 1e-5  # of the load that was taken off: a miss of the landing that is smaller is no load


class Committer(NamedTuple):
    """Makes the steps of one stage."""

    context: StageContext
    plan: Plan
    control: Control
    first_crack: FirstCrack | None

    def _energies(self, start: Step, u: Floats, applied: Floats, memory: Memory, fields: Fields) -> Energies:
        """Return the energies at the end of the step that leads from `start` to this state."""
        assembly = self.context.assembly
        at_start = conjugates(assembly, start.u, start.applied, start.fields, start.memory.actions)
        at_end = conjugates(assembly, u, applied, fields, memory.actions)
        images = len(self.context.model.layout.mesh.mirrors)
        return after_step(start.energies, at_start, at_end, fields.stored_energy, images)

    def step(self, start: Step, time: Time, solution: Solution, memory: Memory, fields: Fields) -> Step:
        """Build the step after `start` from its converged solution: its loads, deflection and monitors' readings.

        The driver adds the solver's statistics to its checkpoint afterwards.
        """
        model, plan = self.context.model, self.plan
        moved = replace(start, solution=solution)
        reached = [target for target in plan.targets if target.reached(moved)]
        ends_stage = bool(reached) or plan.pace.has_ended(time)
        ends_analysis = ends_stage and (plan.is_last or any(target.reached(moved) for target in plan.final))

        factors = plan.loading.at(solution.factor)
        # Full unloading misses zero by a rounding error, which is reported as no load.
        if plan.unloads and reached and abs(factors.growing) < NO_LOAD_LEFT * solution.factor:
            factors = factors._replace(growing=0.0)
        # Until the first crack, cracking is judged by the stresses of the uncracked slab.
        if self.first_crack and not start.cracked:
            fallen_from = start.cracking if solution.factor < start.factor else 0.0
            fields = fields._replace(points=self.first_crack.shown(fields, factors, time, fallen_from))

        applied = factors.forces(model)
        deflection = self.context.deflection(solution.u, start)
        checkpoint = Checkpoint(
            solution,
            loading=plan.loading,
            time=time,
            ends_at_a_load=any(target.is_load for target in reached),
            sets_origin=plan.sets_origin and ends_stage,
        )
        step = Step(
            solution,
            (*start.checkpoints, checkpoint),
            memory,
            fields,
            applied,
            factors,
            load=model.curve_load(applied, factors.growing),
            deflection=deflection,
            origin=start.origin + (deflection if checkpoint.sets_origin else 0.0),
            cracking=max(start.cracking, float(np.max(fields.points.cracking))),
            largest_force=max(start.largest_force, float(self.control.applied_norm(solution.factor))),
            stage="unloading" if plan.is_before_reversal(factors) else plan.name,
            stage_number=plan.number,
            ends_stage=ends_stage,
            ends_analysis=ends_analysis,
            energies=self._energies(start, solution.u, applied, memory, fields),
            gauges=read_all(model.probes, solution.u, start.before_loading),
            before_loading=solution.u if checkpoint.sets_origin else start.before_loading,
        )
        readings = {monitor.name: monitor.read(plan, step) for monitor in self.context.monitors if monitor.name}
        return replace(step, readings=readings)
