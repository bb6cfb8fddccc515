"""The rectangles in which a vertical plane cuts the hexahedra of the whole slab."""

from functools import cached_property

import numpy as np
import shapely

from damageslab.cracks.clipping import clipped
from damageslab.geometry.outline import TOUCHING
from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Floats, Ints

ASIDE = 10 * TOUCHING  # m: a line between two rows of cells is moved this far, to cut one row alone


def _crossed_cells(corners: Floats, start: Floats, end: Floats) -> tuple[Ints, Floats]:
    """Return the cells that a line crosses in order, and its distances from the start as (cell, in or out)."""
    spans = np.column_stack(clipped(corners, start, end)) * np.linalg.norm(end - start)
    cells = np.flatnonzero(spans[:, 1] - spans[:, 0] > TOUCHING)
    cells = cells[spans[cells, 0].argsort()]
    return cells, spans[cells]


def _rectangles(spans: Floats, lows: Floats, highs: Floats) -> Floats:
    """Return the corners of upright rectangles anticlockwise, as (rectangle, corner, s or z)."""
    return np.stack([spans[:, [0, 1, 1, 0]], np.column_stack([lows, lows, highs, highs])], axis=-1)


class Cut:
    """A vertical plane through a line in plan. A place in it is (s, z), where s is the distance from the line's start.

    It has one rectangle for each hexahedron that it cuts. They stand in columns, one for each cell in plan.
    """

    def __init__(self, mesh: Mesh, start: Floats, end: Floats) -> None:
        """Cut the solved part and its mirror images between two different points, given in m."""
        self.mesh, self.start, self.end = mesh, start, end
        self.length = float(np.linalg.norm(end - start))
        self.along = (end - start) / self.length
        self.left = np.array([-self.along[1], self.along[0]])
        corners = mesh.whole(mesh.plan.corners)
        offsets = (corners - start) @ self.left
        near = np.flatnonzero((offsets.min(axis=1) < 2 * ASIDE) & (offsets.max(axis=1) > -2 * ASIDE))
        # A line along an edge has concrete on one side only.
        choices = [_crossed_cells(corners[near], start + by, end + by) for by in np.outer((ASIDE, -ASIDE), self.left)]
        left_length, right_length = (np.diff(spans).sum() for _, spans in choices)
        crossed, self.spans = choices[1 if right_length > left_length + 100 * ASIDE else 0]
        image, self.cells = np.divmod(near[crossed], len(mesh.plan.cells))  # of each column, in the solved part
        self.column, self.layer = np.nonzero(mesh.exists[self.cells])  # of each rectangle
        self.elements = mesh.element_at[self.cells[self.column], self.layer]
        self.signs = mesh.mirrors[image[self.column]]
        lows, highs = mesh.levels[self.layer], mesh.levels[self.layer + 1]
        self.corners = _rectangles(self.spans[self.column], lows, highs)
        # These are the hexahedra as they look from the side, however little of each the plane cuts.
        self.bodies = _rectangles(self._seen_spans(corners[near[crossed]])[self.column], lows, highs)

    def _seen_spans(self, corners: Floats) -> Floats:
        """Return the least and the greatest s of each cell's corners."""
        distances = (corners - self.start) @ self.along
        return np.column_stack([distances.min(axis=1), distances.max(axis=1)])

    @cached_property
    def outline(self) -> shapely.Geometry:
        """Return the cut concrete as polygons in (s, z)."""
        shapes = shapely.buffer(shapely.polygons(self.corners), ASIDE, join_style="mitre")  # closes the rounding
        return shapely.union_all(shapes).buffer(-ASIDE, join_style="mitre").simplify(TOUCHING)

    def in_plane(self, tensor: Floats) -> Floats:
        """Return the components ss, zz and sz in each rectangle, of a stored tensor given as (6, element)."""
        xx, yy, zz, xy, yz, xz = tensor[:, self.elements]
        x, y = (self.along * self.signs).T  # the line's direction, mirrored into the solved part
        return np.array([xx * x * x + yy * y * y + 2 * xy * x * y, zz, xz * x + yz * y])

    def projected(self, places: Floats) -> Floats:
        """Turn places (..., xyz) into s, z and their distance to the left of the plane."""
        offsets = places[..., :2] - self.start
        return np.stack([offsets @ self.along, places[..., 2], offsets @ self.left], axis=-1)

    def in_space(self, places: Floats) -> Floats:
        """Turn places (point, s or z) into (point, xyz)."""
        return np.column_stack([self.start + np.outer(places[:, 0], self.along), places[:, 1]])
