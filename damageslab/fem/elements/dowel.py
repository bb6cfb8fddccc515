"""The bending of bars, by which they act as dowels across a shear crack.

Links stay straight, so a bar bends by a kink at each joint of two links. It is kept with the link that ends there.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from constitutive.compiler import once
from constitutive.tensors.principal import TINY
from damageslab.fem.elements.link import LinkSet
from damageslab.mesh.build import Layout
from damageslab.runtime.arrays import Floats, Vector

STRAIGHT = 0.999  # the least cosine between two links that bend as one bar
SHORTEST = 0.5  # bar diameters: the least length over which a kink is spread


class Dowels(NamedTuple):
    """The parameters of the joint at the end of each link."""

    stiffness: Vector  # the moment over the kink, or zero where the bar ends or turns
    plastic_moment: Vector  # of a bar without tension


def dowels_of(layout: Layout, links: LinkSet) -> Dowels:
    """Return the bending stiffness and the strength of a layout's round bars, joint by joint."""
    length, area, diameter = layout.links.length, layout.links.area, layout.link_diameters
    is_straight = (links.direction * np.roll(links.direction, -1, axis=1)).sum(axis=0) > STRAIGHT
    bends = np.append(layout.links_joined, False) & is_straight
    hinge_length = np.maximum((length + np.roll(length, -1)) / 2, SHORTEST * diameter)
    inertia = area * diameter**2 / 16
    plastic_modulus = 2 * area * diameter / (3 * np.pi)
    return Dowels(bends * links.material.E * inertia / hinge_length, links.material.fy * plastic_modulus)


def bend(links: LinkSet, dowels: Dowels, stretch: Array, stress: Array, plastic_kink: Array) -> tuple[Array, Array]:
    """Return each joint's moment and its new plastic kink, as (axis, link), from du/ds along the links.

    A bar that yields in tension has no strength left for bending.
    """
    turn = once(jnp.roll(stretch, -1, axis=1) - stretch)
    kink = once(turn - sum(turn * links.direction) * links.direction)
    limit = dowels.plastic_moment * jnp.maximum(1 - (stress / links.material.fy) ** 2, 0.0)
    elastic_kink = kink - plastic_kink
    kept = once(jnp.minimum(limit / jnp.sqrt(sum((dowels.stiffness * elastic_kink) ** 2) + TINY), 1.0))
    return once((dowels.stiffness * kept * elastic_kink, kink - kept * elastic_kink))


def on_stretches(moment: Array) -> Array:
    """Return the forces on the links' stretches that the moments at their two ends give."""
    return jnp.roll(moment, 1, axis=1) - moment


def stored_energy(dowels: Dowels, moment: Array) -> Array:
    """Return the energy of bending that unloading would give back."""
    return (moment**2 / (dowels.stiffness + TINY)).sum() / 2


def stiffness_bound(links: LinkSet, dowels: Dowels) -> Floats:
    """Return what bending adds at most to the absolute sum of a row of the stiffness matrix, as (node, link)."""
    weights = np.abs(links.gradient)
    at_the_end = dowels.stiffness * (weights.sum(axis=0) + np.roll(weights.sum(axis=0), -1))
    return np.asarray(weights * (at_the_end + np.roll(at_the_end, 1)))
