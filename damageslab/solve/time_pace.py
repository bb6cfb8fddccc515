"""The steps of a period in which the loads stay as they are, while the concrete shrinks and creeps."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from damageslab.case.schema import Case
from damageslab.runtime.arrays import Floats
from damageslab.solve.ageing import ageing_at
from damageslab.solve.plans import MOST_CUTS, Attempt
from damageslab.solve.state import Moment, State

MOST_HELD_CORRECTIONS = 200  # cracks may run under a held load, and they must come to rest
CREEPING = (0.0, 0.4, 1.0)  # guesses: the shares of the concrete's creep by which the slab may creep


def step_ends(start: float, steps: int) -> Iterator[float]:
    """Of a progress from 0 to 1 in even steps: the next mark, and then ever nearer places for a step that is cut."""
    mark = min(np.floor(start * steps + 1 + 1e-9) / steps, 1.0)
    for cuts in range(MOST_CUTS + 1):
        yield float(start + (mark - start) / 2**cuts if cuts else mark)


class TimePace(NamedTuple):
    """Its progress runs from 0 to 1 in so many `steps`."""

    case: Case
    shrunk_shape: Floats
    steps: int
    under_load: bool
    imposed: Floats | float = 0.0  # the linear response to the settlements so far, which creep does not add to

    def _progress(self, now: State) -> float:
        return now.moment.under_load if self.under_load else now.moment.before_loading

    def moment(self, now: State, size: float) -> Moment:
        return now.moment._replace(under_load=size, passing=True) if self.under_load else Moment(size, 0.0, True)

    def has_ended(self, now: State) -> bool:
        return self._progress(now) == 1

    def attempts(self, before: State | None, now: State) -> Iterator[Attempt]:
        start, old = self._progress(now), ageing_at(self.case, now.moment._replace(passing=before is not None))
        for end in step_ends(start, self.steps):
            new = ageing_at(self.case, self.moment(now, end))
            shrunk = now.u + (new.shrinkage - old.shrinkage) * self.shrunk_shape
            strained = now.u - old.shrinkage * self.shrunk_shape - self.imposed
            crept = strained * (new.creep - old.creep) / (1 + old.creep)
            attempt = Attempt([shrunk + share * crept for share in CREEPING], end, self.under_load or self.steps > 1)
            yield attempt._replace(corrections=MOST_HELD_CORRECTIONS, must_settle=True) if self.under_load else attempt
