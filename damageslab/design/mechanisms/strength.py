"""The moment capacity along any line of a slab whose bars differ from place to place."""

from typing import Protocol

import numpy as np
import shapely

from damageslab.case.faces import FACES, face_levels
from damageslab.case.schema import Case
from damageslab.design.capacity import moment_tensor
from damageslab.runtime.arrays import Floats


def polygon_edges(shape: shapely.Geometry) -> Floats:
    """As (edge, start or end, x or y), each with the area on its left."""
    rings = [np.array(ring.coords) for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))]
    return np.concatenate([np.empty((0, 2, 2)), *(np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings)])


def cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def thickenings(case: Case) -> list[tuple[shapely.Polygon, float, float]]:
    """Drop panels and stubs, with the concrete that they add above and below."""
    found = [(stub.footprint(stub.at), stub.above or 0.0, stub.below or 0.0) for stub in case.columns]
    for drop in case.drop_panels:
        found += [(shape, 0.0, drop.depth - case.slab.thickness) for shape in drop.footprints(case.pads)]
    return found


def _added_depths(case: Case, over: list[tuple[float, float]], place: shapely.Point) -> tuple[float, float]:
    """For the bottom and for the top bars. They follow a zone's face, but not that of the `thickenings` over it."""
    soffit, top = (float(face_levels(case, face, np.array(place.coords))[0]) for face in FACES)
    half = case.slab.thickness / 2
    highest = max([top, *(half + above for above, _ in over if above)])
    lowest = min([soffit, *(-half - below for _, below in over if below)])
    return highest - soffit - 2 * half, top - lowest - 2 * half


def _share_inside(edges: Floats, starts: Floats, runs: Floats) -> Floats:
    """Of each line: where it leaves the polygon, less where it enters."""
    total = np.zeros(len(starts))
    offsets = cross(runs, starts)
    for first, second in edges:
        sides = [runs[:, 0] * end[1] - runs[:, 1] * end[0] - offsets for end in (first, second)]
        hit = np.flatnonzero((sides[0] > 0) != (sides[1] > 0))
        turn = sides[1][hit] - sides[0][hit]
        total[hit] += np.sign(turn) * (cross(first - starts[hit], second - first) / turn).clip(0, 1)
    return total


class Capacity(Protocol):
    """What the search must know of a slab's moment capacity."""

    largest: float  # per width
    borders: shapely.Geometry | None  # on which it changes, so that yield lines may follow them

    def along(self, starts: Floats, ends: Floats, sides: tuple[int, ...] = (1, -1)) -> Floats:
        """Return the sagging and the hogging moment of each whole line, as (face, line)."""


class Strength:
    """The plan in zones of even capacity. `tolerance` is how far a curve may be straightened."""

    def __init__(self, case: Case, tolerance: float) -> None:
        outline, thicker = case.slab.outline, thickenings(case)
        everywhere = outline.envelope.buffer(10 * tolerance, join_style="mitre")
        regions = []
        for layer in case.reinforcement:
            region = layer.region(outline)
            if outline.simplify(tolerance).length < outline.length:
                # Bars that reach a curved edge must also reach the chords that stand for it.
                region |= region.buffer(3 * tolerance, join_style="mitre") - outline
            regions.append(everywhere if layer.everywhere else region.simplify(tolerance))
        steps = [*(shape for shape, *_ in thicker), *(zone.footprint.simplify(tolerance) for zone in case.zones)]
        borders = shapely.union_all(shapely.boundary([everywhere, *regions, *steps]))
        zones: dict[tuple[float, ...], list[shapely.Polygon]] = {}
        for part in shapely.get_parts(shapely.polygonize(shapely.get_parts(borders))):
            place = part.point_on_surface()
            layers = [layer for layer, region in zip(case.reinforcement, regions, strict=True) if region.covers(place)]
            added = _added_depths(
                case, [(above, below) for shape, above, below in thicker if shape.covers(place)], place
            )
            tensors = [moment_tensor(case, layers, face, added[n]) for n, face in enumerate(FACES)]
            zones.setdefault(tuple(np.ravel(tensors).tolist()), []).append(part)
        shapes = {moments: shapely.union_all(parts) for moments, parts in zones.items()}
        self.largest = max(max(moments) for moments in shapes)
        usual = max(shapes, key=lambda moments: shapely.get_num_coordinates(shapes[moments]))
        self.usual = np.reshape(usual, (2, 3))  # by face, then xx, yy and xy
        del shapes[usual]
        self.zones = [
            (polygon_edges(shape), np.reshape(moments, (2, 3)) - self.usual) for moments, shape in shapes.items()
        ]
        self.borders = (
            shapely.line_merge(shapely.union_all(shapely.boundary(list(shapes.values())))) if shapes else None
        )

    def along(self, starts: Floats, ends: Floats, sides: tuple[int, ...] = (1, -1)) -> Floats:
        """The sagging and the hogging moment of each whole line, by Johansen's criterion, as (face, line).

        A line on the border of two zones takes the weaker. `sides` are those that count, with 1 for the left.
        """
        runs = ends - starts
        lengths = np.linalg.norm(runs, axis=1, keepdims=True)
        normals = runs[:, ::-1] * (-1, 1) / lengths
        x, y = normals.T
        products = np.array([x * x, y * y, 2 * x * y])
        found = []
        for side in sides:
            moments = self.usual @ products
            for edges, more in self.zones:
                moments = moments + more @ products * _share_inside(edges, starts + side * 1e-6 * normals, runs)
            found.append(moments.clip(0) * lengths.T)
        return np.asarray(np.min(found, axis=0))
