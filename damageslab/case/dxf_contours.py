"""The closed contours that a drawing's curves make, across small gaps, overlaps and stray lines."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely

from damageslab.case.arcs import fitted
from damageslab.case.dxf_curves import FLATNESS, Curve
from damageslab.case.outline import Edge, enclosed, turned

GAP = 5e-4  # m: ends closer than this are the same point
WIDEST_GAP = 0.005  # m: loose ends are joined across this
LEAST_AREA = 1e-4  # m^2


class Contour(NamedTuple):
    layer: str
    area: shapely.Polygon
    edges: list[Edge] | None = None  # as drawn, if it is one curve
    filled: bool = False
    pieced: bool = False  # enclosed by lines that run on to others, so that it may only be a bay of a grid


def _chain(edges: list[Edge]) -> list[Edge] | None:
    """The edges in order from the first, if they make exactly one ring."""
    marks = np.array([edge.places(np.array([0, 0.5, 1])) for edge in edges])
    left = ~np.tril(np.linalg.norm(marks[:, None, 1] - marks[:, 1], axis=-1) < GAP, -1).any(axis=1)
    chain, left[0] = [edges[0]], False
    while math.dist(chain[-1].end, chain[0].start) > GAP:
        found = np.argwhere(left[:, None] & (np.linalg.norm(marks[:, ::2] - chain[-1].end, axis=-1) < GAP))
        if len(found) != 1:
            return None
        index, backwards = found[0]
        chain.append(edges[index].reversed() if backwards else edges[index])
        left[index] = False
    return None if left.any() or (len(chain) < 3 and not any(edge.bulge for edge in chain)) else chain


def _bridged(lines: np.ndarray) -> list[shapely.LineString]:
    """Each line with its ends moved onto the ends nearby, and carried across any small gap to the next line."""
    ends = np.concatenate([shapely.get_point(lines, 0), shapely.get_point(lines, -1)])
    leader = np.arange(len(ends))
    np.minimum.at(leader, *shapely.STRtree(ends).query(ends, "dwithin", WIDEST_GAP))
    places, tree, moved = shapely.get_coordinates(ends[leader]), shapely.STRtree(lines), []
    for number, line in enumerate(lines):
        points = np.array(line.coords)
        points[[0, -1]] = places[[number, number + len(lines)]]
        moved.append(shapely.LineString(points))
    alone = np.flatnonzero(np.bincount(leader)[leader] == 1)
    for end, other in tree.query(ends[alone], "dwithin", WIDEST_GAP).T:
        if other != alone[end] % len(lines):
            start, foot = shapely.get_coordinates(shapely.shortest_line(ends[alone[end]], moved[other]))
            if (gap := math.dist(start, foot)) > 0:
                moved.append(shapely.LineString([start, foot + (foot - start) / gap * 1e-5]))
    return moved


def _enclosed_by(layer: str, edges: list[Edge]) -> list[Contour]:
    noded = shapely.union_all(_bridged(np.array([edge.line for edge in edges])), grid_size=1e-6)
    faces = [shapely.Polygon(face.exterior) for face in shapely.polygonize(shapely.get_parts(noded)).geoms]
    faces = [face for face in faces if face.area > LEAST_AREA]
    tree, found, groups = shapely.STRtree(faces), [], np.arange(len(faces))
    for a, b in tree.query(shapely.boundary(faces), "intersects").T if faces else ():
        if groups[a] != groups[b] and faces[a].boundary.intersection(faces[b].boundary).length > 0:
            groups[groups == groups[a]] = groups[b]
    for group in np.unique(groups):
        members = [faces[index] for index in np.flatnonzero(groups == group)]
        for part in shapely.get_parts(shapely.union_all(members)):
            found.append(Contour(layer, whole := shapely.Polygon(part.exterior)))
            inner = shapely.union_all([face for face in members if whole.contains_properly(face)])
            found += [Contour(layer, piece, pieced=True) for piece in shapely.get_parts(inner)]
    return found


def closed_contours(curves: list[Curve]) -> list[Contour]:
    """From the largest down, each once. Lines that close nothing on their own layer may do so together."""
    found, loose = [], defaultdict[str, list[Edge]](list)
    for layer, edges, filled in curves:
        ring = _chain(edges) if len(edges) <= 2000 and len(edges) > 1 else None
        if ring and (area := enclosed(ring)).is_valid:
            found.append(Contour(layer, area, ring, filled))
        else:
            loose[layer] += edges
    pieced = [contour for layer, edges in loose.items() for contour in _enclosed_by(layer, edges)]
    idle = [layer for layer in loose if layer not in {contour.layer for contour in pieced}]
    if len(idle) > 1:
        together = _enclosed_by("+".join(idle), [edge for layer in idle for edge in loose[layer]])
        largest = max((contour.area.area for contour in found + pieced), default=0.0)
        pieced += [contour for contour in together if contour.area.area > largest]
    ordered = sorted(
        (c for c in found + pieced if c.area.area > LEAST_AREA), key=lambda c: (-round(c.area.area, 6), c.filled)
    )
    tree, twins = shapely.STRtree([contour.area for contour in ordered]), set()
    for a, b in tree.query(tree.geometries).T if ordered else ():
        first, second = ordered[a], ordered[b]
        if a < b and first.layer == second.layer and first.area.area - second.area.area < GAP * first.area.length:
            twins |= {b} if (first.area ^ second.area).area < GAP * first.area.length else set()
    return [contour for index, contour in enumerate(ordered) if index not in twins]


def edges_of(area: shapely.Polygon, curves: list[Curve], drawn: list[Edge] | None = None) -> list[Edge]:
    """Around an area: in the order in which they were drawn where that is plain, since cases count them."""
    if drawn:
        return drawn
    near = area.exterior.buffer(GAP)
    shapely.prepare(near)
    edges = [edge for curve in curves for edge in curve.edges if near.covers(edge.line)]
    if 1 < len(edges) <= 2000 and (ring := _chain(edges)):
        return ring
    points = np.array(shapely.simplify(area, 1e-8).normalize().exterior.coords)
    return turned(fitted(points, FLATNESS), anticlockwise=True)


def loose_end(curves: list[Curve]) -> tuple[float, float]:
    """The last end that meets no other."""
    ends = np.array([end for curve in curves for edge in curve.edges for end in edge[:2]])
    first, _ = shapely.STRtree(points := shapely.points(ends)).query(points, "dwithin", GAP)
    x, y = ends[len(ends) - 1 - np.bincount(first)[::-1].argmin()]
    return x, y
