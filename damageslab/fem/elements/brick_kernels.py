"""What one-point bricks compute: one increment, and the fields of a converged step."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from constitutive import Band, Concrete, ExplicitLaw
from constitutive.compiler import once, stack
from constitutive.hooke import double_dot, stiffness_times
from constitutive.law import History, Update
from constitutive.tensors.principal import dyad
from damageslab.fem.elements import brick, crack_band
from damageslab.fem.elements.hexahedron import POINT_HEIGHTS
from damageslab.fem.elements.kernels import PointFields
from damageslab.fem.memory import SlabMemory
from damageslab.runtime.arrays import Vector

LEAST_INTEGRITY = 1e-5  # keeps the nodes within a wide-open crack from drifting
UNSTRAINED = 1e-3  # of the cracking strain: under this, a brick's stress says nothing of its damage


class Bricks(NamedTuple):
    """The parameters of all bricks, which lie along the last axis."""

    shape: brick.Shape
    band: Band
    edges: Vector  # (edge, axis, element), doubled across a plane of symmetry
    concrete: Concrete  # with a value for each brick, if it is random
    law: ExplicitLaw
    large: Vector
    whole: Vector = None  # 1 in a joint, which stays elastic, and 0 elsewhere


class BrickMemory(NamedTuple):
    """What the bricks bring to an increment."""

    history: History
    hourglass: Vector  # the strains
    hourglass_stress: Vector
    hourglass_work: Vector  # of all bricks together
    # These two are brought up to date only in a converged step.
    cracked: Vector  # 1 once the brick has cracked
    crushing: Vector

    @property
    def slab(self) -> SlabMemory:
        """Return what couples the points across the slab, which is nothing."""
        return SlabMemory(cracks=None)


class _Increment(NamedTuple):
    deformation: brick.Deformation
    law_strain: list[Array]  # zero in a joint
    update: Update
    stress: Any  # with that of the joints
    elastic_strain: list[Array]
    hourglass_stress: Array


def undamaged(bricks: Bricks) -> BrickMemory:
    """Return the memory of bricks that have never been strained."""
    zero = np.zeros(len(bricks.shape.volume))
    history = bricks.law.undamaged(bricks.concrete, zero.shape)
    no_hourglass = np.zeros(bricks.shape.scales.shape)
    return BrickMemory(history, no_hourglass, no_hourglass, np.zeros(()), cracked=zero, crushing=zero)


def aligned(bricks: Bricks, u: Array) -> Bricks:
    """Return the bricks with the crack bands that these displacements open. Once in many increments is enough."""
    strain = brick.deform(u, bricks.shape, bricks.large).strain
    return bricks._replace(band=once(crack_band.projected(bricks.band, bricks.edges, strain)))


def _integrity(stress: list[Array], elastic_strain: list[Array], material: Concrete) -> Array:
    """Return the energy that the stress stores, as a share of what undamaged concrete would store at that strain."""
    least = (UNSTRAINED * material.ft) ** 2 / material.E
    undamaged = double_dot(stiffness_times(elastic_strain, material), elastic_strain)
    return jnp.clip((double_dot(stress, elastic_strain) + least) / (undamaged + least), LEAST_INTEGRITY, 1.0)


def _increment(bricks: Bricks, memory: BrickMemory, u: Array) -> _Increment:
    """Take the bricks to the displacements `u`, as (axis, node, element)."""
    material = bricks.concrete
    deformation = brick.deform(u, bricks.shape, bricks.large)
    strain = deformation.strain
    law_strain = strain if bricks.whole is None else [(1 - bricks.whole) * part for part in strain]
    update = once(bricks.law.update(law_strain, memory.history, material, bricks.band))
    stress = list(update.stress)
    if bricks.whole is not None:
        in_joints = stiffness_times(strain, material)
        stress = once([of_law + bricks.whole * added for of_law, added in zip(stress, in_joints, strict=True)])
    elastic_strain = [total - permanent for total, permanent in zip(strain, update.permanent_strain, strict=True)]
    integrity = once(_integrity(stress, elastic_strain, material))
    limit = brick.hourglass_limit(deformation.hourglass, stress, integrity, bricks.shape, material)
    change = deformation.hourglass - memory.hourglass
    hourglass_stress = brick.hourglass_stress(memory.hourglass_stress, change, limit, material)
    return _Increment(deformation, law_strain, update, stress, elastic_strain, hourglass_stress)


def advance(bricks: Bricks, memory: BrickMemory, u: Array) -> tuple[BrickMemory, Array]:
    """Return the next memory and the nodal forces, after an increment to the displacements `u`."""
    increment = _increment(bricks, memory, u)
    _, hourglass, forces_of = increment.deformation
    mean_stress = (memory.hourglass_stress + increment.hourglass_stress) / 2
    work = (
        memory.hourglass_work + brick.hourglass_product(mean_stress, hourglass - memory.hourglass, bricks.shape).sum()
    )
    memory = memory._replace(history=increment.update.history, hourglass=hourglass)
    memory = memory._replace(hourglass_stress=increment.hourglass_stress, hourglass_work=work)
    return memory, forces_of(increment.stress, increment.hourglass_stress)


def _at_each_point(values: Array, count: int = 8) -> Array:
    """Repeat the bricks' values for the points of the hexahedron that the stored results describe."""
    return jnp.repeat(values[..., None, :], count, axis=-2)


def conclude(bricks: Bricks, memory: BrickMemory, u: Array) -> tuple[BrickMemory, Array, PointFields]:
    """Return the next memory, the nodal forces and the fields to report, at a converged displacement."""
    bricks = aligned(bricks, u)
    deformation, law_strain, update, stress, elastic_strain, hourglass_stress = _increment(bricks, memory, u)
    damage, variables = bricks.law.describe(law_strain, update, bricks.concrete, bricks.band)
    openings, axes, cracking, crushing = damage
    cracked = jnp.maximum(memory.cracked, cracking >= 1)
    crushing = jnp.maximum(memory.crushing, crushing)

    first, second = (bricks.band.width(axis) for axis in axes[:2])
    crack_strain: Any = sum(openings[i] * stack(dyad(axis, axis)) for i, axis in enumerate(axes))
    # The bending within each brick is part of the slab's moment.
    bending = brick.bending_stress(hourglass_stress, bricks.shape)[:, None] * (2 * POINT_HEIGHTS[:, None] - 1)
    elastic_hourglass = hourglass_stress / brick.hourglass_moduli(bricks.concrete)
    in_hourglass = brick.hourglass_product(hourglass_stress, elastic_hourglass, bricks.shape)
    fields = PointFields(
        stress=stack(stress)[:, None] + bending,
        crack_width=_at_each_point(stack([openings[0] * first, openings[1] * second])),
        crack_normal=_at_each_point(stack(axes[0])),
        opening=crack_strain,
        cracking=_at_each_point(cracking),
        crushing=_at_each_point(crushing),
        band=_at_each_point(first),
        cracked=_at_each_point(cracked > 0),
        plane_opening=_at_each_point(crack_strain, count=2),
        strain=stack(deformation.strain),
        permanent_strain=stack(update.permanent_strain),
        damage=variables,
        stored_energy=(bricks.shape.volume * double_dot(stress, elastic_strain) + in_hourglass) / 2,
    )
    memory = memory._replace(history=update.history, cracked=cracked, crushing=crushing)
    return memory, deformation.forces(stress, hourglass_stress), fields
