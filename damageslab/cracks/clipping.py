"""Where straight lines enter and leave convex cells."""

import numpy as np

from damageslab.geometry.rays import cross
from damageslab.runtime.arrays import Floats


def clipped(corners: Floats, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Return the shares of a line's length at which it enters and leaves each cell. They are equal if it misses it.

    `corners` is (cell, corner, axis), in either sense. There is one `start` and `end` for all cells, or one for each.
    """
    sides = np.roll(corners, -1, axis=1) - corners
    sense = np.sign(cross(sides[:, 0], sides[:, 1]) + cross(sides[:, 2], sides[:, 3]))[:, None]
    # Each side has the cell on one hand. The depth on that hand changes linearly along the line.
    depth = sense * cross(sides, start[..., None, :] - corners)
    rate = sense * cross(sides, (end - start)[..., None, :])
    crossing = -depth / np.where(rate == 0, 1.0, rate)
    enters = np.where(rate > 0, crossing, 0.0).max(axis=1).clip(0, 1)
    leaves = np.where(rate < 0, crossing, 1.0).min(axis=1).clip(enters, 1)
    passes_outside = ((rate == 0) & (depth < 0)).any(axis=1)
    return enters, np.where(passes_outside, enters, leaves)
