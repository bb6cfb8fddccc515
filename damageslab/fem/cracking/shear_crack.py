"""The shear crack of a slab whose cracks each open one band of bricks.

A crack in bending stands upright and opens sideways. A shear crack is inclined, so it also lifts the concrete above it
off that below, and the slab gets thicker. Laboratories detect it in the same way.
"""

from typing import NamedTuple

import numpy as np

from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Floats

OPEN = 1e-3  # of the depth: a shear crack that has thickened the slab by more is open
PARTED = 0.02  # likewise: its two faces no longer hold each other
INCLINED = 0.1  # of the widest opening in the plane: a crack that thickens the slab by less is one of bending


class ShearCrack(NamedTuple):
    """Where inclined cracks have thickened the slab most."""

    cell: int
    thickening: float  # over the cell's depth
    is_open: bool


def _in_the_web(mesh: Mesh) -> Floats:
    """Return the height of each brick that lies in the middle half of its cell's depth.

    The outer quarters also swell where the concrete crushes or the cover spalls, as they do in a failure in flexure.
    """
    cell, layer = mesh.elements
    low, high = mesh.levels[layer], mesh.levels[layer + 1]
    middle = (np.bincount(cell, (low + high) / 2 * mesh.heights) / mesh.depths)[cell]
    quarter = mesh.depths[cell] / 4
    return np.asarray((np.minimum(high, middle + quarter) - np.maximum(low, middle - quarter)).clip(0))


def shear_crack(mesh: Mesh, opening: Floats) -> ShearCrack:
    """Return the shear crack that these crack strains show. They are (component, element)."""
    cell, _ = mesh.elements
    in_the_web = _in_the_web(mesh)
    thickening = np.bincount(cell, opening[2] * in_the_web)
    worst = int((thickening / mesh.depths).argmax())
    narrow_side = np.linalg.norm(2 * mesh.plan.jacobians(np.zeros((1, 2)))[:, 0], axis=2).min(axis=1)
    sideways = np.bincount(cell, (opening[0] + opening[1]) * in_the_web) / (mesh.depths / 2) * narrow_side
    share = float(thickening[worst] / mesh.depths[worst])
    return ShearCrack(worst, share, bool(share > OPEN and thickening[worst] > INCLINED * sideways.max()))
