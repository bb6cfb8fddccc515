"""The sections at which one-way shear is checked: beside supports and line loads, and along beams and ribs."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from damageslab.case.outline import leftward, strip
from damageslab.mesh.blocks import solid_zones
from damageslab.response.shear.criteria import LEVER
from damageslab.response.shear.places import Place
from damageslab.response.shear.section import Slab
from damageslab.runtime.arrays import Floats

SPREAD = 4.0  # effective depths over which a peak of shear spreads along a support
# In effective depths: how far each cut lies from the face, and how near it may come to a place that can punch.
ROWS = ((0.5, 1.0), (2.0, 5.0), (3.5, 5.0))


class Cut(NamedTuple):
    name: str
    centre: Floats
    normal: Floats  # points away from the face
    width: float
    back: float  # the distance to the face, behind which the shear is another
    ahead: float = np.inf  # the same the other way


def _windows(line: shapely.Geometry, width: float) -> Iterator[Floats]:
    """The two ends of stretches of a line that overlap by half."""
    count = max(1, round(line.length / width))
    marks = shapely.line_interpolate_point(line, np.linspace(0, 1, 2 * count + 1), normalized=True)
    ends = shapely.get_coordinates(marks)
    yield from (ends[[start, start + 2]] for start in range(2 * count - 1))


def _room(start: Floats, way: Floats, faces: shapely.Geometry) -> float:
    """The distance from a point to the next face ahead."""
    ray = shapely.LineString([start + 0.003 * way, start + 1e4 * way])
    return float(shapely.Point(start).distance(hit)) if not (hit := ray & faces).is_empty else np.inf


def _across(outline: shapely.Geometry, centre: shapely.Point, normal: Floats, width: float) -> shapely.Geometry:
    """The part of a cut that lies in this outline."""
    line = shapely.LineString(centre.coords[0] + np.outer((-width / 2, width / 2), normal[::-1] * (1, -1)))
    return min(shapely.get_parts(line & outline), key=centre.distance)


def face_cuts(slab: Slab, faces: list[Place], punching: list[Place]) -> Iterator[Cut]:
    outline, waffle = slab.case.slab.outline, slab.case.waffle
    small = shapely.GeometryCollection([place.shape for place in punching])
    members = [
        (axis, beam) for beam in slab.case.beams if beam.joint == "monolithic" for axis in beam.axes(slab.case.slab)
    ]
    beams = [strip(axis, beam.width) & outline for axis, beam in members]
    between = outline - shapely.union_all(beams).buffer(-1e-7, join_style="mitre") if beams else outline
    others = shapely.union_all([face.shape for face in faces])
    for name, face, _ in faces:
        beside = face.offset_curve(0.3 * slab.case.slab.thickness)
        if (beside & outline).length < 0.02 * face.length:
            continue
        depth = slab.depth_along(beside, hogging=False)
        # A waffle's ribs have their own cuts. Here a window takes in whole ribs.
        width = waffle.rib_spacing if waffle else SPREAD * depth
        for part in shapely.get_parts(face if outline.buffer(1e-5).covers(face) else face & outline):
            for ends in _windows(part, width) if part.length > 0.02 else ():
                middle, normal = ends.mean(axis=0), leftward(ends)
                start = shapely.get_coordinates(face.interpolate(face.project(shapely.Point(middle))))[0]
                room = _room(start, normal, others)
                for away, clear in ROWS:
                    centre = shapely.Point(start + away * depth * normal)
                    fits = away * depth < (room - depth / 2 if away > 1 else room) and outline.contains(centre)
                    if fits and not small.dwithin(centre, clear * depth):
                        size = max(float(np.linalg.norm(ends[1] - ends[0])), 0.7 * width)
                        # A beam has a section of its own, with its stirrups.
                        beam = next((beam for beam in beams if beam.contains(centre)), None)
                        across = _across(beam or between, centre, normal, 2 * size if beam else size)
                        place = np.array(across.centroid.coords[0])
                        yield Cut(name, place, normal, across.length, away * depth, room - away * depth)


def _member_cuts(name: str, axis: shapely.Geometry, width: float, depth: float) -> Iterator[Cut]:
    """Along each free stretch of a beam or a rib, from half a depth inside its ends."""
    for part in shapely.get_parts(axis):
        if part.length > depth:
            start, end = np.array(part.coords)[[0, -1]]
            way, count = (end - start) / part.length, int(np.clip(part.length / depth, 2, 16))
            for along in np.linspace(depth / 2, part.length - depth / 2, count):
                yield Cut(name, start + along * way, way, width, along, part.length - along)


def beam_cuts(slab: Slab) -> Iterator[Cut]:
    case = slab.case
    supports = shapely.union_all([shape for support in case.supports for shape in support.footprints(case.slab)])
    for number, beam in enumerate(case.beams, 1):
        for axis in beam.axes(case.slab) if beam.joint == "monolithic" else ():
            free = shapely.LineString(axis) & case.slab.outline
            free = free - supports if supports else free
            yield from _member_cuts(f"beams[{number}]", free, beam.width, LEVER * beam.depth)


def rib_cuts(slab: Slab) -> Iterator[Cut]:
    """Each rib takes its share of the topping. Those along the edges are half as wide apart."""
    case = slab.case
    if not (waffle := case.waffle):
        return
    ribs, zones = waffle.ribs(case.slab), solid_zones(case)
    for axis in range(2):
        lines = ribs[1 - axis]
        for low, high in pairwise([lines[0], *(lines[1:] + lines[:-1]) / 2, lines[-1]]):
            ends = np.column_stack([ribs[axis][[0, -1]], [(low + high) / 2] * 2])[:, :: 1 - 2 * axis]
            free = shapely.LineString(ends) & case.slab.outline.buffer(-waffle.rib_width / 2, join_style="mitre")
            free = free - zones.buffer((high - low) / 4, join_style="mitre") if zones else free
            yield from _member_cuts("waffle", free, high - low, LEVER * case.slab.thickness)
