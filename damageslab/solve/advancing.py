"""Taking one step: solve it, correct its softening, halve it if that fails, and land on any target that it passed."""

import numpy as np

from damageslab.fem.model import Model
from damageslab.runtime.arrays import Floats, Vector
from damageslab.solve.equilibrium import Equilibrium, Solution
from damageslab.solve.examining import Examining
from damageslab.solve.steps import Target

MOST_CUTS = 6
FORECAST_ERROR = 0.003  # of the load: the most by which a step's softening may be off, at the default tolerance
MOST_CORRECTIONS, MOST_HELD_CORRECTIONS = 16, 200
MOST_LANDINGS = 6
TILT = 1e-3  # of a step's first guess, from one side of the slab to the other


def _tilt(model: Model) -> Floats:
    """Factors near 1 that share no symmetry with the slab.

    Of two cracks that mirror each other, often only one can grow. Without this, rounding would choose the crack
    and the step, and each solver and machine would give its own curve.
    """
    points = model.layout.mesh.plan.points
    x, y = ((points - points.min(axis=0)) / np.ptp(points, axis=0)).T
    return np.repeat(1 + TILT * (x - 0.6 * y + 0.3 * x * y), model.gauge.size // len(points))


class Advancing:
    def __init__(self, model: Model, equilibrium: Equilibrium, examining: Examining) -> None:
        self.examining = examining
        self.forecast: Floats | None = None  # if that of the last step was corrected
        self.unsettled = 0.0  # of the last step
        self.equilibrium, self.tolerance, self.tilt = equilibrium, model.case.analysis.tolerance, _tilt(model)

    def step(
        self, before: Solution, now: Solution, size: float, targets: list[Target], cracked: bool
    ) -> tuple[Solution | None, int]:
        """The next state, if any, and how often the step was halved."""
        self.forecast = None
        for cuts in range(MOST_CUTS + 1):
            found = self._corrected(self._solve(before, now, size / 2**cuts, cracked), cracked, MOST_CORRECTIONS)
            if found is not None and (found := self._land_and_settle(now, found, targets, cracked)) is not None:
                break
        return found, cuts

    def _land_and_settle(self, now: Solution, found: Solution, targets: list[Target], cracked: bool) -> Solution | None:
        """A step that came back onto a target still has the softening of its overshoot, so it is corrected again."""
        beyond, landed = found, self._land(now, found, targets)
        if landed is beyond:
            return landed
        for _ in range(MOST_LANDINGS):
            corrected = self._corrected(landed, cracked, MOST_CORRECTIONS)
            if corrected is None or corrected is landed:
                return corrected
            if any(target.read(corrected) >= target.value * (1 - target.within) for target in targets):
                landed = self._land(now, corrected, targets)
            else:  # the correction has taken it back from the target
                further = self.equilibrium.solve([beyond.u], self.tolerance)
                landed = further and self._land(corrected, further, targets)
        return self._corrected(landed, cracked, 0)

    def held_step(self, guesses: list[Floats], cracked: bool, loaded: bool) -> Solution | None:
        """The next state under a load that is held. Cracks may run under it, and they must come to rest."""
        self.forecast, most = None, MOST_HELD_CORRECTIONS if loaded else MOST_CORRECTIONS
        found = self._corrected(self.equilibrium.solve(list(guesses), self.tolerance), cracked, most)
        return None if self.unsettled and loaded else found

    def _solve(self, before: Solution, now: Solution, size: float, cracked: bool) -> Solution | None:
        """Start from the last increment or, if that was a jump, from the tangent's response."""
        equilibrium = self.equilibrium
        shapes = [now.u - before.u, np.asarray(equilibrium.mode)]
        if cracked:
            shapes = [shape * self.tilt for shape in shapes]
        guesses: list[Vector] = [now.u + size / float(equilibrium.pattern @ shape) * shape for shape in shapes]
        return equilibrium.solve(guesses, self.tolerance)

    def _corrected(self, found: Solution | None, cracked: bool, most: int) -> Solution | None:
        """Solve again with the softening that the step came to, until that no longer moves the load."""
        equilibrium, assembly = self.equilibrium, self.equilibrium.assembly
        allowed = np.clip(3 * self.tolerance, FORECAST_ERROR / 100, FORECAST_ERROR)
        for corrections in range(most + 1):
            self.unsettled = 0.0
            if found is None or not assembly.averaging or not (cracked or self._leaves_hooke(found)):
                break
            used, reached = assembly.memory, self.examining.findings(found).memory.averages[-1]
            assembly.soften(reached)
            change = equilibrium.load_change(found)
            if change < allowed or corrections == most:
                assembly.memory, self.unsettled = used, 0.0 if change < allowed else change
                break
            self.forecast = reached
            self.examining.forget()
            found = equilibrium.solve([found.u], self.tolerance)
        return found

    def _leaves_hooke(self, found: Solution) -> bool:
        """The mean response does so before the first crack."""
        sections = self.equilibrium.assembly.sections
        return bool(sections and self.examining.findings(found).fields.damaged)

    def _land(self, start: Solution, found: Solution, targets: list[Target]) -> Solution | None:
        """Come back onto any target that the step passed, by false position."""
        for read, value, within, attempts in targets:
            if (above := read(found)) <= value * (1 + within):
                continue
            low, below = start, read(start)
            for attempt in range(attempts):
                share = (value - below) / (above - below) if attempt % 4 < 3 else 0.5
                between = self.equilibrium.solve([low.u + share * (found.u - low.u)], self.tolerance)
                if between is None:
                    return None
                if (reading := read(between)) < value * (1 - within):
                    low, below = between, reading
                else:
                    found, above = between, reading
                if above <= value * (1 + within):
                    break
        return found
