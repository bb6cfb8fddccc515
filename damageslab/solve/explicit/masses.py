"""Masses that make one increment a stable time step everywhere. They are not the slab's own."""

import numpy as np
from scipy.sparse import coo_array, csr_array

from damageslab.fem.elements import dowel
from damageslab.fem.model import Structure
from damageslab.fem.supports.restraints import Restraints
from damageslab.runtime.arrays import Floats
from damageslab.solve.explicit.increments import STIFFNESS_DAMPING, Drive
from damageslab.solve.linear import LinearResponse
from damageslab.solve.problem import Control

MARGIN = 1.1  # for the bricks, whose stiffness is not quite that of the hexahedra that it is taken from
# In radians per increment. The damping grows with the lowest frequency, and at more than this would be unstable.
HIGHEST_FREQUENCY = 0.01
UNEVENNESS = 0.02  # from one side of the slab to the other


def _unevenness(points: Floats, unknowns: int) -> Floats:
    """Return a factor just over 1 for each mass, so that of two cracks that mirror each other one gets ahead."""
    x, y = ((points - points.min(axis=0)) / np.ptp(points, axis=0)).T
    return np.repeat(1 + UNEVENNESS * (x + 0.6 * y + 0.3 * x * y), unknowns // len(points))


def _of_bending_bars(structure: Structure, size: int) -> Floats:
    """Return what the bending of bars adds at most to each row's absolute sum. The linear slab's bars do not bend."""
    if not structure.joints:
        return np.zeros(size)
    bound = dowel.stiffness_bound(structure.links, structure.joints.dowels)
    direction = structure.links.direction
    across = np.abs(np.eye(3)[..., None] - direction[:, None] * direction).sum(axis=1)
    places = structure.corner_places[:, :, structure.hosts]
    return np.bincount(places.ravel(), (across[:, None] * bound).ravel(), size).astype(float)


def stable_masses(structure: Structure, linear: LinearResponse) -> Floats:
    """Return a mass for each displacement, with which no mode of the undamaged slab is too fast for a time step of 1.

    By Gershgorin's theorem, no frequency exceeds 2 if each mass is a quarter of the absolute sum of its row of the
    stiffness matrix. Damping in proportion to the stiffness lowers the stable frequency.
    """
    assembly, size = linear.assembly, len(linear.rest)
    terms = assembly.stiffness(linear.memory, linear.rest)
    couplings = [coupling for family in assembly.families.values() for coupling in family.couplings()]
    entries = [
        np.broadcast_arrays(np.asarray(values), *places) for values, places in zip(terms, couplings, strict=True)
    ]
    values, rows, columns = (np.concatenate([part.ravel() for part in parts]) for parts in zip(*entries, strict=True))
    stiffness = csr_array(coo_array((values, (rows, columns)), (size, size)))
    row_sums = abs(stiffness).sum(axis=1) + _of_bending_bars(structure, size)
    masses = MARGIN * (1 + 2 * STIFFNESS_DAMPING) * row_sums / 4
    return masses * _unevenness(linear.model.layout.mesh.plan.points, size)


def drive_of(restraints: Restraints, control: Control, masses: Floats, response: Floats) -> Drive:
    """Return what moves the slab in a stage, whose pattern has this linear response."""
    pattern, held = control.pattern, control.held
    free, tied = restraints
    flexibility = pattern @ response
    frequency = np.sqrt(flexibility / (masses @ response**2))  # Rayleigh's quotient
    if frequency > HIGHEST_FREQUENCY:
        masses = masses * (frequency / HIGHEST_FREQUENCY) ** 2
        frequency = np.float64(HIGHEST_FREQUENCY)
    tied_masses = (tied * masses.reshape(tied.shape)).sum(axis=1, keepdims=True)
    tied_mobility = tied / tied_masses.clip(1e-30) if tied.any() else None
    mobility = free.ravel() / masses.clip(1e-30)
    return Drive(pattern, held, response / flexibility, frequency, masses, mobility, tied_mobility)
