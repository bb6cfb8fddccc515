"""What a block of hexahedra or of links computes: energy and forces, stiffness, and the end of a step.

A kernel of concrete takes the shared constants, the block, its memory, its imposed strain, and its displacements as
(axis, node, element). A kernel of steel takes the block and its `link.LinkState`.
"""

from typing import Any, NamedTuple, cast

import jax.numpy as jnp
import numpy as np
from jax import Array

from constitutive import DEFAULT_LAW, Band, BlockLaw, Concrete
from constitutive.compiler import stack, storable
from constitutive.hooke import double_dot, stiffness_times
from constitutive.law import AveragingLaw, StiffeningLaw
from constitutive.stiffening import Section
from constitutive.tensors.principal import dyad, project
from damageslab.fem.elements import crack_band, hexahedron, link
from damageslab.fem.elements.link import LinkSet
from damageslab.fem.elements.local_concrete import local_concrete
from damageslab.fem.imposed_strain import ImposedStrain
from damageslab.fem.memory import PointMemory
from damageslab.mesh.scatter import Factors
from damageslab.runtime.arrays import Vector

FLOOR = 0.0005  # least slope in the stiffness used to precondition, over the elastic slope
LEAST = 1e-4  # the same in the exact tangent, where it only keeps wide-open cracks from being loose
AS_STRAIN = np.array([1, 1, 1, 2, 2, 2])[:, None, None]  # turns a tensor's shears into engineering shear strains

Imposed = ImposedStrain | None


class Hexahedra(NamedTuple):
    """The parameters of hexahedra, which lie along the last axis."""

    geometry: hexahedron.Geometry
    band: Band
    spacing: Vector = None  # like `band.crack`, for the distance between the cracks that are seen
    whole: Vector = None  # 1 in a joint, which stays elastic, and 0 elsewhere
    edges: Vector = None  # (edge, axis, 1, element), if the crack band follows from the crack's slant
    scatter: Factors | None = None  # each as (1, element), if the concrete is random


class Constants(NamedTuple):
    """What all hexahedra share. `large` is 1 for large deflections and 0 for small ones."""

    concrete: Concrete
    large: Vector
    law: BlockLaw = DEFAULT_LAW


class PointFields(NamedTuple):
    """The results at the integration points, as (..., point, element)."""

    stress: Vector
    crack_width: Vector  # of the first two principal directions
    crack_normal: Vector  # of the first
    opening: Vector  # crack strain tensor, as the mean of each element
    cracking: Vector  # effective stress over the tensile strength
    crushing: Vector  # the same in compression, over its value at the peak
    band: Vector
    cracked: Vector = True
    plane_opening: Vector = 0.0  # the crack strain tensor again, as the mean of the lower and of the upper points
    # These four belong to each element as a whole.
    strain: Vector = 0.0  # with engineering shears
    permanent_strain: Vector = 0.0
    damage: Vector = 0.0  # the share of the stiffness that is lost in tension, and in compression
    stored_energy: Vector = 0.0


storable(PointFields, PointMemory)


def _compliance(imposed: Imposed) -> Vector:
    """Return the factor by which an imposed strain that grows with the stress softens the concrete."""
    return 1.0 if imposed is None else 1 + imposed.growth


def _mechanical_strain(total_strain: list[Array], imposed: Imposed) -> list[Array]:
    """Return the strain that causes stress: the total less the known imposed strain, and less this period's creep."""
    if imposed is None:
        return total_strain
    return [(total - known) / _compliance(imposed) for total, known in zip(total_strain, imposed.known, strict=True)]


def _at_the_points(planes: Array) -> Array:
    """Spread a tensor of the lower and the upper plane to all eight points, with engineering shear strains."""
    return jnp.repeat(planes, 4, axis=-2) * AS_STRAIN


