"""A plan extruded through z-levels, with a mask of the hexahedra that exist."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely import affinity

from damageslab.mesh.plan import Plan
from damageslab.runtime.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Mesh:
    """Node `point * len(levels) + level` stands over plan point `point`.

    `mirrored` says for x and for y whether only the positive side is meshed.
    """

    plan: Plan
    levels: Floats
    exists: Flags  # (cell, layer)
    mirrored: tuple[bool, bool] = (False, False)

    @cached_property
    def elements(self) -> tuple[Ints, Ints]:
        """Cell and layer of each hexahedron, layer by layer."""
        layer, cell = np.nonzero(self.exists.T)
        return cell, layer

    @cached_property
    def element_at(self) -> Ints:
        """The hexahedron in each (cell, layer), or -1."""
        index = np.full(self.exists.shape, -1)
        index[self.elements] = np.arange(self.exists.sum())
        return index

    @cached_property
    def connectivity(self) -> Ints:
        """Eight nodes per hexahedron: the lower four anticlockwise, then the upper four."""
        cell, layer = self.elements
        lower = self.plan.cells[cell] * len(self.levels) + layer[:, None]
        return np.hstack([lower, lower + 1])

    @cached_property
    def nodes(self) -> Floats:
        """Coordinates as (plan point, level, axis), unused nodes included."""
        xy, z = np.broadcast_arrays(self.plan.points[:, None, :], self.levels[None, :, None])
        return np.concatenate([xy, z[..., :1]], axis=-1)

    @cached_property
    def used(self) -> Flags:
        """Whether each (plan point, level) belongs to a hexahedron."""
        return (np.bincount(self.connectivity.ravel(), minlength=self.nodes.size // 3) > 0).reshape(
            -1, len(self.levels)
        )

    @cached_property
    def resting(self) -> Flags:
        """Whether each (cell, layer) is part of a beam that lies apart, under the slab."""
        gap = ~self.exists & (self.exists[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)
        return self.exists & (gap[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)

    @property
    def heights(self) -> Floats:
        return np.diff(self.levels)[self.elements[1]]

    @property
    def depths(self) -> Floats:
        """Of the concrete in each cell."""
        return self.exists @ np.diff(self.levels)

    @property
    def mirrors(self) -> Floats:
        """The signs of (x, y) that map the meshed part onto each part of the whole slab."""
        xs, ys = ((1.0, -1.0) if mirrored else (1.0,) for mirrored in self.mirrored)
        return np.array([(x, y) for y in ys for x in xs])

    def whole(self, shapes: Floats) -> Floats:
        """Plan places given as (shape, ..., x or y), followed by their mirror images."""
        return np.concatenate([signs * shapes for signs in self.mirrors])

    def images(self, shape: shapely.Geometry) -> list[shapely.Geometry]:
        """A shape as each of the `mirrors` sees it."""
        return [affinity.scale(shape, x, y, origin=(0, 0)) for x, y in self.mirrors]

    def fold(self, places: Floats) -> Floats:
        """The places in the meshed part that mirror these."""
        return np.where(self.mirrored, np.abs(places), places)

    def face_elements(self, face: str) -> Ints:
        """The topmost or the lowest hexahedron of each cell."""
        flipped = self.exists.shape[1] - 1 - self.exists[:, ::-1].argmax(axis=1)
        return self.element_at[np.arange(len(self.exists)), flipped if face == "top" else self.exists.argmax(axis=1)]

    def face_nodes(self, face: str) -> Ints:
        """The four nodes of each cell's top or bottom surface."""
        return self.connectivity[self.face_elements(face), slice(4, 8) if face == "top" else slice(4)]
