"""The links of steel as the explicit solver has them: they slip through the concrete, and bend as dowels."""

from typing import Any, NamedTuple

import numpy as np
from jax import Array

from constitutive import steel
from constitutive.compiler import once
from damageslab.fem.elements import bond, dowel, link
from damageslab.fem.explicit_model import Joints
from damageslab.fem.families.family import Actions, Coupling, ElementFamily, ElementResponse
from damageslab.fem.model import Structure
from damageslab.runtime.arrays import Vector
from damageslab.runtime.device import Device, traceable
from damageslab.runtime.gathering import taken


class _Bars(NamedTuple):
    links: link.LinkSet
    joints: Joints
    large: Vector


class BarMemory(NamedTuple):
    """What the links bring to an increment."""

    plastic_strain: Vector
    plastic_kink: Vector
    slip: bond.Slip


class _State(NamedTuple):
    steel: steel.Response
    tension: Array
    moment: Array
    plastic_kink: Array
    forces: Array  # on the hosts, as (axis, node, link)


def _state(bars: _Bars, memory: BarMemory, u: Array) -> _State:
    """Return the state of the links when their hosts have the displacements `u`, as (axis, node, link)."""
    links, joints, large = bars
    stretch = once(sum(links.gradient[node] * u[:, node] for node in range(8)))
    slip_strain = bond.strain_of(joints.bond, memory.slip)
    response, line = once(link.respond(links, stretch, memory.plastic_strain, large, imposed_strain=-slip_strain))
    moment, plastic_kink = dowel.bend(links, joints.dowels, stretch, response.stress, memory.plastic_kink)
    on_stretches = once(links.volume * response.stress * line + dowel.on_stretches(moment))
    tension = once(response.stress * links.volume / joints.bond.length)
    return _State(response, tension, moment, plastic_kink, on_stretches[:, None] * links.gradient)


def _advance(bars: _Bars, memory: BarMemory, u: Array) -> tuple[BarMemory, Array]:
    """Return the next memory and the nodal forces, after an increment to the displacements `u`."""
    slip = once(bond.slipped(bars.joints.bond, memory.slip))
    state = _state(bars, memory._replace(slip=slip), u)
    slip = bond.pulled(bars.joints.bond, slip, state.tension)
    return BarMemory(state.steel.plastic_strain, state.plastic_kink, slip), state.forces


def _conclude(bars: _Bars, memory: BarMemory, u: Array) -> tuple[tuple[Array, ...], Array, Array]:
    """Return the fields, the stored energy and the nodal forces of a converged step, in which no bar slips on."""
    links, joints, _ = bars
    response, _, moment, _, forces = _state(bars, memory, u)
    in_tension = (links.volume * response.stress**2 / links.material.E).sum() / 2
    stored = in_tension + bond.stored_energy(joints.bond, memory.slip) + dowel.stored_energy(joints.dowels, moment)
    return (response.plastic_strain, response.stress, response.utilisation), stored, forces


@traceable(arrays=("bars", "_places", "_at_nodes"))
class SlippingBars(ElementFamily):
    """The links, whose joints find their slip over many increments. Only the explicit solver can use them."""

    def __init__(self, structure: Structure, device: Device, node_count: int) -> None:
        assert structure.joints and structure.bricks
        self.device = device
        self.bars = device.upload(_Bars(structure.links, structure.joints, structure.bricks.large))
        places = structure.corner_places[:, :, structure.hosts]
        self._places = device.upload(places.astype(np.uint32))
        self._at_nodes = device.summation(places.ravel(), 3 * node_count)

    def start(self) -> BarMemory:
        count = self._places.shape[-1]
        return BarMemory(np.zeros(count), np.zeros((3, count)), bond.Slip(*np.zeros((4, count))))

    def respond(self, memory: BarMemory, actions: Actions, u: Vector, guess: Any) -> ElementResponse:
        return self.increment(memory, u)

    def increment(self, memory: BarMemory, u: Vector) -> ElementResponse:
        memory, forces = _advance(self.bars, memory, taken(u, self._places))
        return ElementResponse(self._at_nodes(forces.ravel()), memory=memory)

    def commit(self, memory: BarMemory, actions: Actions, u: Vector) -> ElementResponse:
        """Return the force, with the plastic strain, the stress and the stress over fy as fields."""
        fields, stored, forces = _conclude(self.bars, memory, taken(u, self._places))
        return ElementResponse(self._at_nodes(forces.ravel()), memory=memory, fields=fields, stored=stored)

    def couplings(self) -> list[Coupling]:
        return []

    def add_stiffness(self, terms: list[Vector], memory: Any, actions: Actions, u: Vector, exact: bool) -> None:
        raise TypeError("Bars that slip have no stiffness matrix.")
