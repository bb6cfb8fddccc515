"""Cracks that each open one band of cells, and so are measured and traced on the cells of a face or a section."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import dijkstra

from damageslab.cracks.clipping import clipped
from damageslab.cracks.faces import NARROWEST
from damageslab.cracks.fields import IN_PLANE, VISIBLE, component_along
from damageslab.geometry.outline import TOUCHING
from damageslab.runtime.arrays import Flags, Floats, Ints
from damageslab.store.result import Result

GAUGE = 1.5  # of a cell's extent: how far to each side of its centre the crack strain is summed
GRAZING = 0.05  # of that extent: a gauge that runs less far through another cell only touches it
AS_WIDE = 0.999  # of the largest strain on a gauge: a cell with this much is the middle of the crack


def has_lone_cracks(result: Result) -> bool:
    """Tell whether each crack has its own band of cells: in a slab without bars, or with the explicit solver."""
    return not len(result.links.bar) or result.case.is_explicit


def largest_strain(strain: Floats) -> Floats:
    """Return the larger principal value of the plane strains xx, yy and xy."""
    xx, yy, xy = strain
    return np.asarray((xx + yy) / 2 + np.hypot((xx - yy) / 2, xy))


def from_green(strain: Floats, across: Floats) -> Floats:
    """Turn Green's strains of a crack into its opening per length. They differ in a narrow band.

    `across` is the strain along the crack's normal, which is the largest principal one.
    """
    return np.asarray(strain * 2 / (1 + np.sqrt(1 + 2 * across.clip(0))))


def face_strain(result: Result, face: str, step: int) -> Floats:
    """Return the crack strains xx, yy and xy at the surface of a face, in each cell of the whole slab.

    An element's strain is that at its middle, so it is extrapolated from the two outer layers.
    """
    mesh = result.mesh
    strain = result.field("crack_strain", step)[IN_PLANE].astype(float)
    if result.case.analysis.large_deflection:
        strain = from_green(strain, largest_strain(strain))
    outer = mesh.face_elements(face)
    cell, layer = (index[outer] for index in mesh.elements)
    next_layer = np.clip(layer + (1 if face == "bottom" else -1), 0, mesh.exists.shape[1] - 1)
    inner = np.where(mesh.exists[cell, next_layer], mesh.element_at[cell, next_layer], outer)
    overhang = mesh.heights[outer] / (mesh.heights[outer] + mesh.heights[inner])
    xx, yy, xy = strain[:, outer] + overhang * (strain[:, outer] - strain[:, inner])
    # A single reflection reverses the shear strain.
    return np.hstack([[xx, yy, sign * xy] for sign in mesh.mirrors.prod(axis=1)])


class Gauges(NamedTuple):
    """A short line across the crack through the centre of each cracked cell. The crack strain along it is the width."""

    cells: Ints
    angles: Floats  # from the x axis to the crack's normal, in radians
    # Each gauge is cut into a piece for each cell that it crosses.
    gauge_of_piece: Ints
    cell_of_piece: Ints
    lengths: Floats
    middles: Floats  # (piece, x or y)

    @property
    def tangents(self) -> Floats:
        """Return the direction of the crack at each gauge."""
        return np.column_stack([-np.sin(self.angles), np.cos(self.angles)])

    def _strains(self, strain: Floats) -> Floats:
        """Return the crack strain along each piece."""
        return component_along(strain[:, self.cell_of_piece], self.angles[self.gauge_of_piece]).clip(0)

    def _summed(self, of_pieces: Floats) -> Floats:
        return np.bincount(self.gauge_of_piece, of_pieces, len(self.cells)).astype(float)

    def widths(self, strain: Floats) -> Floats:
        """Return the width in m of the crack that each gauge crosses."""
        return self._summed(self.lengths * self._strains(strain))

    def shares(self, strain: Floats) -> Floats:
        """Return each cell's own crack strain over the largest on its gauge, which is 1 in the middle of a crack."""
        largest = np.zeros(len(self.cells))
        np.maximum.at(largest, self.gauge_of_piece, self._strains(strain))
        return np.asarray(component_along(strain[:, self.cells], self.angles) / largest)

    def centres(self, strain: Floats) -> Floats:
        """Return the centre of the opening on each gauge, as (gauge, x or y)."""
        openings = self.lengths * self._strains(strain)
        moments = np.column_stack([self._summed(openings * along) for along in self.middles.T])
        return moments / self._summed(openings)[:, None]