def _law_arguments(
    strain: list[Array], shared: Constants, block: Hexahedra, memory: PointMemory
) -> tuple[list[Array], Any, Concrete, Band, Vector]:
    """Return the arguments that every method of a concrete law takes.

    `block.whole` is 1 in joints with columns and walls. The law is given no strain there, so they never crack.
    """
    if block.whole is not None:
        strain = [(1 - block.whole) * component for component in strain]
    return strain, memory.law, local_concrete(shared.concrete, block.scatter), block.band, memory.guess


def _with_joints(stress: Any, strain: list[Array], block: Hexahedra, mean: Concrete) -> tuple[list[Array], Vector]:
    """Add Hooke's stress in the joints, which `block.whole` flags and in which the law gives no stress.

    Return the sum, and the joints' energy per volume.
    """
    if block.whole is None:
        return list(stress), 0.0
    elastic = [block.whole * part for part in stiffness_times(strain, local_concrete(mean, block.scatter))]
    energy = double_dot(elastic, strain) / 2
    return [of_law + added for of_law, added in zip(stress, elastic, strict=True)], energy


def _with_projected_band(block: Hexahedra, strain: list[Array]) -> Hexahedra:
    """Scale each element's crack band to the slant of its crack, if the block has `edges`."""
    if block.edges is None:
        return block
    mean_strain = [component.mean(axis=0, keepdims=True) for component in strain]
    return block._replace(band=crack_band.projected(block.band, block.edges, mean_strain), spacing=None)


def concrete_balance(
    shared: Constants, block: Hexahedra, memory: PointMemory, imposed: Imposed, u: Array
) -> tuple[Array, Array, Array]:
    """Return the block's energy, its nodal forces, and the guess from which the law's next call starts."""
    total_strain, forces_of = hexahedron.deform(u, block.geometry, shared.large)
    strain = _mechanical_strain(total_strain, imposed)
    energy, stress, guess = shared.law.balance(*_law_arguments(strain, shared, block, memory))
    stress, in_joints = _with_joints(stress, strain, block, shared.concrete)
    total = _compliance(imposed) * (block.geometry.volume * (energy + in_joints)).sum()
    # A point whose own iteration has failed keeps its old guess.
    return total, forces_of(stress), jnp.where(jnp.isfinite(guess), guess, memory.guess)


def concrete_stiffness(shared: Constants, block: Hexahedra, memory: PointMemory, imposed: Imposed, u: Array) -> Array:
    """Return positive element matrices: the tangent with its softening clipped, and Hooke's in a joint."""
    strain = _mechanical_strain(hexahedron.strains(u, block.geometry, shared.large), imposed)
    tangent = shared.law.stiffness(*_law_arguments(strain, shared, block, memory), FLOOR)
    return hexahedron.stiffness(u, block.geometry, shared.large, tangent / _compliance(imposed))


def concrete_tangent(shared: Constants, block: Hexahedra, memory: PointMemory, imposed: Imposed, u: Array) -> Array:
    """Return the exact element matrices, with softening and with the geometric stiffness of the stresses."""
    strain = _mechanical_strain(hexahedron.strains(u, block.geometry, shared.large), imposed)
    arguments = _law_arguments(strain, shared, block, memory)
    hooke = local_concrete(shared.concrete, block.scatter).stiffness.reshape(6, 6, 1, -1)
    tangent = shared.law.stiffness(*arguments, None) + LEAST * hooke
    material = hexahedron.stiffness(u, block.geometry, shared.large, tangent / _compliance(imposed))
    _, stress, _ = shared.law.balance(*arguments)
    stress, _ = _with_joints(stress, strain, block, shared.concrete)
    return material + hexahedron.stress_stiffness(block.geometry, shared.large, stress)


