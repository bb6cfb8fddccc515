"""The response of the uncracked slab. It sizes the first steps, and it is the whole of an elastic analysis."""

from copy import copy
from functools import cached_property
from typing import Self

import numpy as np

from damageslab.fem.assembly import Assembly, Fields
from damageslab.fem.gauges.probes import read_all
from damageslab.fem.memory import IndirectActions
from damageslab.fem.model import Model
from damageslab.runtime.arrays import Floats
from damageslab.runtime.errors import InputError
from damageslab.solve.energies import Energies
from damageslab.solve.factor.preconditioner import Preconditioner
from damageslab.solve.indirect_actions import END_OF_SHRINKING, actions_at
from damageslab.solve.problem import Control, NoEquilibrium, Problem, WarmStart, unit_mode
from damageslab.solve.search.settling import settle
from damageslab.solve.state import ALL_LOADS, CONSTANT, GROWING, Checkpoint, LoadFactors, Loading, Solution, Time
from damageslab.solve.steering import refuse_unreachable_gauges
from damageslab.solve.steps import Step

LINEAR_TOLERANCE = 1e-4
IMPOSED_TOLERANCE = 1e-8  # of the forces that would hold the slab still, which far exceed those that remain
SHRINKAGE_TOLERANCE = 1e-6  # of the same
SHARES = {"settlement": "settled", "temperature": "heated"}  # for each kind of deformation, its field of `Time`
NO_ACTIONS = IndirectActions()


