"""Ridges of crack opening on one face, linked into lines. Diffuse cracking has no ridge, and gets no line.

The paths of a run come from `streamlines`. This finds the distinct bands alone.
"""

from itertools import pairwise

import numpy as np
import shapely
from scipy.ndimage import map_coordinates
from scipy.spatial import KDTree

from damageslab.cracks.faces import FaceCracks
from damageslab.cracks.raster import Raster
from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Flags, Floats

CONTRAST = 1.5  # a ridge opens this many times more than the concrete on both sides of it
FLANK = 1 / 6  # of the slab's width, and four cells at least: how far to look for that concrete
FAINTEST = 0.1  # of the opening that a twentieth of the face exceeds
CROSSING = 0.4  # of its opening: where a second crack opens more than this, a ridge has no direction
THINNEST = 2e-5  # m
SHORTEST = 3.0  # cells
STRAIGHT = np.cos(np.radians(35))  # the sharpest turn from one point to the next


class Ridges(Raster):
    """Works on pixels of half a cell, so that the lines do not follow the mesh."""

    def __init__(self, mesh: Mesh, outline: shapely.Polygon) -> None:
        super().__init__(mesh, outline, mesh.plan.size / 2)
        self.size = mesh.plan.size

    def _sample(self, image: Floats, places: Floats) -> Floats:
        """Zero off the slab, so that a crack along a clamped edge is a ridge too."""
        pixels = np.moveaxis((places - self.origin) / self.pixel, -1, 0)
        return np.asarray(map_coordinates(image * self.on_slab, pixels, order=1, mode="grid-constant"))

    def _crests(self, cracks: FaceCracks) -> tuple[Floats, Floats]:
        """Rows of (x, y, width), strongest first, and the direction of the crack at each."""
        xx, yy, xy = (self.smooth(cracks.strain[:, i, j], self.pixel) for i, j in ((0, 0), (1, 1), (0, 1)))
        mean, radius = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
        opening, width = mean + radius, cracks.widths[self.cell, 1]
        strong = self.on_slab & (opening > FAINTEST * np.percentile(opening[self.on_slab], 95)) & (width > THINNEST)
        strong &= mean - radius < CROSSING * opening
        angle = np.arctan2(2 * xy, xx - yy)[strong] / 2
        places, normal = self.places[strong], np.column_stack([np.cos(angle), np.sin(angle)])
        reach = max(8, round(FLANK * min(self.cell.shape)))
        across = self._sample(opening, places + np.arange(-reach, reach + 1)[:, None, None] * self.pixel * normal)
        left, top, right = across[reach - 1 : reach + 2]
        flank = np.maximum(across[:reach].min(axis=0), across[reach:].min(axis=0))
        crest = np.flatnonzero((top >= 0.999 * np.maximum(left, right)) & (top > CONTRAST * flank))
        crest = crest[np.argsort(-top[crest].round(9), kind="stable")]
        shift = ((right - left) / np.maximum(2 * (2 * top - left - right), 1e-30)).clip(-0.5, 0.5)
        points = np.column_stack([places + (shift * self.pixel)[:, None] * normal, width[strong]])
        return points[crest], normal[crest, ::-1] * (1, -1)

    def _follow(self, tree: KDTree, along: Floats, free: Flags, start: int, heading: Floats) -> list[int]:
        chain = [start]
        while True:
            near = np.array(tree.query_ball_point(tree.data[chain[-1]], 1.6 * self.size))
            gap = tree.data[near] - tree.data[chain[-1]]
            distance = np.linalg.norm(gap, axis=1)
            ahead = gap @ heading / distance.clip(1e-12)
            fits = (
                free[near] & (distance > 0.6 * self.size) & (ahead > STRAIGHT) & (abs(along[near] @ heading) > STRAIGHT)
            )
            if not fits.any():
                return chain
            chain.append(int(near[fits][(ahead - 0.1 * distance / self.size)[fits].argmax()]))
            free[near[distance <= 0.6 * self.size]] = free[chain[-1]] = False
            heading = along[chain[-1]] * np.sign(along[chain[-1]] @ heading)

    def lines(self, cracks: FaceCracks) -> list[Floats]:
        """Each as rows of (x, y, width)."""
        points, along = self._crests(cracks)
        tree, free, lines = KDTree(points[:, :2]), np.ones(len(points), bool), []
        for seed in range(len(points)):
            if free[seed]:
                back, forth = (self._follow(tree, along, free, seed, sign * along[seed]) for sign in (-1, 1))
                line = points[back[::-1] + forth[1:]]
                if sum(np.linalg.norm(b - a) for a, b in pairwise(line[:, :2])) >= SHORTEST * self.size:
                    lines.append(line)
                    free[np.concatenate(tree.query_ball_point(line[:, :2], self.size))] = False
        return lines
