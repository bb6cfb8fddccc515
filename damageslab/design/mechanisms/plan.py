"""The geometry of straight lines and polygons in plan."""

import numpy as np
import shapely

from damageslab.runtime.arrays import Floats

BESIDE = 1e-6  # m: a line on a border is tried this far to each side


def polygon_edges(shape: shapely.Geometry) -> Floats:
    """As (edge, start or end, x or y), each with the area on its left."""
    rings = [np.array(ring.coords) for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))]
    return np.concatenate([np.empty((0, 2, 2)), *(np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings)])


def cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def left_normals(runs: Floats) -> Floats:
    return np.asarray(runs[..., ::-1] * (-1, 1) / np.linalg.norm(runs, axis=-1, keepdims=True))


def share_inside(edges: Floats, starts: Floats, runs: Floats) -> Floats:
    """Return the share of each line that lies in a polygon: where it leaves, less where it enters."""
    total = np.zeros(len(starts))
    offsets = cross(runs, starts)
    for first, second in edges:
        sides = [runs[:, 0] * end[1] - runs[:, 1] * end[0] - offsets for end in (first, second)]
        hit = np.flatnonzero((sides[0] > 0) != (sides[1] > 0))
        turn = sides[1][hit] - sides[0][hit]
        total[hit] += np.sign(turn) * (cross(first - starts[hit], second - first) / turn).clip(0, 1)
    return total
