"""The part of a derivative by the thickness that the backward sweep's last, small remainder would otherwise spoil.

A step's multipliers leave small weights on its displacements unbalanced. A derivative then misses those weights times
the rates of the displacements, which is usually little. But a layer that grows while its nodes keep their displacements
is sheared by the slab's whole rotation. The true rates undo that, and their product with the remainder is large. That
part of the rates is known, since at equal deflection the displacements in plan grow in proportion to the thickness.
"""

import numpy as np

from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Floats


def missed_by_heights(mesh: Mesh, u: Floats, unbalanced: Floats) -> Floats:
    """Return what the `unbalanced` weights on the displacements `u` add to the derivative by each layer's height."""
    u = u.reshape(mesh.nodes.shape)
    weights = unbalanced.reshape(u.shape)
    heights = np.diff(mesh.levels)
    middle = int(np.abs(mesh.levels[:-1]).argmin())  # the level nearest to the mid-plane

    # A layer that grows keeps its du/dz, and so displaces all nodes on its far side from the middle.
    is_edge = mesh.used[:, 1:] & mesh.used[:, :-1]
    differences = is_edge[..., None] * np.diff(u, axis=1)  # (plan point, layer, axis)
    on_nodes_below = weights.cumsum(axis=1)[:, :-1]
    on_nodes_above = weights.sum(axis=1, keepdims=True) - on_nodes_below
    is_above = np.arange(len(heights))[:, None] >= middle
    by_growth = (differences * np.where(is_above, on_nodes_above, -on_nodes_below)).sum(axis=(0, 2))

    # The middle's own displacement in plan grows as the layer there does.
    by_growth[middle] += (weights[..., :2] * u[:, middle, None, :2]).sum()
    return np.asarray(by_growth / heights)
