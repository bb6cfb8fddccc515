"""The crack lines of a section, followed from gauge to gauge, the widest crack first.

On a face, cracks are chains of touching cells. Through the depth they meet and stand side by side, so here a line also
keeps to its crack's direction, and ends where it runs into a wider one.
"""

from typing import NamedTuple

import numpy as np
import shapely

from damageslab.cracks.fields import VISIBLE
from damageslab.cracks.lone import Gauges, largest_strain, rounded, to_the_edge
from damageslab.cracks.section.cut import ASIDE, Cut
from damageslab.runtime.arrays import Floats

# These two are shares of the largest strain on a cell's gauge.
STARTS_A_LINE = 0.95
CARRIES_A_LINE = 0.3  # a slanted crack opens a staircase of cells, some of them less
AHEAD = 0.6  # the least cosine between a line's heading and its next step
PARALLEL = 0.6  # the least cosine between the directions of two cells of one crack
SHORTEST_STEP = 0.3  # of an element's height
SAME_CRACK = 0.9  # likewise: parallel gauges whose centres are closer measure one crack


class SectionLine(NamedTuple):
    """One crack in a section, as a line of (s, z) in m with a width in m at each point."""

    points: Floats
    widths: Floats


class _Follower:
    """The gauges of a section at one step. Each is free until a line passes through or beside it."""

    def __init__(self, cut: Cut, across: Gauges, strain: Floats) -> None:
        """Measure the gauges, and find the neighbours of those that can carry a line."""
        self.across, self.corners = across, cut.corners[across.cells]
        self.places, self.tangents = across.centres(strain), across.tangents
        self.widths, self.shares = across.widths(strain), across.shares(strain)
        self.strains = largest_strain(strain)[across.cells]
        self.heights = cut.mesh.heights[cut.elements[across.cells]]
        self.is_open = (self.widths > VISIBLE) & (self.shares > CARRIES_A_LINE)
        self.is_free = self.is_open.copy()
        self.is_drawn = np.zeros_like(self.is_open)
        self.gauge_of_cell = np.full(len(cut.corners), -1)
        self.gauge_of_cell[across.cells] = np.arange(len(across.cells))
        bodies = cut.bodies[across.cells]
        boxes = shapely.box(*(bodies[:, 0] - ASIDE).T, *(bodies[:, 2] + ASIDE).T)
        gauge, neighbour = shapely.STRtree(boxes).query(boxes)
        self.neighbours = np.split(neighbour, np.searchsorted(gauge, np.arange(1, len(boxes))))

    def _follow(self, gauge: int, heading: Floats) -> tuple[list[int], Floats]:
        """Follow a crack one way from a gauge. Return the further gauges that it passes, and where it ends."""
        path = []
        while True:
            self.is_free[gauge] = False
            near = self.neighbours[gauge]
            steps = self.places[near] - self.places[gauge]
            distances = np.linalg.norm(steps, axis=1).clip(1e-12)
            cosines = steps @ heading / distances
            is_ahead = (cosines > AHEAD) & (distances > SHORTEST_STEP * self.heights[gauge])
            is_parallel = np.abs(self.tangents[near] @ self.tangents[gauge]) > PARALLEL
            goes_on = is_ahead & is_parallel & self.is_free[near]
            if not goes_on.any():
                break
            best = (goes_on * self.strains[near] * cosines**2).argmax()
            gauge, step = int(near[best]), steps[best] / distances[best]
            heading = step + np.copysign(1.0, self.tangents[gauge] @ step) * self.tangents[gauge]
            heading /= np.linalg.norm(heading)
            path.append(gauge)
        if (meets := is_ahead & self.is_drawn[near]).any():
            return path, self.places[near[(meets * cosines).argmax()]]
        return path, to_the_edge(self.corners[gauge], self.places[gauge], heading, heading)

    def line_through(self, seed: int) -> SectionLine:
        """Trace the crack through a free gauge. The cells whose opening the line's widths include are then used up."""
        backward, start = self._follow(seed, -self.tangents[seed])
        forward, end = self._follow(seed, self.tangents[seed])
        path = [*backward[::-1], seed, *forward]
        self.is_drawn[path] = True
        on_line = np.isin(self.across.gauge_of_piece, path)
        own, beside = self.across.gauge_of_piece[on_line], self.gauge_of_cell[self.across.cell_of_piece[on_line]]
        is_parallel = np.abs((self.tangents[own] * self.tangents[beside]).sum(axis=1)) > PARALLEL
        self.is_free[beside[(beside >= 0) & is_parallel]] = False
        points = rounded(np.vstack([start, self.places[path], end]))
        # A gauge that the line passed by may have its centre on the same crack, and would draw it twice.
        distances = np.linalg.norm(self.places[:, None] - self.places[path], axis=-1)
        is_alike = np.abs(self.tangents @ self.tangents[path].T) > PARALLEL
        self.is_free &= ~(is_alike & (distances < SAME_CRACK * self.heights[:, None])).any(axis=1)
        return SectionLine(points, self.widths[[path[0], *path, path[-1]]])


def crack_lines(cut: Cut, across: Gauges, strain: Floats) -> list[SectionLine]:
    """Return the lines of the visible cracks, from a section's crack strain and the gauges that were laid for it."""
    if not len(across.cells):
        return []
    follower = _Follower(cut, across, strain)
    seeds = np.flatnonzero(follower.is_open & (follower.shares > STARTS_A_LINE))
    seeds = seeds[np.argsort(-follower.strains[seeds], stable=True)]
    lines = [follower.line_through(int(seed)) for seed in seeds if follower.is_free[seed]]
    return [SectionLine(_in_the_concrete(cut, points), widths) for points, widths in lines]


def _in_the_concrete(cut: Cut, points: Floats) -> Floats:
    """Move the two ends of a line to the nearest places in the concrete, since they may overhang a face."""
    ends = shapely.get_coordinates(shapely.shortest_line(cut.outline, shapely.points(points[[0, -1]])))[::2]
    return np.vstack([ends[0], points[1:-1], ends[1]])