def concrete_conclusion(
    shared: Constants, block: Hexahedra, memory: PointMemory, imposed: Imposed, u: Array
) -> tuple[PointMemory, PointFields, Array]:
    """Return the next memory, the fields to report and the nodal forces, at a converged displacement."""
    total_strain, forces_of = hexahedron.deform(u, block.geometry, shared.large)
    strain = _mechanical_strain(total_strain, imposed)
    block = _with_projected_band(block, strain)
    outcome = shared.law.conclude(*_law_arguments(strain, shared, block, memory), memory.history)
    stress, _ = _with_joints(outcome.stress, strain, block, shared.concrete)
    openings, axes, cracking, crushing = outcome.damage
    creep_strain = memory.creep_strain
    if imposed is not None:
        # Creep widens the cracks: by its factor in this period, and by what earlier periods have left.
        earlier = stack([project(_at_the_points(imposed.opening), axis, axis) for axis in axes])
        openings = _compliance(imposed) * openings + earlier
        creep_strain = creep_strain + imposed.lasting * stack(strain)

    # A crack's width is its strain times the distance to the next crack.
    spacings = block.band if block.spacing is None else block.band._replace(crack=block.spacing)
    first, second = (spacings.width(axis) for axis in axes[:2])
    crack_strain: Any = sum(openings[i] * stack(dyad(axis, axis)) for i, axis in enumerate(axes))
    stresses = stack(stress)
    permanent = 0 * stresses if outcome.permanent_strain is None else stack(outcome.permanent_strain)
    variables = 0 * stresses[:2] if outcome.damage_variables is None else outcome.damage_variables
    fields = PointFields(
        stress=stresses,
        crack_width=stack([openings[0] * first, openings[1] * jnp.minimum(first, second)]),
        crack_normal=stack(axes[0]),
        opening=jnp.mean(crack_strain, axis=1),
        cracking=cracking,
        crushing=crushing,
        band=first,
        cracked=outcome.cracked,
        plane_opening=jnp.mean(crack_strain.reshape(6, 2, 4, -1), axis=2),
        strain=stack(total_strain).mean(axis=1),
        permanent_strain=permanent.mean(axis=1),
        damage=variables.mean(axis=1),
        stored_energy=(block.geometry.volume * stresses * (stack(strain) - permanent)).sum(axis=(0, 1)) / 2,
    )
    return PointMemory(outcome.frozen, outcome.history, outcome.guess, creep_strain), fields, forces_of(stress)


def concrete_softening(
    shared: Constants, block: Hexahedra, memory: PointMemory, averages: Array, section: Section | None
) -> Any:
    """Return the law's softening, to be kept fixed during a step.

    `averages` is the averaged crack strain at the step's start and at its end. With a `section`, the law also has the
    tension stiffening of that section's bars.
    """
    reached, ahead = _at_the_points(averages)
    arguments = memory.law, memory.history, local_concrete(shared.concrete, block.scatter), block.band, reached, ahead
    if section is None:
        return cast(AveragingLaw, shared.law).soften(*arguments)
    return cast(StiffeningLaw, shared.law).stiffen(*arguments, section)


def steel_balance(block: LinkSet, state: link.LinkState, large: Array) -> tuple[Array, Array]:
    """Return the block's energy, and the forces that work on each link's stretch."""
    steel, line = link.respond(block, state.stretch, state.plastic_strain, large, state.imposed_strain)
    return block.volume @ steel.energy, block.volume * steel.stress * line


def steel_stiffness(block: LinkSet, state: link.LinkState, large: Array, floor: Array) -> Array:
    """Return each link's stiffness against its stretch, with a slope of at least `floor` times its modulus."""
    steel, line = link.respond(block, state.stretch, state.plastic_strain, large, state.imposed_strain)
    return link.stiffness(block, steel, line, large, floor)


def steel_conclusion(block: LinkSet, state: link.LinkState, large: Array) -> tuple[Array, ...]:
    """Return the plastic strain, the stress, the stress over the yield stress, and the forces on the stretch."""
    steel, line = link.respond(block, state.stretch, state.plastic_strain, large, state.imposed_strain)
    return steel.plastic_strain, steel.stress, steel.utilisation, block.volume * steel.stress * line
