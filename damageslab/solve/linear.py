"""The response of the uncracked slab. It sizes the first steps, and it is the whole of an elastic analysis."""

from functools import cached_property

import numpy as np

from damageslab.fem.assembly import Assembly, Fields
from damageslab.fem.device import Device
from damageslab.fem.memory import Ageing
from damageslab.fem.model import Model
from damageslab.runtime.arrays import Floats
from damageslab.runtime.errors import InputError
from damageslab.solve.ageing import ageing_at
from damageslab.solve.equilibrium import Equilibrium, Problem
from damageslab.solve.state import Checkpoint, LoadFactors, Moment, Solution
from damageslab.solve.steps import Step

GROWING, CONSTANT, ALL_LOADS = LoadFactors(1.0, 0.0), LoadFactors(0.0, 1.0), LoadFactors(1.0, 1.0)
LINEAR_TOLERANCE = 1e-4


class LinearResponse:
    """Each part is solved when it is first asked for, which replaces the loads that `equilibrium` holds."""

    def __init__(self, model: Model, device: Device) -> None:
        self.model, self.assembly = model, Assembly(model.linear().structure, device)
        self.equilibrium = Equilibrium(model.layout.mesh, self.assembly)
        self.memory, self.rest = self.assembly.undamaged(), np.zeros(model.gauge.size)
        self._solved: dict[LoadFactors, Checkpoint] = {}

    def _solve(self, factors: LoadFactors) -> Checkpoint:
        equilibrium, problem = self.equilibrium, Problem.of(self.assembly, self.memory)
        forces, counted = factors.forces(self.model), equilibrium.iterations
        if not equilibrium.load(problem, forces, 0 * forces, self.rest) or not np.any(equilibrium.pattern):
            raise InputError("loads: they all stand on the supports, or the slab is not held. Move them onto the span.")
        flexibility = equilibrium.pattern @ equilibrium.preconditioner.apply(equilibrium.pattern)
        tolerance = min(self.model.case.analysis.tolerance, LINEAR_TOLERANCE)
        found = equilibrium.solve(problem, [flexibility * equilibrium.mode], tolerance)
        if found is None or not found.factor > 1e-6:
            raise InputError("supports: the slab is not held: it tips off them under this load. Add a support.")
        return Checkpoint(Solution(found.u / found.factor, 1.0, found.residual), equilibrium.iterations - counted)

    def _under(self, factors: LoadFactors) -> Checkpoint:
        # A kind of load that the case lacks makes no new problem.
        factors = LoadFactors(factors.growing * self.model.growing.any(), factors.constant * self.model.constant.any())
        if factors not in self._solved:
            self._solved[factors] = self._solve(factors)
        return self._solved[factors]

    def displacement(self, factors: LoadFactors) -> Floats:
        """The sum of the responses to each kind of load alone."""
        kinds = zip(factors, (GROWING, CONSTANT), (self.model.growing, self.model.constant), strict=True)
        parts = (factor * self._under(kind).solution.u for factor, kind, forces in kinds if factor and forces.any())
        return sum(parts, self.rest)

    def fields(self, u: Floats, ageing: Ageing | None = None) -> Fields:
        memory = self.memory._replace(ageing=ageing) if ageing else self.memory
        return self.assembly.conclude(memory, self.assembly.device.put(u))[1]

    @cached_property
    def early_ageing(self) -> Ageing:
        """At the end of the period before loading."""
        return ageing_at(self.model.case, Moment(1.0, passing=True))

    @cached_property
    def shrunk_shape(self) -> Floats:
        """The displacement per unit of free shrinkage."""
        strain, equilibrium = 1e-4, self.equilibrium
        problem = Problem.of(self.assembly, self.memory._replace(ageing=Ageing(strain, self.early_ageing.creep)))
        equilibrium.load(problem, self.rest, self.rest, self.rest)
        restraint = equilibrium.evaluate(problem, self.assembly.device.put(self.rest)).force
        found = equilibrium.solve(problem._replace(force_scale=float(np.linalg.norm(restraint))), [self.rest], 1e-6)
        return found.u / strain if found else self.rest

    def _step(self, point: Checkpoint, factor: float, origin: float = 0.0, ageing: Ageing | None = None) -> Step:
        model, (u, _, residual) = self.model, point.solution
        applied, deflection = factor * ALL_LOADS.forces(model), float(model.gauge.ravel() @ u) - origin
        load, displacement, fields = model.total(applied), u.reshape(applied.shape), self.fields(u, ageing)
        stage = "elastic" if factor else "shrinking"
        return Step(
            factor, load, deflection, residual, point.iterations, displacement, applied, fields, point, stage=stage
        )

    @cached_property
    def elastic(self) -> Step:
        """One step under all loads at factor 1."""
        step, settings = self._step(self._under(ALL_LOADS), 1.0), self.model.case.analysis
        steered = settings.until_deflection or any(stage.until_deflection for stage in settings.stages)
        if settings.kind == "nonlinear" and steered and step.deflection < 1e-3 * np.abs(step.displacement).max():
            raise InputError("analysis.monitor: this point does not move down under the load. Choose one in the span.")
        return step

    def steps(self) -> list[Step]:
        """Of an elastic analysis: the shrunk state, if the concrete shrinks, and the loaded one."""
        loaded, shrinkage = self.elastic.checkpoint, self.model.case.concrete.shrinkage
        if not shrinkage:
            return [self.elastic]
        u, ageing = shrinkage * self.shrunk_shape, Ageing(shrinkage)
        shrunk = self._step(Checkpoint(Solution(u, 0.0, 0.0)), 0.0, ageing=ageing)
        both = loaded._replace(solution=loaded.solution._replace(u=loaded.solution.u + u))
        return [shrunk, self._step(both, 1.0, shrunk.deflection, ageing)]
