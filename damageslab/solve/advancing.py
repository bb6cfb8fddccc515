"""One attempt at a step: solve it, and land on any target that it passed."""

from collections.abc import Callable, Sequence
from functools import cached_property

from damageslab.fem.assembly import Fields
from damageslab.fem.memory import Memory
from damageslab.runtime.arrays import Floats
from damageslab.solve.plans import Attempt
from damageslab.solve.problem import Control, NoEquilibrium, Problem, WarmStart
from damageslab.solve.search.settling import UNCHECKED, Settled, settle
from damageslab.solve.state import Solution, Solved
from damageslab.solve.steps import Step, Target

MOST_CORRECTIONS = 16
MOST_LANDINGS = 6

Commit = Callable[[Solution, Memory, Fields], Step]


class _GaveUp(Exception):
    """Carries a failed search out of the landings that called for it."""


class Candidate(Solved):
    """A solution that is not accepted yet. What it would leave behind is found once, when it is asked for."""

    def __init__(self, settled: Settled, commit: Commit) -> None:
        self.solution, self.problem, self.forecast, self.unsettled, self._committed = settled
        self._commit = commit

    @cached_property
    def state(self) -> Step:
        """Return the step that this would be, with the monitors' readings."""
        conclusion = self.problem.assembly.conclude(self.problem.memory, self.u, self._committed)
        return self._commit(self.solution, *conclusion)

    def forget(self) -> None:
        """Drop the step and its fields to free their arrays. They are computed again on demand."""
        vars(self).pop("state", None)
        self._committed = None


class Advance:
    """One attempt at the step after `start`. Its searches hand their `warm` start on to one another."""

    def __init__(self, start: Step, attempt: Attempt, control: Control, warm: WarmStart, commit: Commit) -> None:
        self.start, self.attempt, self.control, self.warm, self.commit = start, attempt, control, warm, commit

    def candidate(self, problem: Problem, targets: Sequence[Target]) -> Candidate | NoEquilibrium:
        """Return a solution that passes none of the targets, or the reason why there is none."""
        most = MOST_CORRECTIONS if self.attempt.corrections is None else self.attempt.corrections
        try:
            candidate = self._on_target(self._settled(problem, None, self.attempt.guesses, most), targets)
        except _GaveUp as failure:
            return NoEquilibrium(failure.args[0])
        return NoEquilibrium.UNSETTLED if self.attempt.must_settle and candidate.unsettled else candidate

    def _settled(self, problem: Problem, forecast: Floats | None, guesses: list[Floats], most: int) -> Candidate:
        """Find equilibrium with at most `most` corrections of the softening. A failure ends the attempt."""
        found, self.warm = settle(problem, self.control, guesses, self.warm, forecast, most, self.attempt.cracked)
        if isinstance(found, NoEquilibrium):
            raise _GaveUp(found)
        return Candidate(found, self.commit)

    def _solved(self, like: Candidate, guess: Floats, most_corrections: int = UNCHECKED) -> Candidate:
        """Find equilibrium from a guess, starting with the softening of another candidate."""
        return self._settled(like.problem, like.forecast, [guess], most_corrections)

    def _on_target(self, overshoot: Candidate, targets: Sequence[Target]) -> Candidate:
        """Return the solution shortened to end on any target, such as a deflection, that `overshoot` has passed.

        The shortened step still has the softening of the longer one. Correcting that moves it off the target, so the
        two operations alternate.
        """
        landed = self._landed(self.start, overshoot, targets)
        if landed is overshoot or not landed.problem.memory.cracks:
            return landed
        for _ in range(MOST_LANDINGS):
            corrected = self._solved(landed, landed.u, MOST_CORRECTIONS)
            if corrected.forecast is landed.forecast:
                return landed
            if any(target.read(corrected) >= target.value * (1 - target.within) for target in targets):
                landed = self._landed(self.start, corrected, targets)
            else:  # the correction has taken it back from the target
                landed = self._landed(corrected, self._solved(corrected, overshoot.u), targets)
        landed.unsettled = self._solved(landed, landed.u, most_corrections=0).unsettled
        return landed

    def _landed(self, start: Step | Candidate, high: Candidate, targets: Sequence[Target]) -> Candidate:
        """Return the solution between `start` and `high` at which no target is passed, found by false position.

        Each trial solves for equilibrium from a displacement interpolated between the two ends of the bracket. A target
        load that the trials miss is applied directly.
        """
        for target in targets:
            least = target.value * (1 - target.within)
            most = target.value * (1 + target.within)
            above = target.read(high)
            if above <= most:
                continue
            low_u = start.u
            below = target.read(start)
            for attempt in range(target.attempts):
                high.forget()
                bisects = attempt % 4 == 3  # false position alone may creep up from one side
                share = 0.5 if bisects else (target.value - below) / (above - below)
                between = self._solved(high, low_u + share * (high.u - low_u))
                reading = target.read(between)
                if reading < least:
                    low_u, below = between.u, reading
                else:
                    high, above = between, reading
                if above <= most:
                    break
            if above > most and target.is_load:
                high = self._under_fixed_load(high, high.factor - (above - target.value))
        return high

    def _under_fixed_load(self, near: Candidate, factor: float) -> Candidate:
        """Solve under load control at this load factor, starting from the solution `near`.

        Where cracks close, the load varies too roughly with the displacement to be reached by interpolation.
        """
        pattern, held = self.control.pattern, self.control.held
        control = self.control._replace(pattern=0 * pattern, held=held + factor * pattern)
        found, after = settle(near.problem, control, [near.u], self.warm._replace(mode=0 * pattern), near.forecast)
        self.warm = self.warm._replace(iterations=after.iterations)
        if isinstance(found, NoEquilibrium):
            raise _GaveUp(found)
        return Candidate(found._replace(solution=found.solution._replace(factor=factor)), self.commit)