class LinearResponse:
    """The linear solutions of a model. Each is solved on the host, when it is first asked for."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.assembly = Assembly(model.linear().structure)
        self.preconditioner = Preconditioner(model.layout.mesh, self.assembly, precise=False)
        self.memory = self.assembly.undamaged()
        self.rest = np.zeros(model.gauge.size)
        self._factor_at_rest = self.preconditioner.factor(self.assembly, self.memory, self.rest, lifted=np.int64(0))
        self._solved: dict[LoadFactors, Checkpoint] = {}

    def under(self, model: Model) -> Self:
        """Return the response of the same structure to this model's loads. The two share one factorisation."""
        other = copy(self)
        other.model, other._solved = model, {}
        for name in ("sense", "imposed_shapes", "elastic"):  # the cached results that depend on the loads
            vars(other).pop(name, None)
        return other

    def _refuse_floating(self, forces: Floats) -> None:
        """Raise `InputError` if these forces lift the slab, and no support can hold it down."""
        model = self.model
        if model.total(forces) >= -1e-9 * np.abs(forces).sum() or not all(s.lift_off for s in model.case.supports):
            return
        fault = "supports: the slab is not held: the loads lift it off them"
        weight = model.total(model.constant)
        uplift = -model.total(model.growing)
        if weight > 0 and uplift > 0:
            raise InputError(f"{fault} at load factor {weight / uplift:.3g}. Scale them below that, or hold it down.")
        raise InputError(f"{fault}. Hold it down, or add its weight as a constant load.")

    def _solve(self, factors: LoadFactors) -> Checkpoint:
        """Solve for the loads at these factors. That takes iterations only where bearings lift off."""
        forces = factors.forces(self.model)
        self._refuse_floating(forces)
        tolerance = min(self.model.case.analysis.tolerance, LINEAR_TOLERANCE)
        control = Control.of(self.assembly, forces, 0 * forces, tolerance)
        factor = self._factor_at_rest
        if not factor.exists or not np.any(control.pattern):
            raise InputError("loads: they all stand on the supports, or the slab is not held. Move them onto the span.")
        # The search fixes the loads' work and finds their factor, so its solution is scaled back to factor 1.
        problem = Problem.of(self.assembly, self.preconditioner, self.memory)
        warm = WarmStart(factor, unit_mode(problem, factor, control.pattern))
        found, warm = settle(problem, control, [problem.displacement(factor, control.pattern)], warm)
        if isinstance(found, NoEquilibrium) or not found.solution.factor > 1e-6:
            raise InputError("supports: the slab is not held: it tips off them under this load. Add a support.")
        u, load_factor, residual = found.solution
        return Checkpoint(Solution(u / load_factor, 1.0, residual), int(warm.iterations))

    def _under(self, factors: LoadFactors) -> Checkpoint:
        """Return the linear solution at these load factors, from a cache if it has been solved before."""
        # The factor on a kind of load that the case lacks is set to zero, so that equal problems share an entry.
        factors = LoadFactors(factors.growing * self.model.growing.any(), factors.constant * self.model.constant.any())
        if factors not in self._solved:
            self._solved[factors] = self._solve(factors)
        return self._solved[factors]

    def _response(self, kind: LoadFactors) -> Floats:
        """Return the displacement that the growing loads, or the constant ones, cause at factor 1."""
        if kind == GROWING and self.model.constant.any() and self.model.structure.bearings.lifts.any():
            # The constant loads keep the slab on its bearings, which the growing ones alone may lift it off.
            return self._under(ALL_LOADS).solution.u - self._under(CONSTANT).solution.u
        return self._under(kind).solution.u

    def displacement(self, factors: LoadFactors) -> Floats:
        """Return the sum of the responses to the growing and to the constant loads, at these factors."""
        kinds = zip(factors, (GROWING, CONSTANT), (self.model.growing, self.model.constant), strict=True)
        parts = (factor * self._response(kind) for factor, kind, forces in kinds if factor and forces.any())
        return sum(parts, self.rest)

    @property
    def growing_shape(self) -> Floats:
        """Return the displacement that the growing loads cause at factor 1."""
        return self.displacement(GROWING)

    @cached_property
    def sense(self) -> int:
        """Return -1 if `until_deflection` is meant upward, as when a net uplift raises the monitored point, else 1."""
        rises = not self.model.presses_down and self.model.gauge.ravel() @ self.displacement(GROWING) < 0
        return -1 if rises else 1

    def _released(self, actions: IndirectActions, forces: Floats, u: Floats, tolerance: float) -> Checkpoint | None:
        """Solve for indirect actions and fixed forces, from the guess `u`. Return None if the slab is not held.

        The tolerance refers to the forces that would hold the slab still at `u`.
        """
        problem = Problem.of(self.assembly, self.preconditioner, self.assembly.impose(self.memory, actions))
        control = Control.of(self.assembly, self.rest, forces, tolerance)
        restraint = self.assembly.balance(problem.memory, u, control.held).force
        # Where the restraints take all, as in a slab that is clamped all round, only rounding is left to solve for.
        rounding = 1e-6 * self.model.case.concrete.modulus * self.model.case.slab.thickness**2
        control = control._replace(force_scale=max(float(np.linalg.norm(restraint)), rounding))
        found, warm = settle(problem, control, [u], WarmStart.cold(self.preconditioner, len(u)))
        if isinstance(found, NoEquilibrium):
            return None
        return Checkpoint(found.solution._replace(factor=1.0), int(warm.iterations))

    def _deformed(self, actions: IndirectActions, factors: LoadFactors, loaded: Floats) -> Checkpoint:
        """Solve for a settlement or a temperature together with loads, whose response alone is `loaded`."""
        deformations = self.model.structure.imposed
        assert deformations
        u = loaded + actions.settled * deformations.displacement
        checkpoint = self._released(actions, factors.forces(self.model), u, IMPOSED_TOLERANCE)
        if checkpoint is None:
            raise InputError("supports: the slab is not held once it has settled or warped. Add a support.")
        return checkpoint

    @cached_property
    def imposed_shapes(self) -> dict[str, Floats]:
        """Return the displacement that each deformation adds under the constant loads, by the name of its share."""
        loaded = self.displacement(CONSTANT)
        shares = dict.fromkeys(SHARES[load.kind] for load in self.model.case.deformations)
        solved = {share: self._deformed(IndirectActions(**{share: 1.0}), CONSTANT, loaded) for share in shares}
        return {share: checkpoint.solution.u - loaded for share, checkpoint in solved.items()}

    def fields(self, u: Floats, actions: IndirectActions = NO_ACTIONS) -> Fields:
        """Return the stresses and forces of the uncracked slab at this displacement."""
        _, fields = self.assembly.conclude(self.assembly.impose(self.memory, actions), u)
        return fields

    @cached_property
    def before_loading(self) -> IndirectActions:
        """Return the shrinkage and the creep at the end of the period before loading."""
        return actions_at(self.model.case, END_OF_SHRINKING)

    @cached_property
    def shrunk_shape(self) -> Floats:
        """Return the displacement per unit of free shrinkage."""
        strain = 1e-4  # a typical shrinkage, which is divided out again
        actions = IndirectActions(strain, self.before_loading.creep)
        checkpoint = self._released(actions, self.rest, self.rest, SHRINKAGE_TOLERANCE)
        if checkpoint is None:
            raise InputError(
                "supports: no equilibrium was found for the uncracked slab as it shrinks. Check that they hold it "
                "without its weight, or give no shrinkage."
            )
        return checkpoint.solution.u / strain

    def _step(self, checkpoint: Checkpoint, shrunk: Floats | None = None, shrinkage: float = 0.0) -> Step:
        """Return a linear solution as a step, whose deflection and gauges count from the displacement `shrunk`.

        The solution's factor is 1 with all loads and imposed deformations acting, or 0 with only the `shrinkage`.
        """
        model, solution = self.model, checkpoint.solution
        share = solution.factor
        checkpoint = checkpoint._replace(loading=Loading(ALL_LOADS), time=Time(settled=share, heated=share))
        fields = self.fields(solution.u, IndirectActions(shrinkage, heated=share, settled=share))
        factors = LoadFactors(share, share)
        applied = factors.forces(model)
        origin = 0.0 if shrunk is None else float(model.gauge.ravel() @ shrunk)
        deflection = float(model.gauge.ravel() @ solution.u) - origin
        loads = applied, factors, model.curve_load(applied, share), deflection
        # Nothing is dissipated on a linear path, so all the work is stored.
        stored = fields.stored_energy * len(model.layout.mesh.mirrors)
        stage = "elastic" if share else "shrinking"
        energies = Energies(work=stored, stored=stored)
        gauges = read_all(model.probes, solution.u, shrunk)
        return Step(solution, (checkpoint,), self.memory, fields, *loads, stage=stage, energies=energies, gauges=gauges)

    def _refuse_a_still_monitor(self, loaded: Floats) -> None:
        """Raise `InputError` if a nonlinear analysis is to reach the deflection of a point that hardly moves."""
        model, settings = self.model, self.model.case.analysis
        is_steered = settings.until_deflection or any(stage.until_deflection for stage in settings.stages)
        if settings.kind == "nonlinear" and is_steered:
            u = loaded if model.presses_down else self.displacement(GROWING)
            if self.sense * model.gauge.ravel() @ u < 1e-3 * np.abs(u).max():
                fault = "this point does not move down under the load"
                raise InputError(f"analysis.monitor: {fault}. Choose one in the span.")

    @cached_property
    def elastic(self) -> Step:
        """Return the one step under all loads at factor 1."""
        has_forces = self.model.growing.any() or self.model.constant.any()
        checkpoint = self._under(ALL_LOADS) if has_forces else Checkpoint(Solution(self.rest, factor=1.0, residual=0.0))
        self._refuse_a_still_monitor(checkpoint.solution.u)
        if self.model.case.gauges and self.model.case.analysis.kind == "nonlinear" and self.model.growing.any():
            refuse_unreachable_gauges(self.model, self.growing_shape)
        if self.model.structure.imposed:
            checkpoint = self._deformed(IndirectActions(heated=1.0, settled=1.0), ALL_LOADS, checkpoint.solution.u)
        return self._step(checkpoint)

    def steps(self) -> list[Step]:
        """Return the steps of an elastic analysis: the shrunk state, if the concrete shrinks, and the loaded one."""
        shrinkage = self.model.case.concrete.shrinkage
        if not shrinkage:
            return [self.elastic]
        u = shrinkage * self.shrunk_shape
        shrunk = self._step(Checkpoint(Solution(u, factor=0.0, residual=0.0)), shrinkage=shrinkage)
        both = self.elastic.solution._replace(u=self.elastic.solution.u + u)
        return [shrunk, self._step(self.elastic.checkpoint._replace(solution=both), shrunk.u, shrinkage)]
