"""The explicit solver's state at rest, as a stored vector, and as energies."""

from typing import Any

import jax
import numpy as np

from damageslab.fem.assembly import Fields
from damageslab.runtime.arrays import Floats
from damageslab.solve.energies import Energies
from damageslab.solve.explicit.increments import Drive, Motion
from damageslab.solve.steps import Step


def at_rest(step: Step, images: int) -> Motion:
    """Return the state in which a stage starts from a step. The slab has so many mirror `images`.

    A slab that drifts steadily is in equilibrium, so it can simply be stopped. Its kinetic energy counts as damped.
    """
    energies = Energies(*np.divide(step.energies, images))
    zero = np.zeros(len(step.u))
    force = step.fields.force.ravel() + step.fields.support_force
    taken_in = energies.stored + energies.dissipated
    sums = energies.work, taken_in, energies.damped + energies.kinetic
    return Motion(step.u, zero, zero, force, zero, step.memory.elements, np.float64(0.0), *sums)


def under_way(rest: Motion, drive: Drive, speed: float) -> Motion:
    """Return a state at rest, set moving in its linear shape. A push at the loads alone would make it vibrate."""
    velocity = speed * drive.shape
    # The sums run to the middle of the last increment, which lies half an increment back.
    last_half = float(rest.force @ velocity) / 2
    work = rest.work + drive.masses @ velocity**2 / 2 - last_half
    moving = {"velocity": velocity, "drift": velocity, "speed": np.float64(speed)}
    return rest._replace(**moving, work=work, taken_in=rest.taken_in - last_half)


def flattened(motion: Motion) -> Floats:
    """Return all numbers of a state in one vector, from which a run can go on exactly."""
    return np.concatenate([np.ravel(leaf) for leaf in jax.tree.leaves(motion)])


def restored(vector: Floats, like: Motion) -> Motion:
    """Return the state that was flattened to this vector. It has the shapes of the state `like`."""
    leaves, tree = jax.tree.flatten(like)
    parts = np.split(vector, np.cumsum([np.size(leaf) for leaf in leaves])[:-1])
    arrays = [part.reshape(np.shape(leaf)) for part, leaf in zip(parts, leaves, strict=True)]
    motion: Motion = jax.tree.unflatten(tree, arrays)
    return motion


def energies_of(motion: Motion, kinetic: float, fields: Fields, images: int) -> Energies:
    """Return the energies of the whole slab, from a state and the `fields` that conclude it."""
    last_half = float(np.vdot(motion.force, motion.velocity)) / 2  # the work in the rest of the last increment
    dissipated = motion.taken_in + last_half - fields.stored_energy
    hourglass = motion.memory["concrete"].hourglass_work
    of_part: Any = motion.work + last_half, fields.stored_energy, dissipated, kinetic, motion.damped, hourglass
    return Energies(*(images * float(energy) for energy in of_part))
