"""Which plan a case gets: our own blocks for the built-in shapes, a grid where all runs along the axes, else gmsh's."""

from collections.abc import Iterable

import numpy as np
import shapely

from damageslab.case.derived.shear_zones import even_layer_count, is_a_strip, shear_zones, widest_brick
from damageslab.case.schema import Case
from damageslab.geometry.outline import TOUCHING
from damageslab.geometry.rays import segments
from damageslab.mesh.blocks import coffers, steps_in_depth
from damageslab.mesh.plan import Plan
from damageslab.mesh.plans import shapes
from damageslab.mesh.plans.details import jog, meshed_openings, meshed_outline
from damageslab.mesh.plans.free import Detail, free_plan
from damageslab.mesh.plans.grading import CELLS_ACROSS_PANEL, Grading
from damageslab.mesh.plans.hinge_rows import with_hinge_rows
from damageslab.mesh.plans.irregular import irregular_plan
from damageslab.mesh.spacing import spaced
from damageslab.runtime.arrays import Floats
from damageslab.runtime.errors import InputError

NARROW = 0.8  # of the median short span: a panel under this is refined on its own
FLATTEST = 4.0  # the width of a brick over its height, away from the shear zones
ACROSS_A_STRIP = 0.25  # of the thickness. Nothing varies across a strip, so more layers do not refine it that way
MOST_BAYS = 6  # each way, that are resolved where only the columns tell the span


def _column_spacing(case: Case) -> float:
    """Estimate the span of a floor without panels as the median distance from a column to its nearest neighbour.

    The estimate has a lower limit, which bounds the number of cells. It is infinite if the slab has panels or fewer
    than two columns.
    """
    places = [place for support in case.supports if support.is_column for place in support.places(case.slab)]
    if len(places) < 2 or case.slab.panels:
        return np.inf
    points = shapely.points(places)
    tree = shapely.STRtree(points)
    _, distances = tree.query_nearest(points, exclusive=True, all_matches=False, return_distance=True)
    return max(float(np.median(distances)), case.slab.outline.area**0.5 / MOST_BAYS) if len(distances) else np.inf


def _coarse_brick(case: Case) -> float:
    """Return the width of the bricks away from the shear zones. A crack in them must not come near snapping back."""
    cube = case.slab.thickness / even_layer_count(case)
    usual = ACROSS_A_STRIP * case.slab.thickness if is_a_strip(case) else FLATTEST * cube
    return max(cube, min(usual, widest_brick(case)))


def element_size(case: Case) -> float:
    """Return the size of the cells in plan: `mesh.size`, or else one that resolves the slab and its spans.

    The default size gives about 900 (30 by 30) cells, with at least 8 across the slab, 16 across a span and 3 to a
    waffle's bay. It is never less than the mean thickness of a layer of elements.
    """
    slab = case.slab
    if case.fails_by_cracks and not case.mesh.size:
        return _coarse_brick(case)
    short_spans = [float(np.ptp(box, axis=0).min()) for box in slab.panels.values()]
    span = max(min(short_spans), NARROW * float(np.median(short_spans))) if short_spans else _column_spacing(case)
    across = 2 * shapely.maximum_inscribed_circle(slab.perimeter).length if slab.points else min(slab.extent)
    bay = case.waffle.rib_spacing if case.waffle else np.inf
    usual = min(slab.outline.area**0.5 / 30, across / 8, span / CELLS_ACROSS_PANEL, bay / 3)
    return case.mesh.size or max(usual, slab.thickness / case.mesh.layers)


def _along_axes(shape: shapely.Polygon) -> bool:
    """Tell whether every side of a shape runs along x or along y."""
    ends = segments(shapely.get_rings(shape))
    return bool(np.abs(ends[:, 1] - ends[:, 0]).min(axis=1).max() < TOUCHING)


def _column_joints(case: Case) -> list[shapely.Polygon]:
    """Return the footprints of the cast-in columns. Mesh lines follow them, since the slab cracks at their faces."""
    columns = [support for support in case.supports if support.holds_rotation]
    return [column.meshed_footprint(place) for column in columns for place in column.places(case.slab)]


def _has_a_central_notch(case: Case, axis: int) -> bool:
    """Tell whether a zone that is one element wide lies across the centre line, which would split its crack in two."""
    extents = [zone.footprint.bounds[axis::2] for zone in case.zones]
    return any(low < 0 < high and high - low < element_size(case) + TOUCHING for low, high in extents)


def _grid_lines(case: Case, outlines: list[shapely.Polygon], axis: int, mirrored: bool, grading: Grading) -> Floats:
    """Return the coordinates of a grid's lines along an axis.

    A line passes through every corner of the `outlines`. The first outline is the slab's, and the rest are those of
    its coffers and of the areas where its thickness changes. Line supports and the faces of cast-in walls and columns
    get a line too, unless that would leave a sliver of a cell.
    """
    slab = case.slab
    size = element_size(case)
    low, high = outlines[0].bounds[axis::2]
    stops = shapely.get_coordinates(outlines[0])[:, axis].tolist()

    def add(coordinates: Iterable[float], least_gap: float) -> None:
        """Ask for a line at each coordinate that is more than `least_gap` from all the lines asked for so far."""
        for coordinate in coordinates:
            if np.abs(np.subtract(stops, coordinate)).min() > least_gap:
                stops.append(coordinate)

    add(np.unique(shapely.get_coordinates(outlines)[:, axis].clip(low, high)), least_gap=jog(case))
    if mirrored or (slab.shape == "rectangle" and not _has_a_central_notch(case, axis)):
        stops.append(0.0)  # the mirror plane, or the rectangle's centre line
    hinged = [line for support in case.supports if not support.holds_rotation for line in support.lines(slab)]
    add([line[0, axis] for line in hinged if np.ptp(line[:, axis]) < TOUCHING], least_gap=size / 10)
    walls = [shape for s in case.supports if s.holds_rotation and s.is_wall for shape in s.footprints(slab)]
    joints = [*_column_joints(case), *filter(_along_axes, walls)]
    add(shapely.get_coordinates(joints)[:, axis].clip(low, high), least_gap=size / 10)
    lines = grading.lines(axis, stops) if len(grading.shapes) else spaced(stops, size)
    return lines if case.mesh.size or case.fails_by_cracks else with_hinge_rows(case, lines, axis)


