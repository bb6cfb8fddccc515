"""The springs of the supports. Each acts on a weighted sum of displacements, and some may lift off."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array

from damageslab.fem.families.family import Actions, Coupling, ElementFamily, ElementResponse
from damageslab.fem.memory import IndirectActions
from damageslab.fem.model import Structure
from damageslab.runtime.arrays import Ints, Vector
from damageslab.runtime.device import Device, traceable

TETHER = 1e-7  # of its stiffness stays in a lifted bearing: a slab that warps before loading has no weight to seat it
LIFTED = 1e-5  # of a bearing's stiffness: what guides the iteration once it has lifted off


class _SpringState(NamedTuple):
    rise: Vector
    stiffness: Vector  # next to none once it has lifted off
    lifted: Vector
    crept: Vector  # what a later step must take off the rise


@traceable(arrays=("bearings", "_places", "_settlement", "_by_spring", "_at_nodes", "_pairs"))
class Springs(ElementFamily):
    """The springs of the supports, whose memory is how far ended periods of creep have shortened each."""

    is_support = True

    def __init__(self, structure: Structure, device: Device, node_count: int) -> None:
        self.structure, self.device = structure, device
        self.bearings = device.put(structure.bearings)
        self._places = device.put(structure.bearings.unknown)
        self._by_spring = device.summation(structure.bearings.spring, len(structure.bearings.lifts))
        self._at_nodes = device.summation(structure.bearings.unknown, 3 * node_count)
        self._settlement = device.put(structure.imposed.sunk) if structure.imposed else None

    def _state(self, crept: Vector, actions: Actions, u: Vector) -> _SpringState:
        """Return each spring's extension and stiffness, whether it has lifted off, and its lasting creep.

        `crept` is the extension that earlier periods of creep have left. Walls and columns of the slab's concrete creep
        with the slab.
        """
        bearings = self.bearings
        actions = actions or IndirectActions()
        rise = self._by_spring(bearings.weight * u[self._places]) - crept
        if self._settlement is not None:
            rise = rise + actions.settled * self._settlement
        lifted = bearings.lifts & (rise > 0)
        # A slab that warps or settles may have no weight to seat it, so a lifted bearing then keeps a weak tether.
        may_warp = (actions.shrinkage != 0) | (self._settlement is not None)
        creep_factor = 1 + actions.creep * bearings.creeps
        stiffness = self.device.xp.where(lifted, TETHER * may_warp, 1.0) * bearings.stiffness / creep_factor
        return _SpringState(rise, stiffness, lifted, crept + actions.creep_ends * rise * (1 - 1 / creep_factor))

    def start(self) -> Vector:
        """Return the springs' memory before any load: no creep in any of them."""
        return np.zeros(len(self.bearings.lifts))

    def respond(self, memory: Vector, actions: Actions, u: Vector, guess: Any) -> ElementResponse:
        """Return the whole response, with the compression of each spring as its field."""
        springs = self._state(memory, actions, u)
        tension = springs.stiffness * springs.rise
        force = self._at_nodes(self.bearings.weight * tension[self.bearings.spring])
        energy = springs.stiffness @ springs.rise**2 / 2
        return ElementResponse(force, energy, springs.crept, fields=-tension, lifted=springs.lifted.sum())

    @cached_property
    def _pairs(self) -> Ints:
        """Return every pair of terms that belong to one spring, as (first or second, pair)."""
        spring = self.structure.bearings.spring
        terms_of_springs = coo_array((np.ones(len(spring)), (spring, np.arange(len(spring)))))
        pairs: Ints = self.device.put(np.array((terms_of_springs.T @ terms_of_springs).nonzero()))
        return pairs

    def couplings(self) -> list[Coupling]:
        """Return the row and the column of each stiffness term: every pair of displacements that share a spring."""
        return [Coupling(*self.structure.bearings.unknown[np.asarray(self._pairs)])]

    def add_stiffness(self, terms: list[Vector], memory: Vector, actions: Actions, u: Vector, exact: bool) -> None:
        """Append the springs' terms: each spring's stiffness times the weights of every pair of its displacements."""
        stiffness = self._state(memory, actions, u).stiffness
        if not exact:  # the matrix of a slab that lifts off all its bearings would be singular
            stiffness = self.device.xp.maximum(stiffness, LIFTED * self.bearings.stiffness)
        first, second = self._pairs
        weight = self.bearings.weight
        terms.append(stiffness[self.bearings.spring[first]] * (weight[first] * weight[second]))
