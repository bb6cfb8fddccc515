"""The control perimeters around a column, pad, patch or stub."""

from typing import NamedTuple

import numpy as np
import shapely
from shapely import affinity

from damageslab.case.outline import square
from damageslab.case.schema import Case
from damageslab.mesh.blocks import drop_blocks
from damageslab.response.shear import criteria
from damageslab.response.shear.places import Place
from damageslab.response.shear.section import Slab
from damageslab.runtime.arrays import Flags, Floats

OPENINGS_WITHIN = 5.0  # effective depths
CORNER_REACH = 1.9  # effective depths along the perimeter: 1.5 along the face, and half of the rounded corner
STRAIGHT = criteria.ONE_WAY / criteria.PUNCHING  # far from any corner, a perimeter carries shear one way
CROSSED = (0.35, 1.0)  # effective depths from the face, between which the crack crosses studs and stirrups


class Perimeter(NamedTuple):
    """Sampled in short pieces. Those off the slab, or hidden behind an opening, have no length."""

    region: shapely.Geometry  # the slab inside it
    centroid: Floats
    angles: Floats  # of each piece's outward normal
    lengths: Floats
    depths: Floats
    depth: float
    links: Floats  # rows of area, diameter, modulus and yield stress of the shear reinforcement that counts
    headed: bool  # whether that is all studs


def _free_edges(case: Case) -> shapely.Geometry:
    held = {
        name
        for s in case.supports
        if s.on_edges or (s.kind == "wall" and not s.start)
        for name in s.edges or case.slab.edges
    }
    return shapely.MultiLineString([line for name, line in case.slab.edges.items() if name not in held])


def _shortest(case: Case, core: shapely.Geometry, offset: float) -> shapely.Polygon:
    """Around the core, or run out to one or two free edges if that is shorter."""
    options, edges = [core], _free_edges(case) & core.buffer(core.length / 2 + 4 * offset)
    for _ in range(2):
        if edges.is_empty:
            break
        start, end = shapely.get_coordinates(shapely.shortest_line(core.centroid, edges))
        way = (end - start) / max(float(np.linalg.norm(end - start)), 1e-9)
        shift = end - start + 4 * offset * way
        options += [(shape | affinity.translate(shape, *shift)).convex_hull for shape in options]
        edges = edges - shapely.LineString([end + side * 1e3 * way[::-1] * (1, -1) for side in (-1, 1)]).buffer(offset)
    regions = [shape.buffer(offset, quad_segs=12) for shape in options]
    # A crack cannot run out to an edge past another support.
    others = [
        shape for support in case.supports for shape in support.footprints(case.slab) if not shape.intersects(core)
    ]
    others += [shapely.LineString(line) for support in case.supports for line in support.lines(case.slab)]
    regions = regions[:1] + [region for region in regions[1:] if not any(map(region.intersects, others))]
    return min(regions, key=lambda region: round((region.exterior & case.slab.perimeter).length, 6))


def _hidden(case: Case, core: shapely.Geometry, places: Floats, depth: float) -> Flags:
    """Whether each place lies between the tangents from the centre to a nearby opening."""
    centre = shapely.get_coordinates(core.centroid)[0]
    holes = [shapely.Polygon(ring) for ring in case.slab.outline.interiors]
    near = [hole for hole in holes if hole.distance(core) < OPENINGS_WITHIN * depth]
    rays = shapely.linestrings(np.stack([np.broadcast_to(centre, places.shape), centre + 1e4 * (places - centre)], 1))
    return np.asarray(shapely.intersects(shapely.union_all(near), rays))


def _two_way_share(angles: Floats, piece: float, depth: float) -> Floats:
    """1 where the perimeter turns by 45 degrees or more nearby, and less along its long straight sides."""
    turns = np.abs((np.diff(angles, append=angles[0]) + np.pi) % (2 * np.pi) - np.pi)
    reach = min(round(CORNER_REACH * depth / piece), len(angles) // 2)
    nearby = sum(np.roll(turns, shift) for shift in range(-reach, reach + 1))
    return STRAIGHT + (1 - STRAIGHT) * np.minimum(nearby / (np.pi / 4), 1.0)


def _perimeter(slab: Slab, core: shapely.Geometry, hogging: bool, lost: float = 0.0) -> Perimeter:
    """At half the effective depth outside the core. `lost` is depth that does not carry shear."""
    case = slab.case
    depth = slab.depth_along(core.buffer(0.3 * case.slab.thickness).exterior, hogging)
    region = shapely.orient_polygons(_shortest(case, core, depth / 2))
    count = 8 * int(np.clip(region.length / depth, 12, 100))
    marks = shapely.line_interpolate_point(region.exterior, np.linspace(0, 1, count + 1), normalized=True)
    ends = shapely.get_coordinates(marks)
    places, run = (ends[1:] + ends[:-1]) / 2, np.diff(ends, axis=0)
    angles, section = np.arctan2(-run[:, 0], run[:, 1]), slab.at(places)
    lengths = shapely.length(
        shapely.intersection(shapely.linestrings(np.stack([ends[:-1], ends[1:]], 1)), case.slab.outline)
    )
    centroid = lengths @ places / lengths.sum() if lengths.any() else places.mean(axis=0)
    lengths = lengths * np.where(section.web > 0, section.web, 1.0) * ~_hidden(case, core, places, depth)
    lengths *= _two_way_share(angles, region.length / count, depth)
    depths = section.depth[int(hogging)] - lost
    return Perimeter(region & case.slab.outline, centroid, angles, lengths, depths, depth, np.empty((0, 4)), False)


def _outer_cores(case: Case, place: Place) -> list[shapely.Geometry]:
    """The drop panel and the solid zone around it: the slab beyond each is weaker."""
    zones = [block.footprint for block in drop_blocks(case)]
    if (hollow := case.waffle or case.voids) and hollow.solid_size:
        zones += [square(pad, hollow.solid_size) for pad in case.pads]
    return [(zone & case.slab.outline).convex_hull for zone in zones if zone.covers(place.shape.centroid)]


def perimeters(slab: Slab, place: Place) -> list[Perimeter]:
    first = _perimeter(slab, place.shape, place.holds)
    found = [_perimeter(slab, core, place.holds) for core in _outer_cores(slab.case, place)]
    points = shapely.points(np.array([bar.ends[0, :2] for bar in slab.upright]).reshape(-1, 2))
    distances = shapely.distance(place.shape, points) / first.depth
    crossed = [bar for bar, away in zip(slab.upright, distances, strict=True) if CROSSED[0] <= away <= CROSSED[1]]
    # Upright bars only help as far as they go on, row after row, at most one depth apart.
    order = np.sort(distances[distances > 0])
    reach = order[np.argmax(np.diff(order, append=np.inf) > 1.0)] if crossed else 0.0
    rows = [(bar, point) for bar, point, away in zip(slab.upright, points, distances, strict=True) if 0 < away <= reach]
    if rows := [(bar, point) for bar, point in rows if not bar.field.startswith("beams")]:
        zone = shapely.GeometryCollection([place.shape, *(point for _, point in rows)]).convex_hull
        lost = min(slab.top - float(bar.ends[:, 2].max()) for bar, _ in rows)
        found.append(_perimeter(slab, zone, place.holds, lost))
    links = np.array([(bar.area, bar.diameter, bar.steel.E, bar.steel.fy) for bar in crossed]).reshape(-1, 4)
    first = first._replace(links=links, headed=all(bar.field.startswith("studs") for bar in crossed))
    return [perimeter for perimeter in (first, *found) if perimeter.lengths.any()]
