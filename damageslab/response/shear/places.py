"""Where a case brings a concentrated force into its slab: over a small area, or along a line."""

from typing import NamedTuple

import numpy as np
import shapely

from damageslab.case.outline import TOUCHING, strip
from damageslab.case.schema import Case

LONGEST = 8.0  # thicknesses: a wall, a line load or a loaded area that is no longer than this may punch


class Place(NamedTuple):
    name: str  # the table of the case
    shape: shapely.Geometry  # in plan: an area, or a line
    holds: bool  # a support; otherwise a load


def _cuts_across(case: Case, shape: shapely.Geometry) -> bool:
    """Whether it spans the whole width of the slab, so that it acts as a line."""
    rest = shapely.get_parts(case.slab.outline - shape.buffer(0.05 * case.slab.thickness, join_style="mitre"))
    if len(rest) > 1:
        return True
    touched = shapely.line_merge(shapely.MultiLineString([case.slab.outline.exterior]) & shape.buffer(10 * TOUCHING))
    return bool(touched.length > 1.01 * min(case.slab.extent) > 0 and touched.length > 0.55 * shape.length)


def _areas(case: Case) -> list[Place]:
    found = []
    for number, support in enumerate(case.supports, 1):
        found += [Place(f"supports[{number}]", shape, True) for shape in support.footprints(case.slab)]
    for number, load in enumerate(case.loads, 1):
        found += [Place(f"loads[{number}]", shape, False) for shape, _ in load.parts(case.slab)]
    return found


def _is_compact(case: Case, shape: shapely.Geometry) -> bool:
    return shapely.minimum_bounding_radius(shape) <= LONGEST / 2 * case.slab.thickness


def punching_places(case: Case) -> list[Place]:
    """A stub takes the place of the pad or the patch on it, and a support that of a load on it."""
    pads = {f"supports[{n}]" for n, support in enumerate(case.supports, 1) if support.kind in ("point", "column")}
    pads |= {f"loads[{n}]" for n, load in enumerate(case.loads, 1) if load.force}
    areas = [place for place in _areas(case) if place.name in pads or _is_compact(case, place.shape)]
    found = []
    for number, stub in enumerate(case.columns, 1):
        shape = stub.footprint(stub.at)
        holds = any(place.holds and shape.covers(place.shape.centroid) for place in areas)
        found.append(Place(f"columns[{number}]", shape, holds))
    for place in areas:
        room = [
            other.shape.buffer(0.02 * case.slab.thickness) for other in found if other.shape.intersects(place.shape)
        ]
        if not any(shape.covers(place.shape) for shape in room):
            found.append(place)
    kept = [place._replace(shape=(place.shape & case.slab.outline).convex_hull) for place in found]
    return [place for place in kept if place.shape.area > 0 and not _cuts_across(case, place.shape)]


def line_places(case: Case) -> list[Place]:
    """Each is a face with the slab to be checked on its left."""
    slab, found = case.slab, list[Place]()

    def around(name: str, shape: shapely.Geometry, holds: bool) -> None:
        corners = np.array(shapely.orient_polygons(shape.oriented_envelope, exterior_cw=True).exterior.coords)
        sides = [shapely.LineString(corners[n : n + 2]) for n in range(4)]
        found.extend(Place(name, side, holds) for side in sides if side.length > 0.02)

    for number, support in enumerate(case.supports, 1):
        name = f"supports[{number}]"
        if support.on_edges:
            found += [Place(name, slab.all_edges[edge], True) for edge in support.edges or slab.edges]
        for line in support.lines(slab):
            around(name, strip(line, support.size or 0.002), True)
    for number, beam in enumerate(case.beams, 1):
        for axis in beam.axes(slab):
            around(f"beams[{number}]", strip(axis, beam.width if beam.joint == "monolithic" else 0.002), True)
    lines = {f"loads[{n}]" for n, load in enumerate(case.loads, 1) if load.kind == "line"}
    skipped = {f"loads[{n}]" for n, load in enumerate(case.loads, 1) if load.kind == "pressure"}
    skipped |= {f"supports[{n}]" for n, support in enumerate(case.supports, 1) if support.kind == "wall"}
    stubs = [Place(f"columns[{n}]", stub.footprint(stub.at), False) for n, stub in enumerate(case.columns, 1)]
    for name, shape, holds in _areas(case) + stubs:
        # On a narrow slab, even a small patch or pad brings its force to the whole width.
        if name in lines or (name not in skipped and _cuts_across(case, shape)):
            around(name, shape, holds)
    return found
