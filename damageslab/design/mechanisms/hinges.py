"""The yield lines of a mechanism, joined into straight hinges that turn evenly from end to end."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from damageslab.design.mechanisms.plan import cross
from damageslab.design.mechanisms.program import Found
from damageslab.runtime.arrays import Floats

SAME_ROTATION = 0.02  # of a line's rotation: less than this over its neighbours' makes no hinge of its own


class Hinge(NamedTuple):
    start: Floats
    end: Floats
    face: str  # that is in tension
    rotation: float  # positive


def _layers(stations: Floats, rotations: Floats, face: str) -> list[Hinge]:
    """Split a straight row of lines into the rotation that they share, and the hinges of what is left."""
    shared, found = float(rotations.min()), []
    is_left = rotations - shared > SAME_ROTATION * rotations
    changes = np.flatnonzero(np.diff(is_left, prepend=False, append=False))
    for first, last in changes.reshape(-1, 2):
        found += _layers(stations[first : last + 1], rotations[first:last] - shared, face)
    return [Hinge(stations[0], stations[-1], face, shared), *found]


def hinges(found: Found) -> list[Hinge]:
    """Join the lines that meet end to end, run straight on, and turn the same way."""
    lines, rotations = found.lines, found.rotations
    runs = lines[:, 1] - lines[:, 0]
    ways = runs / np.linalg.norm(runs, axis=1, keepdims=True)
    meet = (lines[:, None, :, None] == lines[None, :, None, :]).all(axis=-1).any(axis=(2, 3))
    are_parallel = np.abs(cross(ways[:, None], ways)) < 1e-4
    turn_alike = rotations[:, None] * rotations > 0
    count, labels = connected_components(meet & are_parallel & turn_alike, directed=False)
    joined = []
    for label in range(count):
        own = np.flatnonzero(labels == label)
        way = ways[own[0]]
        own = own[np.argsort(lines[own].mean(axis=1) @ way)]
        forward = np.where((ways[own] @ way > 0)[:, None, None], lines[own], lines[own, ::-1])
        stations = np.vstack([forward[:, 0], forward[-1, 1]])
        joined += _layers(stations, np.abs(rotations[own]), "bottom" if rotations[own[0]] > 0 else "top")
    return joined
