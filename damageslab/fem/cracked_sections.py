"""From the crack strains of the hexahedra to the state of the sections that they lie in."""

import numpy as np
from scipy.sparse import coo_array, csr_array

from constitutive.stiffening import CLOSED, Section
from damageslab.fem.link import LinkSet
from damageslab.mesh.averaging import Averaging
from damageslab.mesh.build import Layout
from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Floats, Ints

IN_PLAN = [0, 1, 3]  # xx, yy and xy among the six components
PLANES = np.array([[-1.0], [1.0]]) / (2 * np.sqrt(3))  # of integration points, from the middle of a hexahedron
PAST_THE_MIDDLE = 0.1  # of the depth: a bar that lies further from the stretched face does not hold it


def _matrix(values: Floats, rows: Ints, columns: Ints, shape: tuple[int, int]) -> csr_array:
    values, rows, columns = (array.ravel() for array in np.broadcast_arrays(values, rows, columns))
    return coo_array((values, (rows, columns)), shape).tocsr()


def _sheets(layout: Layout, links: LinkSet) -> tuple[Floats, Floats]:
    """The links as even sheets of steel, one for each hexahedron, level, direction and steel.

    Returns those as rows of (hexahedron, z, x, y, E, fy), and the sheets' areas per width.
    """
    mesh, strips = layout.mesh, layout.strips.tocoo()
    link, cell = strips.row, strips.col
    element = mesh.element_at[cell, mesh.elements[1][layout.links.host[link]]]
    per_width = np.array([bar.area / bar.width for bar in layout.bars])[layout.links.bar[link]]
    areas = per_width * strips.data / mesh.plan.areas[cell]
    z = layout.links.ends[link, :, 2].mean(axis=1)
    steel = links.material.E[link], links.material.fy[link]
    rows = np.column_stack([element, z, *links.direction[:2, link], *steel])
    rows, areas = rows[element >= 0], areas[element >= 0]
    _, first, sheet = np.unique(rows.round(6), axis=0, return_index=True, return_inverse=True)
    return rows[first], np.bincount(sheet.ravel(), areas).astype(float)


def _middles(mesh: Mesh) -> Floats:
    """The z of each hexahedron."""
    return mesh.levels[mesh.elements[1]] + mesh.heights / 2


class CrackedSections:
    """A section is the stack of hexahedra in one cell. A beam that lies apart under the slab has its own."""

    def __init__(self, layout: Layout, links: LinkSet, thickness: float) -> None:
        mesh = layout.mesh
        self.averaging = Averaging(mesh, thickness, reaches_neighbours=False)
        self.section = np.unique(2 * mesh.elements[0] + mesh.resting[mesh.elements], return_inverse=True)[1]
        self.depth = np.bincount(self.section, mesh.heights)
        self.middle = np.bincount(self.section, mesh.heights * _middles(mesh)) / self.depth
        self._prepare_concrete(mesh)
        self._prepare_bars(mesh, *_sheets(layout, links))

    def _height(self, z: Floats, element: Ints) -> Floats:
        """Above the section's middle, in depths."""
        return (z - self.middle[self.section[element]]) / self.depth[self.section[element]]

    def _prepare_concrete(self, mesh: Mesh) -> None:
        elements = np.arange(len(self.section))
        heights = self._height(_middles(mesh) + PLANES * mesh.heights, elements)
        shares = mesh.heights / 2 / self.depth[self.section]
        planes = np.arange(heights.size).reshape(heights.shape)
        shape = len(self.depth), heights.size
        self.to_mean = _matrix(shares, self.section, planes, shape)
        self.to_tilt = _matrix(6 * shares * heights, self.section, planes, shape)
        # Until its section has cracked, a point looks to the bars on its own side.
        self.own_side = 2 * CLOSED * np.sign(heights.mean(axis=0).round(9)) * np.array([[1.0], [1.0], [0.0]])

    def _prepare_bars(self, mesh: Mesh, sheets: Floats, areas: Floats) -> None:
        element, (z, x, y, self.modulus, self.fy) = sheets[:, 0].astype(int), sheets.T[1:]
        count, section, sheet = len(self.section), self.section[element], np.arange(len(sheets))
        up = (z - _middles(mesh)[element]) / mesh.heights[element]
        weights = 0.5 + up / (2 * PLANES)
        self.to_sheets = _matrix(weights, sheet, element + count * np.arange(2)[:, None], (len(sheets), 2 * count))
        self.along = np.array([x * x, y * y, x * y])
        self.to_sides = []
        for side in (-1, 1):
            outward = side * self._height(z, element)
            holds = np.clip(1 + outward / PAST_THE_MIDDLE, 0, 1)
            moment = areas * (0.5 + outward) * 2 / self.depth[section]
            self.to_sides.append(_matrix(holds * moment, section, sheet, (len(self.depth), len(sheets))))
        self.stiffness, self.capacity = self._of_bars(self.modulus), self._of_bars(self.fy)

    def _of_bars(self, stress: Floats) -> Floats:
        """As (side, component, element)."""
        return np.array([(matrix @ (self.along * stress).T).T[:, self.section] for matrix in self.to_sides])

    def _planes(self, field: Floats) -> Floats:
        return self.averaging(field)[IN_PLAN].reshape(3, -1).T

    def __call__(self, crack_strain: Floats, without_creep: Floats, shrinkage: float) -> Section:
        """Of fields as (component, lower or upper plane, element).

        Creep widens the cracks but does not deepen them. Shrinkage widens them but stretches no bar.
        """
        whole = self._planes(crack_strain)
        felt = whole if without_creep is crack_strain else self._planes(without_creep)
        opening, tilt = ((matrix @ felt).T[:, self.section] for matrix in (self.to_mean, self.to_tilt))
        xx, yy, xy = self.along * (self.to_sheets @ whole).T
        stress = np.clip(self.modulus * (xx + yy + 2 * xy - shrinkage), -self.fy, self.fy)
        return Section(opening, tilt + self.own_side, self._of_bars(stress), shrinkage * self.stiffness, self.capacity)
