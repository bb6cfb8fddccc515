"""Equilibrium under a load that is held while the concrete shrinks and creeps."""

import numpy as np

from damageslab.case.long_term import Age
from damageslab.fem.model import Model
from damageslab.runtime.arrays import Floats
from damageslab.solve.advancing import MOST_CUTS, Advancing
from damageslab.solve.equilibrium import Equilibrium, Solution

SHRINKING_STEPS = 8  # before loading, if that cracks the slab


def shrunk_shape(model: Model, equilibrium: Equilibrium) -> Floats:
    """The displacement of the uncracked slab, per unit of free shrinkage. The materials are left linear."""
    strain, rest = 1e-4, np.zeros(model.gauge.size)
    equilibrium.reset(model.linear().structure)
    equilibrium.assembly.age(strain, state_of(model, 1.0, loaded=False)[1])
    equilibrium.hold(rest, rest)
    equilibrium.largest_force = float(np.linalg.norm(equilibrium.evaluate(equilibrium.device.put(rest)).force))
    found = equilibrium.solve([rest], 1e-6)
    return found.u / strain if found else rest


def age_of(model: Model, progress: float) -> Age:
    case = model.case
    assert case.long_term
    return case.long_term.age(case.concrete.fc, case.slab.thickness, progress)


def state_of(model: Model, progress: float, loaded: bool) -> tuple[float, float]:
    """The free shrinkage and the creep coefficient, part of the way through the stage before loading or under load."""
    case, table = model.case, model.case.long_term
    early = case.concrete_at_loading.shrinkage
    # The Model Code's creep is over the elastic strain at 28 days, and ours over that at loading.
    stiffness = case.concrete_at_loading.modulus / case.concrete.modulus
    if not loaded:
        creep = table.creep_before_loading(case.concrete.fc, case.slab.thickness) if table and early else 0.0
        return progress * early, progress * creep * stiffness
    age = age_of(model, progress)
    return early + age.shrinkage, age.creep * (stiffness if table and table.creep is None else 1.0)


class Holding:
    """One stage. Its progress runs from 0 to 1 in `count` steps, and `shape` is from `shrunk_shape`."""

    def __init__(self, model: Model, advancing: Advancing, shape: Floats, count: int, loaded: bool) -> None:
        self.model, self.advancing, self.shape, self.count, self.loaded = model, advancing, shape, count, loaded

    def move_to(self, progress: float) -> None:
        self.advancing.equilibrium.assembly.age(*state_of(self.model, progress, self.loaded))
        self.advancing.examining.forget()

    def _guesses(self, now: Solution, start: float, end: float) -> list[Floats]:
        """What the load has caused may creep not at all, as the concrete does, or between the two."""
        (shrinkage, creep), (new_shrinkage, new_creep) = (state_of(self.model, at, self.loaded) for at in (start, end))
        crept = (now.u - shrinkage * self.shape) * (new_creep - creep) / (1 + creep)
        return [now.u + (new_shrinkage - shrinkage) * self.shape + share * crept for share in (0.0, 0.4, 1.0)]

    def step(self, now: Solution, start: float, cracked: bool) -> tuple[Solution | None, float]:
        """The next state, if any, and its progress."""
        advancing, equilibrium = self.advancing, self.advancing.equilibrium
        mark = min(np.floor(start * self.count + 1 + 1e-9) / self.count, 1.0)
        for cuts in range(MOST_CUTS + 1):
            end = float(start + (mark - start) / 2**cuts if cuts else mark)
            self.move_to(end)
            equilibrium.assembly.anticipate(0.0)
            equilibrium.age = equilibrium.preconditioner.life  # creep has changed the stiffness
            if (found := advancing.held_step(self._guesses(now, start, end), cracked, self.loaded)) is not None:
                break
        return found, end