def gauges(corners: Floats, strain: Floats, bodies: Floats | None = None, among: Flags | None = None) -> Gauges:
    """Lay a gauge across each cell in which this crack strain is an open crack, or across those `among` some cells.

    A section may cut only a sliver off an element. The corners of the whole `bodies` then set the gauges' lengths.
    """
    xx, yy, xy = strain
    angles = np.arctan2(2 * xy, xx - yy) / 2
    normals = np.column_stack([np.cos(angles), np.sin(angles)])
    extents = np.ptp(np.einsum("cki,ci->ck", corners if bodies is None else bodies, normals), axis=1)
    is_open = component_along(strain, angles) * extents > NARROWEST
    cells = np.flatnonzero(is_open if among is None else is_open & among)
    centres = corners[cells].mean(axis=1)
    reach = GAUGE * extents[cells, None] * normals[cells]
    starts, ends = centres - reach, centres + reach
    lines = np.asarray(shapely.linestrings(np.stack([starts, ends], axis=1)))
    gauge, crossed = shapely.STRtree(shapely.polygons(corners)).query(lines)
    enters, leaves = clipped(corners[crossed], starts[gauge], ends[gauge])
    lengths = (leaves - enters) * 2 * GAUGE * extents[cells[gauge]]
    counts = (lengths > GRAZING * extents[cells[gauge]]) | (crossed == cells[gauge])
    gauge, crossed, lengths = gauge[counts], crossed[counts], lengths[counts]
    middles = starts[gauge] + (enters + leaves)[counts, None] * reach[gauge]
    return Gauges(cells, angles[cells], gauge, crossed, lengths, middles)


def _chains(shapes: Floats, places: Floats) -> Iterator[Ints]:
    """Link touching cells into chains, the longest of each group first, and yield the cells of each in order.

    `places` are the crack's points in the cells. A cell that touches a chain starts no branch of its own.
    """
    first, second = shapely.STRtree(shapes).query(shapes, "dwithin", TOUCHING)
    distances = np.linalg.norm(places[first] - places[second], axis=1) + TOUCHING  # zero would mean no link
    links = csr_array(coo_array((distances, (first, second)), (len(places),) * 2))
    left = np.arange(len(places))
    while len(left):
        among_left = links[left][:, left]
        # A group's two ends are the cell farthest from any of its cells, and the cell farthest from that one.
        start = np.nan_to_num(dijkstra(among_left, directed=False, indices=0), posinf=-1).argmax()
        from_start, previous = dijkstra(among_left, directed=False, indices=start, return_predecessors=True)
        path = [np.nan_to_num(from_start, posinf=-1).argmax()]
        while path[-1] != start:
            path.append(previous[path[-1]])
        chain = left[path]
        yield chain
        left = np.setdiff1d(left, links[chain].indices)


def to_the_edge(corners: Floats, place: Floats, tangent: Floats, outward: Floats) -> Floats:
    """Return where a crack that ends in a cell leaves it, along its `tangent` in the sense of `outward`."""
    heading = tangent if tangent @ outward >= 0 else -tangent
    return np.asarray(place + heading * ((corners - corners.mean(axis=0)) @ heading).max())


def rounded(line: Floats) -> Floats:
    """Return a line with the steps of the mesh rounded off. Its two ends stay where they are."""
    smooth = line.copy()
    smooth[1:-1] = (line[:-2] + 2 * line[1:-1] + line[2:]) / 4
    return smooth


def lone_lines(result: Result, face: str) -> Iterator[tuple[Floats, Floats]]:
    """Yield each crack line of a face as (point, x or y), with its widths in m as (step, point).

    The lines are traced once, through the state in which each cell was widest, so they stay put from step to step.
    """
    strains = np.array([face_strain(result, face, step) for step in result.curve["step"]])
    widest_step = (strains[:, 0] + strains[:, 1]).argmax(axis=0)
    widest = np.take_along_axis(strains, widest_step[None, None], axis=0)[0]
    corners = result.mesh.whole(result.mesh.plan.corners)
    across = gauges(corners, widest)
    middle = np.flatnonzero((across.widths(widest) > VISIBLE) & (across.shares(widest) > AS_WIDE))
    if not len(middle):
        return
    corners = corners[across.cells[middle]]
    places = across.centres(widest)[middle]
    tangents = across.tangents[middle]
    widths = np.array([across.widths(strain)[middle] for strain in strains])
    for chain in _chains(np.asarray(shapely.polygons(corners)), places):
        # The two cells of a crack on a plane of symmetry give the same point.
        gaps = np.linalg.norm(np.diff(places[chain], axis=0), axis=1)
        distinct = chain[np.append(True, gaps > TOUCHING)]
        first, last = distinct[[0, -1]]
        forward = places[last] - places[first] if first != last else tangents[first]
        start = to_the_edge(corners[first], places[first], tangents[first], -forward)
        end = to_the_edge(corners[last], places[last], tangents[last], forward)
        yield rounded(np.vstack([start, places[distinct], end])), widths[:, [first, *distinct, last]]
