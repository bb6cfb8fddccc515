"""The concrete as one-point bricks, for a law without an energy."""

from collections.abc import Callable
from typing import Any

from damageslab.fem.elements import brick_kernels
from damageslab.fem.elements.brick_kernels import BrickMemory
from damageslab.fem.families.family import Actions, Coupling, ElementFamily, ElementResponse
from damageslab.fem.model import Structure
from damageslab.runtime.arrays import Vector
from damageslab.runtime.device import Device


class BrickElements(ElementFamily):
    """The bricks. They have neither an energy nor a stiffness, so only the explicit solver can use them."""

    def __init__(self, structure: Structure, device: Device, reports: bool = True) -> None:
        """Place the bricks on the device. Unless it `reports`, a commit is one increment and gives no fields."""
        assert structure.bricks
        self.device, self.reports = device, reports
        self.bricks = device.upload(structure.bricks)
        self._places = device.indices(structure.corner_places)

    def _run(self, function: Callable, memory: BrickMemory, u: Vector) -> Any:
        """Apply a kernel to all bricks at this displacement."""
        kernel = self.device.compiled_for_one_mesh(function)
        # JAX would compile once for arrays on the host, and again for those on its device.
        return kernel(self.bricks, *self.device.upload((memory, self.device.take(u, self._places))))

    def _at_nodes(self, forces: Vector, u: Vector) -> Vector:
        return self.device.add_up(self._places.ravel(), self.device.xp.asarray(forces).ravel(), u.size)

    def start(self) -> BrickMemory:
        return brick_kernels.undamaged(self.bricks)

    def respond(self, memory: BrickMemory, actions: Actions, u: Vector, guess: Any) -> ElementResponse:
        """Return the force and the next memory after an increment."""
        memory, forces = self._run(brick_kernels.advance, memory, u)
        return ElementResponse(self._at_nodes(forces, u), memory=memory)

    def commit(self, memory: BrickMemory, actions: Actions, u: Vector) -> ElementResponse:
        """Return the force and the next memory, with the `PointFields` and the law's history as fields."""
        if not self.reports:
            return self.respond(memory, actions, u, None)
        memory, forces, points = self._run(brick_kernels.conclude, memory, u)
        stored = self.device.xp.asarray(points.stored_energy).sum()
        return ElementResponse(self._at_nodes(forces, u), memory=memory, fields=(points, memory.history), stored=stored)

    def couplings(self) -> list[Coupling]:
        return []

    def add_stiffness(self, terms: list[Vector], memory: Any, actions: Actions, u: Vector, exact: bool) -> None:
        raise TypeError("A law without an energy has no stiffness.")
