"""Finishing one attempt at a step: solve it, correct its softening, and land on any target that it passed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from damageslab.fem.assembly import Fields
from damageslab.fem.memory import Memory
from damageslab.runtime.arrays import Floats, Vector
from damageslab.solve.equilibrium import Equilibrium, Problem
from damageslab.solve.relaxation import Relaxation
from damageslab.solve.state import Solution, State
from damageslab.solve.steps import PlaceInShear, Target, largest_utilisation

FORECAST_ERROR = 0.003  # of the load: the most by which a step's softening may be off, at the default tolerance
MOST_CORRECTIONS = 16
MOST_LANDINGS = 6
# A softening that is off by several times the allowed error will be corrected again, so a rough solution serves.
FAR_OFF = 2.0
ROUGHNESS, ROUGHEST = 30.0, 0.03  # its tolerance over the case's, and the most


@dataclass(frozen=True)
class Candidate:
    """A solution that is not committed yet. What it would leave behind is found once, when it is asked for."""

    solution: Solution
    problem: Problem
    check_shear: Callable[[Solution, Fields], list[PlaceInShear]]
    unsettled: float = 0.0

    @property
    def u(self) -> Floats:
        return self.solution.u

    @property
    def factor(self) -> float:
        return self.solution.factor

    @cached_property
    def conclusion(self) -> tuple[Memory, Fields]:
        assembly = self.problem.assembly
        return assembly.conclude(self.problem.memory, assembly.device.put(self.u))

    def forget_conclusion(self) -> None:
        """To free its memory. It is found again if it is asked for."""
        vars(self).pop("conclusion", None)

    @cached_property
    def shear(self) -> list[PlaceInShear]:
        return self.check_shear(self.solution, self.conclusion[1])

    @property
    def shear_utilisation(self) -> float:
        return largest_utilisation(self.shear)


@dataclass(frozen=True)
class Advancing:
    """From the committed state `start`. Each method gives None where no equilibrium was found."""

    equilibrium: Equilibrium
    start: State
    tolerance: float
    check_shear: Callable[[Solution, Fields], list[PlaceInShear]]
    cracked: bool

    def solved(self, problem: Problem, guesses: list[Vector], roughly: bool = False) -> Candidate | None:
        tolerance = self.tolerance * (np.clip(ROUGHEST / self.tolerance, 1, ROUGHNESS) if roughly else 1)
        solution = self.equilibrium.solve(problem, guesses, tolerance)
        return None if solution is None else Candidate(solution, problem, self.check_shear)

    def _softens(self, found: Candidate) -> bool:
        """The mean response leaves Hooke's law before the first crack."""
        structure = found.problem.assembly.structure
        return bool(structure.averaging and (self.cracked or (structure.sections and found.conclusion[1].damaged)))

    def corrected(self, found: Candidate | None, most: int | None = None) -> Candidate | None:
        """Solve again with the softening that the step came to, until that no longer moves the load."""
        allowed = np.clip(3 * self.tolerance, FORECAST_ERROR / 100, FORECAST_ERROR)
        most = MOST_CORRECTIONS if most is None else most
        relaxation = Relaxation()
        for corrections in range(most + 1):
            if found is None or not self._softens(found):
                break
            cracks = found.conclusion[0].slab.cracks
            assert cracks
            problem = found.problem.softened(cracks.now)
            change = self.equilibrium.load_change(problem, found.solution)
            if change < allowed:
                break
            if corrections == most:
                found = self._in_equilibrium(found)
                return found and replace(found, unsettled=change)
            if (damped := relaxation.damped(found.problem.forecast, cracks.now)) is not None:
                problem = found.problem.softened(damped)
            found.forget_conclusion()
            found = self.solved(problem, [found.u], roughly=change > FAR_OFF * allowed)
        return found and self._in_equilibrium(found)

    def _in_equilibrium(self, found: Candidate) -> Candidate | None:
        return found if found.solution.residual <= self.tolerance else self.solved(found.problem, [found.u])

    def on_target(self, found: Candidate, targets: Sequence[Target]) -> Candidate | None:
        """A step that came back onto a target still has the softening of its overshoot, so it is corrected again."""
        landed = self._landed(self.start, found, targets)
        if landed is found:
            return found
        for _ in range(MOST_LANDINGS):
            corrected = self.corrected(landed)
            if corrected is None or landed is None or corrected.solution is landed.solution:
                return corrected
            if any(target.read(corrected) >= target.value * (1 - target.within) for target in targets):
                landed = self._landed(self.start, corrected, targets)
            else:  # the correction has taken it back from the target
                further = self.solved(corrected.problem, [found.u])
                landed = further and self._landed(corrected, further, targets)
        return self.corrected(landed, 0)

    def _landed(self, start: State | Candidate, found: Candidate, targets: Sequence[Target]) -> Candidate | None:
        """Come back onto any target that the step passed, by false position."""
        for target in targets:
            least, most = target.value * (1 - target.within), target.value * (1 + target.within)
            if (above := target.read(found)) <= most:
                continue
            low, below = start, target.read(start)
            for attempt in range(target.attempts):
                found.forget_conclusion()
                bisects = attempt % 4 == 3  # false position alone may creep up from one side
                part = 0.5 if bisects else (target.value - below) / (above - below)
                between = self.solved(found.problem, [low.u + part * (found.u - low.u)])
                if between is None:
                    return None
                if (reading := target.read(between)) < least:
                    low, below = between, reading
                else:
                    found, above = between, reading
                if above <= most:
                    break
        return found
