"""The average in plan of a crack strain, over the length that separates cracks. It does not depend on the mesh."""

import numpy as np
import shapely
from scipy.sparse import coo_array

from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Floats

SPREAD = 0.8  # of the thickness: the standard deviation of the bell-shaped weight
LONE_BAND = np.sqrt(2 * np.pi)  # standard deviations: a lone crack's opening over its averaged strain
CUT_OFF = 3.0  # standard deviations
# Whether each of the six components changes its sign with x, and with y.
ODD = np.array([(0, 0), (0, 0), (0, 0), (1, 1), (0, 1), (1, 0)])


def spreads(mesh: Mesh, thickness: float) -> Floats:
    """Of each cell. Coarse cells must still reach their neighbours, or every second one would take all the strain."""
    sides = np.linalg.norm(mesh.plan.corners - np.roll(mesh.plan.corners, 1, axis=1), axis=2)
    return SPREAD * np.maximum(thickness, sides.max(axis=1))


class Averaging:
    """Within each plane of integration points, across planes of symmetry, and over concrete only."""

    def __init__(self, mesh: Mesh, thickness: float, reaches_neighbours: bool = True) -> None:
        """Without `reaches_neighbours` the width is the same on every mesh, and a coarse cell keeps its own value."""
        self.mesh, plan = mesh, mesh.plan
        spread = spreads(mesh, thickness) if reaches_neighbours else np.full(len(plan.cells), SPREAD * thickness)
        sources = mesh.whole(plan.centres)
        tree = shapely.STRtree(shapely.points(sources))
        target, source = tree.query(shapely.points(plan.centres), "dwithin", CUT_OFF * spread)
        image, cell = np.divmod(source, len(plan.cells))
        squares = ((plan.centres[target] - sources[source]) ** 2).sum(axis=1) / spread[target] ** 2
        weights = plan.areas[cell] * (np.exp(-squares / 2) - np.exp(-(CUT_OFF**2) / 2)).clip(0)
        signs = (mesh.mirrors[:, None] ** ODD).prod(axis=2)
        shape = (len(plan.cells),) * 2
        self.weights = [coo_array((weights * sign[image], (target, cell)), shape).tocsr() for sign in signs.T]
        self.totals = (self.weights[0] @ (1.0 * mesh.exists))[mesh.elements]

    def __call__(self, tensor: Floats) -> Floats:
        """Of a field as (component, lower or upper plane, element)."""
        mesh, averaged = self.mesh, []
        for weights, component in zip(self.weights, tensor, strict=True):
            layered = np.zeros((*mesh.exists.shape, 2))
            layered[mesh.elements] = component.T
            summed = (weights @ layered.reshape(len(layered), -1)).reshape(layered.shape)
            averaged.append(summed[mesh.elements].T / self.totals)
        return np.array(averaged)
