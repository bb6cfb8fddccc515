"""Bars that slip through the concrete, with the bond of ribbed bars by the fib Model Code 2010 (6.1.1).

Consecutive links of a bar meet at a joint, whose slip is one more unknown. It is kept with the link that ends there.
The two ends of a bar do not slip: `link.as_anchored` limits the force near a free one.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from damageslab.fem.elements.link import LinkSet
from damageslab.mesh.build import Layout
from damageslab.runtime.arrays import Floats, Vector

PEAK_STRESS = 2.5  # times the root of fc, both in MPa: good bond, and no splitting
PEAK_SLIP, SOFTENING_SLIP, RIB_SPACING = 1e-3, 2e-3, 10e-3  # m
EXPONENT, FRICTION = 0.4, 0.4  # of the rising curve, and the share of the peak that is left past a rib
ELASTIC_SLIP = 1e-5  # m. The curve starts upright, so up to here it is replaced by its chord
MOMENTUM = 0.95  # the share of its speed that a joint keeps from one increment to the next
INERTIA = 8.0  # of a joint over its stiffness. So heavy a joint leaves the concrete's time step stable


class Bond(NamedTuple):
    """The parameters of the joint at the end of each link."""

    length: Vector  # of the link
    strength: Vector  # the joint's largest bond force
    mobility: Vector  # one over the joint's mass, or zero at the end of a bar


class Slip(NamedTuple):
    """What the joints remember."""

    slip: Vector  # of the bar through the concrete, along the link
    speed: Vector  # the slip in the next increment
    largest: Vector  # slip so far, in either sense
    force: Vector  # of bond


def _next(values: Vector) -> Vector:
    """Return the value of the link after each one."""
    return jnp.roll(values, -1)


def _rising(slip: Vector) -> Vector:
    """Return the bond stress over its peak, on the way up to that."""
    return (slip / PEAK_SLIP) ** EXPONENT


def bond_of(layout: Layout, links: LinkSet, fc: Floats | float) -> Bond:
    """Return the joints of a layout's links, in concrete of this strength in Pa, which may be given for each link."""
    length, area = layout.links.length, layout.links.area
    surface = 4 * area / layout.link_diameters * length
    strength = PEAK_STRESS * 1e6 * np.sqrt(fc / 1e6) * (surface + np.roll(surface, -1)) / 2
    axial: Floats = links.material.E * area / length
    stiffness = axial + np.roll(axial, -1) + strength * _rising(ELASTIC_SLIP) / ELASTIC_SLIP
    return Bond(length, strength, np.append(layout.links_joined, False) / (INERTIA * stiffness))


def slipped(bond: Bond, old: Slip) -> Slip:
    """Return the joints after one more increment. Bond is elastic, up to the curve's value at the largest slip."""
    slip = old.slip + old.speed
    largest = jnp.maximum(old.largest, jnp.abs(slip))
    worn = jnp.clip((largest - SOFTENING_SLIP) / (RIB_SPACING - SOFTENING_SLIP), 0.0, 1.0)
    limit = bond.strength * _rising(jnp.clip(largest, ELASTIC_SLIP, PEAK_SLIP)) * (1 - (1 - FRICTION) * worn)
    trial = old.force + bond.strength * _rising(ELASTIC_SLIP) / ELASTIC_SLIP * old.speed
    return Slip(slip, old.speed, largest, jnp.clip(trial, -limit, limit))


def strain_of(bond: Bond, joints: Slip) -> Array:
    """Return the strain that the slip of its two ends adds to each link."""
    return (joints.slip - jnp.roll(joints.slip, 1)) / bond.length


def pulled(bond: Bond, joints: Slip, tension: Array) -> Slip:
    """Return the joints with the speed that their links' `tension` and their bond give them."""
    unbalanced = _next(tension) - tension - joints.force
    return joints._replace(speed=MOMENTUM * joints.speed + bond.mobility * unbalanced)


def stored_energy(bond: Bond, joints: Slip) -> Array:
    """Return the energy that bond would give back on unloading."""
    return (joints.force**2 * ELASTIC_SLIP / (bond.strength * _rising(ELASTIC_SLIP))).sum() / 2
