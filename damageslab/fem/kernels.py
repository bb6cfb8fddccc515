"""What a block of hexahedra or of links computes: energy and forces, stiffness, and the end of a step.

Every function takes the shared constants, the block, its state, and its displacements as (axis, node, element).
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, export

from constitutive import Concrete, concrete
from constitutive.principal import dyad, once
from damageslab.fem import hexahedron, link
from damageslab.fem.link import LinkSet
from damageslab.fem.model import Hexahedra
from damageslab.runtime.arrays import Vector

FLOOR = 0.0005  # least slope in the stiffness used to precondition, over the elastic slope


class Constants(NamedTuple):
    concrete: Concrete
    large: Vector


class PointFields(NamedTuple):
    """At the integration points, as (..., point, element)."""

    stress: Vector
    crack_width: Vector  # of the first two principal directions
    crack_normal: Vector  # of the first
    opening: Vector  # crack strain tensor, as the mean of each element
    cracking: Vector  # effective stress over the tensile strength
    crushing: Vector  # the same in compression, over its value at the peak
    band: Vector


for _kind in (PointFields, concrete.Law, concrete.History, *concrete.Law.__annotations__.values()):
    export.register_namedtuple_serialization(_kind, serialized_name=f"damageslab.{_kind.__name__}")


def blank_law(material: Concrete, elements: int) -> concrete.Law:
    """A law that is only good for strains too small to do damage."""
    one: Vector = np.ones((8, elements))
    each: Vector = np.ones((3, 8, elements))
    pulled = concrete.tension.Tension(material.ft * each, each, material.ft * each, each, 0 * each, each)
    pushed = concrete.compression.Compression(0.3 * each, each, material.fc * one, one)
    return concrete.Law(pulled, pushed, concrete.interlock.Interlock(0 * one, one))


def concrete_balance(
    shared: Constants, block: Hexahedra, law: concrete.Law, u: Array, trace: Array
) -> tuple[Array, Array, Array]:
    """Energy, forces, and the trace of the stress, from which the next call starts."""
    strain, forces_of = hexahedron.deform(u, block.geometry, shared.large)
    response = concrete.respond(strain, law, shared.concrete, trace)
    trace = jnp.where(jnp.isfinite(response.trace), response.trace, trace)
    return (block.geometry.volume * response.energy).sum(), forces_of(response.stress), trace


def concrete_stiffness(shared: Constants, block: Hexahedra, law: concrete.Law, u: Array, trace: Array) -> Array:
    """The tangent with its softening clipped."""
    response = concrete.respond(hexahedron.strains(u, block.geometry, shared.large), law, shared.concrete, trace)
    tangent = concrete.tangent(response, shared.concrete, FLOOR)
    return hexahedron.stiffness(u, block.geometry, shared.large, tangent)


def concrete_conclusion(
    shared: Constants, block: Hexahedra, law: concrete.Law, u: Array, trace: Array, history: concrete.History
) -> tuple[concrete.Law, concrete.History, Array, PointFields, Array]:
    """The next step's law, and the history, trace, fields and forces of a converged displacement."""
    material = shared.concrete
    strain, forces_of = hexahedron.deform(u, block.geometry, shared.large)
    response = concrete.respond(strain, law, material, trace)
    history, stresses = once((concrete.commit(response, law, material, history), concrete.principal_stresses(response)))
    opening = once(concrete.crack_strains(response, material))
    band = concrete.band_widths(block.band.crack, response.axes)
    tensor = sum(opening[i] * jnp.array(dyad(axis, axis)) for i, axis in enumerate(response.axes))
    fields = PointFields(
        jnp.array(response.stress),
        (opening * band)[:2],
        jnp.array(response.axes[0]),
        jnp.mean(tensor, axis=1),
        response.effective[0] / law.tension.onset[0],
        history.crush_reach[2] / concrete.compression.knots(material)[1],
        band[0],
    )
    law = concrete.freeze(material, block.band, history, response.axes, stresses)
    return law, history, response.trace, fields, forces_of(response.stress)


def steel_balance(shared: Constants, block: LinkSet, plastic_strain: Array, u: Array) -> tuple[Array, Array]:
    steel, operator = link.respond(block, u, plastic_strain, shared.large)
    return block.volume @ steel.energy, block.volume * steel.stress * operator


def steel_stiffness(shared: Constants, block: LinkSet, plastic_strain: Array, u: Array) -> Array:
    return link.stiffness(block, *link.respond(block, u, plastic_strain, shared.large), shared.large, FLOOR)


def steel_conclusion(shared: Constants, block: LinkSet, plastic_strain: Array, u: Array) -> tuple[Array, ...]:
    """Plastic strain, stress, stress over the yield stress, and forces."""
    steel, operator = link.respond(block, u, plastic_strain, shared.large)
    return steel.plastic_strain, steel.stress, steel.utilisation, block.volume * steel.stress * operator
