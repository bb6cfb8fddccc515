"""The yield lines of a mechanism, joined into straight hinges that turn evenly from end to end."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from damageslab.design.mechanisms.plan import cross
from damageslab.design.mechanisms.program import Found
from damageslab.runtime.arrays import Floats

SAME_ROTATION = 0.02  # by which two pieces of one hinge may differ, as a share


class Hinge(NamedTuple):
    start: Floats
    end: Floats
    face: str  # that is in tension
    rotation: float  # the least along it, which is positive


def hinges(found: Found) -> list[Hinge]:
    """Join the lines that meet end to end, run straight on, and turn alike."""
    lines, rotations = found.lines, found.rotations
    runs = lines[:, 1] - lines[:, 0]
    ways = runs / np.linalg.norm(runs, axis=1, keepdims=True)
    meet = (lines[:, None, :, None] == lines[None, :, None, :]).all(axis=-1).any(axis=(2, 3))
    are_parallel = np.abs(cross(ways[:, None], ways)) < 1e-4
    turn_alike = np.abs(rotations[:, None] - rotations) <= SAME_ROTATION * np.abs(rotations)
    count, labels = connected_components(meet & are_parallel & turn_alike, directed=False)
    joined = []
    for label in range(count):
        own = np.flatnonzero(labels == label)
        ends = lines[own].reshape(-1, 2)
        along = ends @ ways[own[0]]
        face = "bottom" if rotations[own[0]] > 0 else "top"
        joined.append(Hinge(ends[along.argmin()], ends[along.argmax()], face, float(np.abs(rotations[own]).min())))
    return joined
