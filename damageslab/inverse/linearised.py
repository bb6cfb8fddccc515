"""The equations of one converged step, linearised, and their solution for each input.

The unknowns are the changes of the displacement, of the load factor and of the averaged crack strain with which the
step softens. The tangent stiffness solves for the first two. What it leaves out, softening above all, is iterated for.
"""

from typing import NamedTuple

import numpy as np

from damageslab.fem.assembly import Assembly, Fields
from damageslab.fem.model import Model
from damageslab.inverse.secants import Change, Secants
from damageslab.inverse.twin import NUDGE, Twin
from damageslab.runtime.arrays import Floats
from damageslab.solve.preconditioner import Preconditioner
from damageslab.solve.stepping import Stepper
from damageslab.solve.steps import LANDED, Checkpoint, Stage

SETTLED = 0.01  # change of d ln(load) / d ln(input) in one iteration. The fields may move by ten times that
MOST_ITERATIONS = 10
RUNAWAY = 300.0  # d ln(state) / d ln(input), at which the step is taken to have no derivative


class Followed(NamedTuple):
    """How a twin's state differs from the step's."""

    load: float
    deflection: float
    settled: bool
    factor: float  # the twin's own load factor


def _loads(model: Model, stage: Stage) -> tuple[Floats, Floats]:
    """The pattern that the load factor scales, and the load that is held."""
    growing, constant, none = model.growing, model.constant, 0 * model.constant
    loads = {"constant": (constant, none), "holding": (none, constant), "growing": (growing, constant)}
    return (growing + constant, none) if stage == "elastic" else loads.get(stage, (none, none))


def _unbalanced(model: Model, assembly: Assembly, stage: Stage, u: Floats, factor: float, fields: Fields) -> Floats:
    pattern, held = _loads(model, stage)
    return assembly.admissible((fields.force - held - factor * pattern).ravel() + assembly.bearing_forces(u))


class LinearisedStep:
    def __init__(self, stepper: Stepper, tangent: Preconditioner, stage: Stage, point: Checkpoint) -> None:
        self.model, self.tangent, self.stage, self.point = stepper.model, tangent, stage, point
        model, assembly, (u, factor, _) = stepper.model, stepper.equilibrium.assembly, point.solution
        memory, fields, _ = stepper.examining.findings(point.solution)
        self.unbalanced = _unbalanced(model, assembly, stage, u, factor, fields)
        # A forecast that stood is differentiated as the forecast that it is. A corrected one is an unknown.
        self.ahead, self.forecast = point.forecast, assembly.memory.forecast(point.ratio)
        if self.ahead is None and assembly.sections and fields.plastic_strain.any():
            self.ahead = self.forecast  # once bars yield, the forecast's own derivative swings from step to step
        self.average = np.zeros(0) if self.ahead is None else memory.averages[-1]
        if not tangent.factorise(assembly.tangent(u)):
            tangent.update(u)
        self.pattern, self.held = _loads(model, stage)
        # The constant loads end at their own size, whatever the deflection then is.
        self.steered = bool(self.pattern.any()) and not (stage == "constant" and factor >= 1 - 10 * LANDED)
        self.mode = tangent.apply(assembly.admissible(self.pattern))
        load = model.total(self.held + factor * self.pattern) / (model.total(self.pattern) or 1.0)
        sizes = np.linalg.norm(u), abs(load), max(np.linalg.norm(self.average), 1e-5 * self.average.size**0.5)
        u_size, load_size, average_size = (NUDGE * (float(size) or 1.0) for size in sizes)
        self.secants = Secants((u_size, load_size, average_size), self.average.shape)

    def _predicted(self, twin: Twin) -> Floats:
        """The last step's change as a share of the state, which is exact while the slab is elastic."""
        found = np.zeros(len(self.mode) + 1) if twin.change is None else twin.change.copy()
        found[-1] *= self.steered
        softening = (
            0 * self.average if self.ahead is None else twin.assembly.memory.forecast(self.point.ratio) - self.forecast
        )
        return np.append(found, softening / self.secants.scales[2])

    def follow(self, twin: Twin) -> Followed:
        """Find the twin's equilibrium at the step's deflection, or at its held load, and commit it."""
        secants, (u, factor, _), gauge = self.secants, self.point.solution, twin.model.gauge.ravel()
        offset = float((gauge - self.model.gauge.ravel()) @ u) - twin.origin
        twin.assembly.anticipate(self.point.ratio)
        trial, before, settled = self._predicted(twin), None, False
        for _ in range(MOST_ITERATIONS):
            change = secants.parts(trial)
            if self.ahead is not None:
                twin.assembly.soften(self.ahead + change.average)
            state = u + change.u, factor + change.factor
            memory, fields = twin.assembly.conclude(state[0])
            unbalanced = _unbalanced(twin.model, twin.assembly, self.stage, *state, fields) - self.unbalanced
            moved = change.u - self.tangent.apply(unbalanced)
            more = -(gauge @ moved + offset) / (gauge @ self.mode) if self.steered else 0.0
            average = self.average if self.ahead is None else memory.averages[-1]
            image = secants.flat(Change(moved + more * self.mode, change.factor + more, average - self.average))
            if before is not None:
                secants.learn(image - trial - (before[1] - before[0]), image - before[1])
            before, better = (trial, image), secants.improved(trial, image)
            if not np.linalg.norm(better) < RUNAWAY:
                break
            settled = bool(max(abs(better - trial)[len(u)], np.linalg.norm(better - trial) / 10) < SETTLED)
            trial = better
            if settled:
                break
        twin.assembly.remember(memory)
        twin.last, twin.change, change = (state[0], fields), trial[: len(u) + 1], secants.parts(trial)
        pattern, held = _loads(twin.model, self.stage)
        load = twin.model.total(held + (factor + change.factor) * pattern - self.held - factor * self.pattern)
        deflection = float(gauge @ change.u) + offset
        if self.stage == "shrinking":
            twin.origin += deflection
        return Followed(load, deflection, settled, state[1])
