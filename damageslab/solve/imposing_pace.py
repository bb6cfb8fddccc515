"""The steps in which supports settle or the temperature changes, while the loads stay as they are."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from damageslab.runtime.arrays import Floats
from damageslab.solve.plans import Attempt
from damageslab.solve.state import Moment, State
from damageslab.solve.time_pace import step_ends

Share = Literal["settled", "heated"]  # of the `ImposedShares`


class ImposingPace(NamedTuple):
    """Its share runs from 0 to 1 in so many `steps`."""

    share: Share
    shape: Floats  # the linear response to all of it
    steps: int

    def _progress(self, state: State) -> float:
        return float(getattr(state.moment.imposed, self.share))

    def moment(self, now: State, size: float) -> Moment:
        return now.moment._replace(passing=False, imposed=now.moment.imposed._replace(**{self.share: size}))

    def has_ended(self, now: State) -> bool:
        return self._progress(now) == 1

    def attempts(self, before: State | None, now: State) -> Iterator[Attempt]:
        start = self._progress(now)
        shapes = [self.shape, (now.u - before.u) / (start - self._progress(before))] if before else [self.shape]
        for end in step_ends(start, self.steps):
            guesses = [now.u + (end - start) * shape for shape in shapes]
            yield Attempt(guesses, end, True)
