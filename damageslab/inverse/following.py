"""Implicit differentiation of the converged steps.

Each input has a twin of the model in which it is larger by a tiny share. A twin is never solved: the step's own tangent
says where its equilibrium lies, and it commits its history there. The kernels' partial derivatives are thus
differences, which stay finite at equal principal strains and serve any law without a second compilation.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from damageslab.inverse.inputs import Input
from damageslab.inverse.linearised import LinearisedStep
from damageslab.inverse.twin import Twin
from damageslab.response.sections import Sections
from damageslab.response.shear.check import ShearCheck
from damageslab.runtime.arrays import Floats
from damageslab.solve.holding import state_of
from damageslab.solve.preconditioner import Preconditioner
from damageslab.solve.stepping import Stepper
from damageslab.solve.steps import SHEAR_LANDED, Checkpoint, Stage


class Rates(NamedTuple):
    """Of one step. Each input moves the state by some load and some deflection, per SI unit."""

    load: Floats
    deflection: Floats
    settled: bool
    shear: Floats | None  # of the share of the resistance, at the step that first reaches it


class Twins:
    """Follows a `Stepper`. `rates` has an entry for each of its steps."""

    def __init__(self, stepper: Stepper, inputs: Sequence[Input]) -> None:
        self.stepper, self.model, self.assembly = stepper, stepper.model, stepper.equilibrium.assembly
        self.twins = [Twin(self.model, each) for each in inputs]
        self.tangent = Preconditioner(self.model.layout.mesh, self.model.structure, self.assembly)
        self.rates: list[Rates] = []
        self.stage: Stage | None = None
        self.sheared = False

    def oriented(self, shape: Floats) -> None:
        for twin in self.twins:
            twin.assembly.orient(shape)

    def _prepare(self, twin: Twin, stage: Stage, point: Checkpoint) -> None:
        if self.stage in ("shrinking", "holding") and stage != self.stage and twin.last:
            twin.assembly.end_creep(*twin.last)
        if stage in ("shrinking", "holding"):
            twin.assembly.age(*state_of(twin.model, point.size, loaded=stage == "holding"))

    def converged(self, stage: Stage, point: Checkpoint) -> None:
        step = LinearisedStep(self.stepper, self.tangent, stage, point)
        for twin in self.twins:
            self._prepare(twin, stage, point)
        found = [step.follow(twin) for twin in self.twins]
        self.stage, nudges = stage, np.array([twin.nudge for twin in self.twins])
        if stage != "shrinking":
            load, deflection = np.array([(each.load, each.deflection) for each in found]).T / nudges
            shear = self._shear(stage, point, [each.factor for each in found])
            settled = all(each.settled for each in found)
            self.rates.append(Rates(load, deflection, settled, None if shear is None else shear / nudges))

    def _shear(self, stage: Stage, point: Checkpoint, factors: list[float]) -> Floats | None:
        shares = [use.share for use in self.stepper.examining.findings(point.solution).shear]
        if self.sheared or max(shares, default=0.0) < 1 - SHEAR_LANDED:
            return None
        self.sheared, place, changes = True, int(np.argmax(shares)), []
        for twin, factor in zip(self.twins, factors, strict=True):
            assert twin.last
            (u, fields), loads = twin.last, (0.0, factor) if stage == "constant" else (factor, 1.0)
            uses = ShearCheck(twin.model, Sections(twin.model.layout)).uses(u, loads, fields)
            changes.append(uses[place].share - shares[place])
        return np.array(changes)
