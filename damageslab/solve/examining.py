"""What a converged solution would leave behind, found once for each solution and before it is committed."""

from collections.abc import Callable
from typing import NamedTuple

from damageslab.fem.assembly import Fields, Memory
from damageslab.runtime.arrays import Floats
from damageslab.solve.equilibrium import Equilibrium, Solution
from damageslab.solve.steps import Use

# From the displacement, the shares of the growing and of the constant loads, and the fields.
ShearGauge = Callable[[Floats, tuple[float, float], Fields], list[Use]]


class Findings(NamedTuple):
    memory: Memory
    fields: Fields
    shear: list[Use]


class Examining:
    def __init__(self, equilibrium: Equilibrium, gauge: ShearGauge | None) -> None:
        self.equilibrium, self.gauge = equilibrium, gauge
        self.constant = False  # whether the constant loads are the ones that grow
        self._latest: tuple[Floats, Findings] | None = None
        self._committed: tuple[Floats | None, float] = None, 0.0

    def findings(self, solution: Solution) -> Findings:
        if self._latest is None or self._latest[0] is not solution.u:
            memory, fields = self.equilibrium.conclude(solution)
            shares = (0.0, solution.factor) if self.constant else (solution.factor, 1.0)
            shear = self.gauge(solution.u, shares, fields) if self.gauge else []
            self._latest = solution.u, Findings(memory, fields, shear)
        return self._latest[1]

    def forget(self) -> None:
        """After the law has changed."""
        self._latest = None

    def shear_use(self, solution: Solution) -> float:
        if solution.u is self._committed[0]:
            return self._committed[1]
        return max((use.share for use in self.findings(solution).shear), default=0.0)

    def commit(self, solution: Solution) -> Findings:
        found = self.findings(solution)
        self._committed, self._latest = (solution.u, self.shear_use(solution)), None
        self.equilibrium.commit(solution, found.memory)
        return found
