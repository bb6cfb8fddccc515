"""An analysis with the record of its steps, from which any of them can be repeated without solving it."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np

from damageslab.analysis import analyse_model, uninterrupted
from damageslab.case.schema import Case
from damageslab.fem.assembly import Assembly, Fields
from damageslab.fem.elements.blocks import hexahedra_blocks
from damageslab.fem.memory import Memory
from damageslab.fem.model import Model, build_model
from damageslab.inverse.derivatives.step_equations import BLOCK, Parameters, parameters_of
from damageslab.runtime.arrays import Floats
from damageslab.runtime.errors import InputError
from damageslab.solve.factor.preconditioner import Preconditioner
from damageslab.solve.indirect_actions import actions_at
from damageslab.solve.state import Checkpoint
from damageslab.solve.steps import SHEAR_LANDED, PlaceInShear, Step


class Repeated(NamedTuple):
    """A step that has been rebuilt from its checkpoint."""

    checkpoint: Checkpoint
    is_solved: bool  # all are but the first of a nonlinear analysis, which only orients the law
    is_last: bool
    start: Memory
    crack_strain: Floats  # that it softened with
    softened: Memory
    end: Memory
    fields: Fields


def as_solved(model: Model) -> Model:
    """Return the model whose equations the case's analysis solves."""
    return model.linear() if model.case.analysis.kind == "elastic" else model


def _refuse_gauges_and_reversals(case: Case) -> None:
    """Raise `InputError` for a stage that the derivatives cannot follow: they hold a load or a deflection fixed."""
    for key, table in case.analysis.tables_with_ends.items():
        if table.until_gauge:
            raise InputError(f"{key}.until_gauge: has no gradient. End on a deflection or a load factor instead.")
    if any(stage.has_negative_end for stage in case.analysis.stages):
        raise InputError("analysis.stages: reversed loads have no gradient. Remove those stages for this command.")


class Replay:
    """Analyses a case, and keeps its `checkpoints`. From the one at `first_row` on, they are the steps of `result`."""

    def __init__(self, case: Case, out: str | Path | None = None, overwrite: bool = False) -> None:
        """Refuse a case that has no gradient, and otherwise analyse it into the folder `out`."""
        if case.analysis.kind == "elastic" and case.concrete.shrinkage:
            raise InputError(
                'concrete.shrinkage: has no gradient in an elastic analysis. Use analysis.kind = "nonlinear".'
            )
        if case.concrete.scatter:
            raise InputError("concrete.scatter: random concrete has no gradient. Remove it for this command.")
        if case.fails_by_cracks:
            raise InputError('analysis.shear: "elements" uses the explicit solver, which has no gradient. Remove it.')
        if case.is_explicit:
            raise InputError(f'concrete.law: "{case.concrete.law}" has no energy, and so no gradient. Use the default.')
        for number, load in enumerate(case.loads, 1):
            if load.is_deformation:
                raise InputError(f"loads[{number}]: a {load.kind} has no gradient. Remove it for this command.")
        if case.analysis.kind == "nonlinear":
            _refuse_gauges_and_reversals(case)
        model = build_model(case)
        if case.analysis.kind == "nonlinear" and not model.presses_down:
            raise InputError("loads: gradients need a total load that is downward and grows. Use analyse instead.")
        self.checkpoints: tuple[Checkpoint, ...] = ()
        self.shear_failure: PlaceInShear | None = None
        self.result = uninterrupted(analyse_model(model, out, overwrite=overwrite, on_step=self._add))
        if not self.checkpoints:
            raise InputError("case: no step converged, so there is nothing to differentiate. Run it on its own first.")
        self.model: Model = as_solved(model)
        self.first_row: int = len(self.checkpoints) - len(self.result.curve["step"])
        self.assembly: Assembly = Assembly(self.model.structure)
        self.blocks: list[Any] = jax.device_put(hexahedra_blocks(self.model.structure.hexahedra, BLOCK))
        self.parameters: Parameters = jax.device_put(parameters_of(self.model))

    def _add(self, step: Step) -> None:
        """Keep the checkpoints up to this step, and the place that first reached its shear resistance."""
        self.checkpoints = step.checkpoints
        if not self.shear_failure and step.shear_use >= 1 - SHEAR_LANDED:
            self.shear_failure = max(step.shear, key=lambda place: place.utilisation)

    @cached_property
    def tangent(self) -> Preconditioner:
        """Return the storage for one factorised tangent stiffness, which the steps use in turn."""
        return Preconditioner(self.model.layout.mesh, self.assembly)

    def repeat(self, number: int, memory: Memory) -> Repeated:
        """Rebuild the step of this checkpoint, from the memory that the one before it left."""
        checkpoint = self.checkpoints[number]
        start = self.assembly.impose(memory, actions_at(self.model.case, checkpoint.time))
        crack_strain: Floats = np.zeros(0)
        softened = start
        if start.cracks:
            forecast = checkpoint.forecast
            crack_strain = start.cracks.forecast(checkpoint.ratio) if forecast is None else forecast
            softened = self.assembly.soften(start, crack_strain)
        end, fields = self.assembly.conclude(softened, checkpoint.solution.u)
        is_solved = number > 0 or not self.first_row  # a nonlinear run's first checkpoint only orients the cracks
        is_last = number == len(self.checkpoints) - 1
        return Repeated(checkpoint, is_solved, is_last, start, crack_strain, softened, end, fields)

    def steps(self) -> Iterator[Repeated]:
        """Yield every step in turn, rebuilt from its checkpoint."""
        memory = self.assembly.undamaged()
        for number in range(len(self.checkpoints)):
            step = self.repeat(number, memory)
            memory = step.end
            yield step
