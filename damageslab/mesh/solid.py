"""A plan extruded through z-levels, with a mask of the hexahedra that exist."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from damageslab.geometry.outline import TOUCHING
from damageslab.mesh.plan import Plan
from damageslab.runtime.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Mesh:
    """The hexahedra of a slab. Node `point * len(levels) + level` stands over plan point `point`.

    `mirrored` says for x and for y whether only the positive side is meshed.
    """

    plan: Plan
    levels: Floats
    exists: Flags  # (cell, layer)
    mirrored: tuple[bool, bool] = (False, False)

    @cached_property
    def elements(self) -> tuple[Ints, Ints]:
        """Return the cell and the layer of each hexahedron. They are numbered layer by layer."""
        layer, cell = np.nonzero(self.exists.T)
        return cell, layer

    @cached_property
    def element_at(self) -> Ints:
        """Return the hexahedron in each (cell, layer), or -1."""
        index = np.full(self.exists.shape, -1)
        index[self.elements] = np.arange(self.exists.sum())
        return index

    @cached_property
    def connectivity(self) -> Ints:
        """Return the eight nodes of each hexahedron: the lower four anticlockwise, then the upper four."""
        cell, layer = self.elements
        lower = self.plan.cells[cell] * len(self.levels) + layer[:, None]
        return np.hstack([lower, lower + 1])

    @cached_property
    def nodes(self) -> Floats:
        """Return the coordinates of all nodes, unused ones too, as (plan point, level, axis)."""
        xy, z = np.broadcast_arrays(self.plan.points[:, None, :], self.levels[None, :, None])
        return np.concatenate([xy, z[..., :1]], axis=-1)

    @cached_property
    def used(self) -> Flags:
        """Flag each (plan point, level) that belongs to a hexahedron."""
        counts = np.bincount(self.connectivity.ravel(), minlength=self.nodes.size // 3)
        return counts.reshape(-1, len(self.levels)) > 0

    @cached_property
    def resting(self) -> Flags:
        """Flag each (cell, layer) of a beam that the slab only rests on: the concrete below an empty layer."""
        from_the_top = self.exists[:, ::-1]
        gaps = ~from_the_top & (from_the_top.cumsum(axis=1) > 0)
        return self.exists & (gaps.cumsum(axis=1) > 0)[:, ::-1]

    @property
    def heights(self) -> Floats:
        """Return the height of each hexahedron."""
        return np.diff(self.levels)[self.elements[1]]

    @property
    def depths(self) -> Floats:
        """Return the depth of the concrete in each cell."""
        return self.exists @ np.diff(self.levels)

    @property
    def mirrors(self) -> Floats:
        """Return the signs of (x, y) that map the meshed part onto each part of the whole slab."""
        xs, ys = ((1.0, -1.0) if mirrored else (1.0,) for mirrored in self.mirrored)
        return np.array([(x, y) for y in ys for x in xs])

    def whole(self, shapes: Floats) -> Floats:
        """Extend plan coordinates (shape, ..., x or y) of the meshed part to the whole slab, with mirror images."""
        return np.concatenate([signs * shapes for signs in self.mirrors])

    def images(self, shapes: ArrayLike) -> list[shapely.Geometry]:
        """Return the image of a shape, or of an array of shapes, under each of the `mirrors`."""
        return [shapely.transform(shapes, signs.__mul__) for signs in self.mirrors]

    def fold(self, places: Floats) -> Floats:
        """Return the mirror images of these points that lie in the meshed part."""
        return np.where(self.mirrored, np.abs(places), places)

    def whole_cells_at(self, places: Floats) -> Ints:
        """Return the cell at or nearest to each point of the whole slab, numbered in the order of `whole`."""
        signs = np.where((places < 0) & self.mirrored, -1, 1)
        mirror_image = np.all(signs[:, None] == self.mirrors, axis=2).argmax(axis=1)
        return np.asarray(self.plan.cells_at(self.fold(places)) + len(self.plan.cells) * mirror_image)

    def in_solved_part(self, places: Floats) -> Flags:
        """Flag the points in plan that lie on the meshed side of every mirror plane, or on the plane."""
        return np.asarray(np.all((places > -TOUCHING) | ~np.array(self.mirrored), axis=-1))

    def face_elements(self, face: str) -> Ints:
        """Return the hexahedron of each cell at its "top" or its "bottom" face."""
        lowest = self.exists.argmax(axis=1)
        highest = self.exists.shape[1] - 1 - self.exists[:, ::-1].argmax(axis=1)
        return self.element_at[np.arange(len(self.exists)), highest if face == "top" else lowest]

    def face_nodes(self, face: str) -> Ints:
        """Return the four nodes of each cell's top or bottom surface."""
        return self.connectivity[self.face_elements(face), slice(4, 8) if face == "top" else slice(4)]
