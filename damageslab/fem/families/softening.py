"""What couples the softening of the hexahedra across the slab, as pure functions of its crack strains."""

from typing import NamedTuple

import numpy as np

from constitutive.stiffening import Section
from damageslab.fem.cracking.cracked_sections import CrackedSections
from damageslab.fem.families.family import Actions
from damageslab.fem.memory import Cracks, SlabMemory
from damageslab.fem.model import Structure
from damageslab.mesh.averaging import Averaging
from damageslab.runtime.algebra import namespace
from damageslab.runtime.arrays import Vector


class CrackCoupling(NamedTuple):
    """The two parts of a `Structure` through which the cracks of one hexahedron soften another."""

    averaging: Averaging | None
    sections: CrackedSections | None


def uncracked(structure: Structure) -> SlabMemory:
    """Return the memory of a slab without cracks, with only the parts that this structure needs."""
    closed = np.zeros((6, 2, structure.nodes.shape[1]))
    cracks = Cracks(closed, closed, closed) if structure.averaging else None
    return SlabMemory(cracks, closed if structure.has_indirect_actions else None)


def softening_inputs(
    structure: Structure | CrackCoupling, slab: SlabMemory, actions: Actions, ahead: Vector
) -> tuple[Vector, Section | None]:
    """Return the averaged crack strain at the start and the end of a step, and the state of the sections at its end.

    `ahead` is the crack strain that the step is assumed to end with.
    """
    assert slab.cracks and structure.averaging
    xp = namespace(ahead)
    if not structure.sections:
        return xp.stack([slab.cracks.average, ahead]), None
    without_creep = (ahead - slab.widened) / (1 + actions.creep) if actions else ahead
    shrinkage = xp.maximum(actions.shrinkage, 0.0) if actions else 0.0
    section = structure.sections(ahead, without_creep, shrinkage)
    return xp.stack([slab.cracks.average, structure.averaging(ahead)]), section


def after_step(
    structure: Structure | CrackCoupling, slab: SlabMemory, actions: Actions, crack_strain: Vector
) -> SlabMemory:
    """Return the slab's memory once a step has converged on this crack strain.

    It keeps the last two crack strains, from which the next is forecast. If a period of creep ends with the step, the
    part of the crack strain that this creep caused is added to `widened`.
    """
    if structure.averaging and slab.cracks:
        average = structure.averaging(crack_strain)
        slab = slab._replace(cracks=Cracks(slab.cracks.now, crack_strain if structure.sections else average, average))
    if actions:
        crept_share = actions.creep_ends * actions.creep / (1 + actions.creep)
        slab = slab._replace(widened=slab.widened + crept_share * (crack_strain - slab.widened))
    return slab
