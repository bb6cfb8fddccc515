"""The two-node link. Its ends follow the host hexahedron, so it adds no unknowns and bond is perfect."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from constitutive import Steel, steel
from damageslab.mesh.build import Layout
from damageslab.mesh.links import end_weights
from damageslab.runtime.arrays import Vector


class LinkSet(NamedTuple):
    """Links lie along the last axis."""

    gradient: Vector  # (node, link): weights that give du/ds along the link
    direction: Vector
    volume: Vector
    material: Steel


def link_set(layout: Layout) -> LinkSet:
    links = layout.links
    weights = end_weights(layout.mesh, links)
    steels = np.array([(bar.steel.E, bar.steel.fy, bar.steel.hardening) for bar in layout.bars]).reshape(-1, 3)
    gradient = (weights[:, 1] - weights[:, 0]).T / links.length
    return LinkSet(gradient, links.direction.T, links.area * links.length, Steel(*steels[links.bar].T))


def respond(links: LinkSet, u: Array, plastic_strain: Array, large: Array) -> tuple[steel.Response, Array]:
    """The steel's response, and the derivative of its strain. That and the host's `u` are (axis, node, link)."""
    stretch = (links.gradient * u).sum(axis=1)
    strain = ((links.direction + large * stretch / 2) * stretch).sum(axis=0)
    operator = links.gradient * (links.direction + large * stretch)[:, None]
    return steel.respond(strain, plastic_strain, links.material), operator


def stiffness(links: LinkSet, response: steel.Response, operator: Array, large: Array, floor: float) -> Array:
    """Positive matrices as (24, 24, link): the tangent held above `floor` E, plus the stiffening by tension."""
    flat = operator.reshape(24, -1)
    modulus = links.volume * jnp.maximum(response.tangent, floor * links.material.E)
    tension = large * links.volume * jnp.maximum(response.stress, 0.0)
    gradient, same_axis = jnp.tile(links.gradient, (3, 1)), np.kron(np.eye(3), np.ones((8, 8)))[..., None]
    return modulus * flat[:, None] * flat + tension * same_axis * gradient[:, None] * gradient
