"""How far the slab turns around a column, against the column itself."""

import numpy as np
import shapely
from scipy.sparse import csr_array

from damageslab.case.schema import Case
from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Floats
from damageslab.solve.stopping import span_of

ANGLES = np.linspace(-np.pi, np.pi, 24, endpoint=False)
WAYS = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
STATIONS = 20  # along each ray


def section_turns(case: Case, mesh: Mesh, u: Floats) -> Floats:
    """The slope that the slab's sections have taken, as (plan point, x or y). Shear sliding is no part of it."""
    weights = mesh.used & (np.abs(mesh.levels) < 0.5001 * case.slab.thickness)
    arms = weights * (mesh.levels - (weights @ mesh.levels / weights.sum(axis=1))[:, None])
    return -np.einsum("pl,pli->pi", arms, u[..., :2]) / (arms**2).sum(axis=1, keepdims=True)


class Rotations:
    """Along rays from the centre of a footprint, the largest before the slab bends back."""

    def __init__(self, case: Case, mesh: Mesh, footprint: shapely.Geometry) -> None:
        centre = shapely.get_coordinates(footprint.centroid)[0]
        rays = shapely.linestrings(np.stack([centre + 0 * WAYS, centre + span_of(case) / 2 * WAYS], axis=1))
        lengths = [self._first_part(ray & case.slab.outline, centre) for ray in rays]
        distances = np.outer(lengths, np.arange(STATIONS + 1) / STATIONS)
        places = (centre + distances[..., None] * WAYS[:, None]).reshape(-1, 2)
        folded = mesh.fold(places)
        cells = mesh.plan.nearest_cells(folded)
        columns, starts = mesh.plan.cells[cells].ravel(), 4 * np.arange(len(places) + 1)
        shape = len(places), len(mesh.plan.points)
        self.weights = csr_array((mesh.plan.weights(cells, folded).ravel(), columns, starts), shape=shape)
        self.signs = np.where(folded == places, 1.0, -1.0)

    @staticmethod
    def _first_part(ray: shapely.Geometry, centre: Floats) -> float:
        parts = [part for part in shapely.get_parts(ray) if part.distance(shapely.Point(centre)) < 1e-6]
        return max((part.length for part in parts), default=0.0)

    def at(self, turns: Floats, holds: bool) -> Floats:
        """One for each of the `ANGLES`. Away from a support the slab falls, and away from a load it rises."""
        turned = (self.signs * (self.weights @ turns)).reshape(len(ANGLES), -1, 2)
        outward = np.einsum("rsi,ri->rs", turned - turned[:, :1], WAYS) * (-1 if holds else 1)
        most = np.maximum.accumulate(outward, axis=1)
        bent_back = np.logical_or.accumulate(outward < most / 2 - 1e-3 * most.max(), axis=1)
        return np.asarray(np.where(bent_back, 0.0, most).max(axis=1))
