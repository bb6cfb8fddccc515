"""The points and the cell sides that lie on the slab's named edges."""

import numpy as np
import shapely

from damageslab.case.schema import Case
from damageslab.mesh.details import jog
from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Ints


def edge_points(case: Case, mesh: Mesh, names: tuple[str, ...] | None = None) -> Ints:
    """The plan points on the named edges, or on all outer ones."""
    slab, points, found = case.slab, np.unique(mesh.plan.boundary), []
    for name in names or slab.edges:
        # Mesh points stand slightly off the chords that describe a curve.
        reach = 0.1 * mesh.plan.size if name == "perimeter" else max(3e-5 * max(slab.extent), 1.01 * jog(case))
        found.append(points[shapely.dwithin(slab.all_edges[name], shapely.points(mesh.plan.points[points]), reach)])
    return np.unique(np.concatenate(found))


def edge_sides(case: Case, mesh: Mesh, names: tuple[str, ...] | None = None) -> tuple[Ints, Ints]:
    """The cell of each side on those edges, and its two points, with the slab on their left."""
    plan = mesh.plan
    sides = np.stack([plan.cells, np.roll(plan.cells, -1, axis=1)], axis=-1)
    as_number = (len(plan.points), 1)
    on_boundary = np.isin(np.sort(sides) @ as_number, plan.boundary @ as_number)
    on_edges = [np.isin(sides, edge_points(case, mesh, (name,))).all(axis=-1) for name in names or case.slab.edges]
    cells, corners = np.nonzero(on_boundary & np.any(on_edges, axis=0))
    return cells, sides[cells, corners]
