"""The concrete as one-point bricks, for a law without an energy."""

from copy import copy
from typing import Any, Self

import numpy as np

from damageslab.fem.elements import brick_kernels
from damageslab.fem.elements.brick_kernels import BrickMemory
from damageslab.fem.families.family import Actions, Coupling, ElementFamily, ElementResponse
from damageslab.fem.model import Structure
from damageslab.runtime.arrays import Vector
from damageslab.runtime.device import Device, traceable
from damageslab.runtime.gathering import taken


@traceable(arrays=("bricks", "_places", "_at_nodes"))
class BrickElements(ElementFamily):
    """The bricks. They have neither an energy nor a stiffness, so only the explicit solver can use them."""

    def __init__(self, structure: Structure, device: Device) -> None:
        assert structure.bricks
        self.device = device
        self.bricks = device.upload(structure.bricks)
        self._places = device.upload(structure.corner_places.astype(np.uint32))
        self._at_nodes = device.summation(structure.corner_places.ravel(), structure.restraints.free.size)

    def aligned(self, u: Vector) -> Self:
        """Return the bricks with the crack bands that this displacement opens."""
        family = copy(self)
        family.bricks = brick_kernels.aligned(self.bricks, taken(u, self._places))
        return family

    def start(self) -> BrickMemory:
        return brick_kernels.undamaged(self.bricks)

    def respond(self, memory: BrickMemory, actions: Actions, u: Vector, guess: Any) -> ElementResponse:
        return self.increment(memory, u)

    def increment(self, memory: BrickMemory, u: Vector) -> ElementResponse:
        memory, forces = brick_kernels.advance(self.bricks, memory, taken(u, self._places))
        return ElementResponse(self._at_nodes(forces.ravel()), memory=memory)

    def commit(self, memory: BrickMemory, actions: Actions, u: Vector) -> ElementResponse:
        """Return the force and the next memory, with the `PointFields` and the law's history as fields."""
        memory, forces, points = brick_kernels.conclude(self.bricks, memory, taken(u, self._places))
        fields = points, memory.history
        return ElementResponse(
            self._at_nodes(forces.ravel()), memory=memory, fields=fields, stored=points.stored_energy.sum()
        )

    def couplings(self) -> list[Coupling]:
        return []

    def add_stiffness(self, terms: list[Vector], memory: Any, actions: Actions, u: Vector, exact: bool) -> None:
        raise TypeError("A law without an energy has no stiffness.")