def _central_stub(case: Case, features: list[shapely.Polygon]) -> tuple[float, float] | None:
    """Return the sides of the column stub of a punching specimen, or None if the case is no such specimen.

    The slab must be a circle whose only feature is a central, unturned stub that fits in the core of its block mesh.
    """
    has_more = len(features) != 1 or meshed_openings(case) or case.mesh.refine
    if case.slab.shape != "circle" or not case.columns or has_more:
        return None
    stub = case.columns[0]
    is_plain = stub.at == (0, 0) and not stub.angle
    return stub.meshed_sides if is_plain and max(stub.meshed_sides) < 0.75 * case.slab.dimensions[0] else None


def _graded_disc(case: Case, features: list[shapely.Polygon], grading: Grading) -> Plan | None:
    """Return the block mesh of a round punching specimen that is to fail by its cracks, or else None."""
    slab = case.slab
    if not case.fails_by_cracks or case.mesh.size or case.mesh.refine or slab.shape != "circle":
        return None
    stub = _central_stub(case, features)
    zones = shear_zones(case)
    if meshed_openings(case) or (features and not stub) or not zones:
        return None
    reach = max(shapely.Point(0, 0).hausdorff_distance(zone.area) for zone in zones)
    return shapes.disc(slab.dimensions[0], reach, grading.finest, grading.coarse, stub)


def _refuse_curves(case: Case) -> None:
    """Raise `InputError` if the slab or an opening has a curved edge, which an irregular plan would not follow."""
    slab = case.slab
    holes = [opening.contour for opening in slab.openings]
    if slab.curved or any(edge.bulge for contour in (slab.contour, *holes) for edge in contour):
        raise InputError("mesh.irregular: the slab or an opening has a curved edge. Remove this key, or give corners.")


def _by_gmsh(case: Case, mirrored: tuple[bool, bool], features: list[shapely.Polygon], grading: Grading) -> Plan:
    """Mesh the solved part with gmsh, along the outlines of the `features` and of the cast-in columns."""
    slab, size, joints = case.slab, element_size(case), _column_joints(case)
    low, high = np.reshape(slab.outline.buffer(size).bounds, (2, 2))
    part = shapely.box(*np.where(mirrored, 0, low), *high)
    size_at = grading.at if len(grading.shapes) else None
    keeps_size = bool(case.mesh.size and joints)  # as a grid does around its columns
    detail = Detail(meshed_openings(case), jog(case), grading.finest, size_at, keeps_size)
    return free_plan(slab, part, features + joints, grading.coarse, detail)


def solved_plan(case: Case, mirrored: tuple[bool, bool]) -> Plan:
    """Mesh in plan the part of the slab on the positive side of each mirror plane.

    An outline that runs along the axes gets a grid, a plain circle, ellipse or triangle gets a block mesh, and gmsh
    meshes the rest. `mirrored` tells whether the case is symmetric about x = 0 and about y = 0.
    """
    slab = case.slab
    size = element_size(case)
    grading = Grading(case, size)
    features = steps_in_depth(case) + [block.footprint for block in coffers(case)]
    outlines = [meshed_outline(case), *features]
    joints = _column_joints(case)
    if case.mesh.irregular:
        _refuse_curves(case)
        return irregular_plan(outlines[0], features + joints, grading.finest if case.fails_by_cracks else size)
    has_turned_joints = not all(map(_along_axes, joints))
    if all(map(_along_axes, outlines)) and not has_turned_joints:
        plan = shapes.grid(*(_grid_lines(case, outlines, axis, mirrored[axis], grading) for axis in range(2)))
        plan = plan.select(np.flatnonzero(shapely.contains_xy(outlines[0], *plan.centres.T)))
    elif disc := _graded_disc(case, features, grading):
        plan = disc
    elif case.fails_by_cracks and not case.mesh.size:
        return _by_gmsh(case, mirrored, features, grading)
    elif stub := _central_stub(case, features):
        plan = shapes.ellipse(slab.dimensions[0], slab.dimensions[-1], size, stub)
    elif features or has_turned_joints or meshed_openings(case) or slab.points or case.mesh.refine:
        return _by_gmsh(case, mirrored, features, grading)
    elif slab.shape == "triangle":
        plan = shapes.triangle(slab.dimensions[0], size)
    else:
        plan = shapes.ellipse(slab.dimensions[0], slab.dimensions[-1], size)
    return plan.select(np.flatnonzero(np.all((plan.centres > 0) | ~np.array(mirrored), axis=1)))
