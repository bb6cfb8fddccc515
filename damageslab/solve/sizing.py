"""The size of the next step. It is measured in the work of the load pattern, which the iteration holds fixed."""

import numpy as np

from damageslab.fem.model import Model
from damageslab.runtime.arrays import Floats
from damageslab.solve.equilibrium import Equilibrium, Solution
from damageslab.solve.steps import Target

# With no target, the steps follow the slab's own scales, so that there are twenty or more before any peak.
STEPS_TO_CRACK = 16
GROWTH = 0.22  # of the work done since the first crack
PLATEAU_GROWTH = 2.0  # of a step over the last, on the way to a load
SHEAR_GAIN = 0.04  # of the resistance


def cracking_work(equilibrium: Equilibrium, pattern: Floats, mode: Solution) -> float:
    """That of a pattern whose linear response is `mode`, when it alone first cracks the undamaged slab."""
    u = 1e-10 * mode.u / np.abs(mode.u).max()
    return float(pattern.ravel() @ u / np.max(equilibrium.conclude(mode._replace(u=u))[1].points.cracking))


class Sizing:
    """For one set of loads, whose linear response is `mode`. Each target has `count` even marks to aim at."""

    def __init__(
        self, model: Model, equilibrium: Equilibrium, mode: Solution, targets: list[Target], count: int, limit: float
    ) -> None:
        self.equilibrium, self.targets, self.count = equilibrium, targets, count
        settings, work = model.case.analysis, float(equilibrium.pattern @ mode.u)
        if settings.until_deflection and (deflection := float(model.gauge.ravel() @ mode.u)) > 0:
            self.usual = work * settings.until_deflection / deflection / settings.steps
        else:
            self.usual = work * limit / float(np.abs(mode.u).max()) / settings.steps
        self.largest = 3 * self.usual if settings.until_deflection else self.usual

    def _work(self, before: Solution, now: Solution) -> float:
        return float(self.equilibrium.pattern @ (now.u - before.u))

    def to_next_mark(self, before: Solution, now: Solution) -> float:
        """The work that should bring the nearest target to its next even mark, going by the last step."""
        sizes = [self.largest]
        for target in self.targets:
            spacing, value = target.value / self.count, target.read(now)
            if (gain := value - target.read(before)) > 0:
                mark = np.floor(value / spacing + 1.5)
                # Aim just past the target itself, so that landing on it is an interpolation.
                aim = mark * spacing if mark < self.count else target.value + 0.05 * spacing
                sizes.append(self._work(before, now) * (aim - value) / gain)
        return min(sizes)

    def to_first_crack(self, before: Solution, now: Solution, cracking: float, earlier: float | None) -> float:
        """The work that takes the most stressed point just past its strength, so that a step records it.

        `cracking` and `earlier` are its share of that strength now and before.
        """
        if earlier is None:
            probe = now._replace(u=now.u + 1e-3 * (now.u - before.u))
            # Both with the strengths as they are now: the last commit may have moved them.
            ahead, here = (np.max(self.equilibrium.conclude(state)[1].points.cracking) for state in (probe, now))
            gain = 1e3 * float(ahead - here)
        else:
            gain = cracking - earlier
        return self._work(before, now) * (1.004 - cracking) / gain if gain > 0 else np.inf

    def to_resolve_the_peak(self, start: Solution, now: Solution, to_crack: float, cracked_at_start: bool) -> float:
        """Even steps until just past the first crack, since the peak may follow at once, and then growing ones."""
        since_cracking = self._work(start, now) - (0.0 if cracked_at_start else to_crack)
        return max(to_crack / STEPS_TO_CRACK, GROWTH * since_cracking)

    def to_cross_a_plateau(self, before: Solution, now: Solution) -> float:
        """Where the load stalls, aiming at a load would overshoot far, and soften the slab for that."""
        return PLATEAU_GROWTH * self._work(before, now)

    def to_resolve_shear(self, before: Solution, now: Solution, gain: float) -> float:
        """`gain` is the share of the shear resistance that the last step added."""
        return self._work(before, now) * SHEAR_GAIN / gain if gain > 0 else np.inf

    def growth(self, before: Solution, now: Solution, size: float) -> float:
        """Over the last step. A short one is a poor guide to a long one, so this is capped."""
        return min(size / self._work(before, now), 2.0)

    def allowance(self, size: float, cuts: int, last: float) -> float:
        """Half the most that the step after this one may take: after a cut, steps grow back by doubling."""
        return size / 2**cuts if cuts else max(size, min(2 * last, self.usual))
