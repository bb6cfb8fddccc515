"""Where a run failed, and which way a section should run there."""

from typing import NamedTuple

import numpy as np
import shapely

from damageslab.case.schema import Case
from damageslab.cracks.lone import has_lone_cracks, largest_strain
from damageslab.cracks.section.critical import LEAST_WIDTH
from damageslab.cracks.section.solid import AS_MATRIX, CrackedSolid
from damageslab.mesh.blocks import support_footprints
from damageslab.runtime.arrays import Floats

SNAP = np.radians(10)  # a direction this close to x or y is taken along that axis
CONE_REACH = 5.0  # thicknesses from a column's face: how far a cone is sought
INCLINED = 0.25  # of the widest crack: a smaller opening through the depth does not point to a shear failure


class FailurePlace(NamedTuple):
    """A point in plan, with the unit direction across its crack. Round a column, `cone_reach` is more than zero."""

    at: Floats
    across: Floats
    cone_reach: float = 0.0  # m, from the column's centre
    is_shear: bool = False


def _columns(case: Case) -> list[shapely.Polygon]:
    """Return the columns, pads and loaded areas that leave room for a cone, which those of a beam do not."""
    shapes = support_footprints(case) + [stub.footprint(stub.at) for stub in case.columns]
    shapes += [area for load in case.loads if load.is_concentrated for area, _ in load.parts(case.slab)]
    room = min(case.slab.extent) / 2 - case.slab.thickness
    return [shape for shape in shapes if shapely.minimum_bounding_radius(shape) < room]


def _cone_reach(case: Case, column: shapely.Polygon | None) -> float:
    radius = shapely.minimum_bounding_radius(column) if column else 0.0
    return float(radius + CONE_REACH * case.slab.thickness)


def _across_crack(solid: CrackedSolid, at: Floats, radius: float) -> Floats:
    """Return the direction in plan across the widest cracks within `radius` of a point, or in the nearest cell."""
    mesh = solid.mesh
    folded = mesh.fold(at)
    distances = np.linalg.norm(mesh.plan.centres - folded, axis=1)[mesh.elements[0]]
    tensors = solid.strain_at_failure[:, distances <= max(radius, distances.min())].T[:, AS_MATRIX]
    # A crack's strain times itself is along its normal, and weighs the wide cracks most.
    (xx, xy, _), (_, yy, _), _ = (tensors @ tensors).sum(axis=0)
    angle = np.arctan2(2 * xy, xx - yy) / 2 if xx + yy > 0 else np.pi / 2 * np.argmax(solid.case.slab.extent)
    nearest_axis = np.pi / 2 * np.round(angle / (np.pi / 2))
    angle = nearest_axis if abs(angle - nearest_axis) < SNAP else angle
    direction = np.array([np.cos(angle), np.sin(angle)]).round(12)
    return np.asarray(direction * np.where(folded * at < 0, -1, 1))


def _widest_crack(solid: CrackedSolid) -> tuple[Floats, float]:
    """Return the place in plan of the widest opening in the slab's plane, and that width in m."""
    mesh = solid.mesh
    strain = solid.strain_at_failure
    share = largest_strain(strain[[0, 1, 3]]) / strain[:3].sum(axis=0).clip(1e-12)
    widths = share * solid.result.field("crack_width", solid.failure_step)[0].mean(axis=0)
    if not widths.any():
        return np.array(solid.case.monitor, float), 0.0
    return mesh.plan.centres[mesh.elements[0][widths.argmax()]], float(widths.max())


def _widest_through_depth(solid: CrackedSolid) -> tuple[Floats, float]:
    """Return where the vertical opening, summed through the depth, is largest, and that sum in m.

    Splitting along the bars and in their cover does not count.
    """
    mesh = solid.mesh
    openings = solid.strain_at_failure[2] * mesh.heights * ~(solid.in_cover | solid.at_bars)
    sums = np.bincount(mesh.elements[0], openings)
    return mesh.plan.centres[sums.argmax()], float(sums.max())


def _unnamed_shear(solid: CrackedSolid, at: Floats) -> FailurePlace:
    """Place an inclined crack that the run has not named: on the cone of a column close by, or else on its own."""
    case, point = solid.case, shapely.Point(at)
    column = min(_columns(case), key=point.distance, default=None)
    if column is None or point.distance(column) > CONE_REACH * case.slab.thickness:
        return FailurePlace(at, _across_crack(solid, at, case.slab.thickness), is_shear=True)
    centre = shapely.get_coordinates(column.centroid)[0].round(9)
    return FailurePlace(centre, _across_crack(solid, at, 0.0), _cone_reach(case, column), is_shear=True)


def failure_place(solid: CrackedSolid) -> FailurePlace:
    """Return the place of a shear failure. Without one, return that of a wide inclined crack or of the widest crack."""
    case, failure = solid.case, solid.result.failure
    if failure and failure.mode in ("punching", "one_way_shear"):
        at = np.array(failure.at_m[:2], float)
        across = _across_crack(solid, at, case.slab.thickness)
        if failure.mode == "one_way_shear":
            return FailurePlace(at, across, is_shear=True)
        column = min(_columns(case), key=shapely.Point(at).distance, default=None)
        return FailurePlace(at, across, _cone_reach(case, column), is_shear=True)
    widest_at, widest = _widest_crack(solid)
    if failure is None and has_lone_cracks(solid.result):
        at, opening = _widest_through_depth(solid)
        if opening > max(INCLINED * widest, LEAST_WIDTH):
            return _unnamed_shear(solid, at)
    return FailurePlace(widest_at, _across_crack(solid, widest_at, 0.0))
