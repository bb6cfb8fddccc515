"""What resists shear at a place in plan. It comes from the case, so it is the same on every mesh."""

from typing import NamedTuple

import numpy as np
import shapely

from damageslab.case.schema import Case
from damageslab.mesh.bars import Bar
from damageslab.mesh.blocks import soffits
from damageslab.mesh.voids import sphere_centres
from damageslab.runtime.arrays import Floats

WITHOUT_BARS = 0.85  # effective depth over depth, where no bar lies on the stretched side
VOIDED = 0.6  # of a solid slab's shear strength: table 7 of the BDM manual (Danstek, 2016)


class Section(NamedTuple):
    """At each place. A first axis of two is for sagging, then hogging."""

    soffit: Floats
    depth: Floats  # (2, place): effective
    web: Floats  # the share of the width that carries shear: less among voids, and none off the slab
    steel: Floats  # (2, place): E A per width of the stretched bars, along the given direction
    pull: Floats  # (2, place): their yield force per width


class Slab:
    def __init__(self, case: Case, bars: list[Bar]) -> None:
        self.case, self.top = case, case.slab.thickness / 2
        ends = np.array([bar.ends for bar in bars]).reshape(-1, 2, 3)
        run = ends[:, 1] - ends[:, 0]
        rise = np.abs(run[:, 2]) / np.linalg.norm(run, axis=1)
        self.upright = [bar for bar, share in zip(bars, rise, strict=True) if share > 0.9]
        level = [bar for bar, share in zip(bars, rise, strict=True) if share < 0.3]
        lines, widths = shapely.linestrings(ends[rise < 0.3, :, :2]), np.array([bar.width for bar in level])
        self.strips = shapely.STRtree(shapely.buffer(lines, widths / 2, cap_style="flat"))
        self.z = ends[rise < 0.3, :, 2].mean(axis=1)
        self.along = (run / np.linalg.norm(run, axis=1, keepdims=True))[rise < 0.3, :2]
        values = np.array([(bar.area / bar.width, bar.steel.E, bar.steel.fy) for bar in level]).reshape(-1, 3)
        self.area, self.modulus, self.fy = values.T
        half = case.voids.spacing / 2 if case.voids else 0.0
        self.voids = shapely.STRtree(shapely.buffer(shapely.points(sphere_centres(case)), half, cap_style="square"))

    def at(self, places: Floats, directions: Floats | None = None) -> Section:
        """Without `directions`, the bars of all directions count in full."""
        points, count = shapely.points(places), len(places)
        soffit = soffits(self.case, places)
        place, bar = self.strips.query(points, "intersects")
        area, z = self.area[bar], self.z[bar]
        if directions is not None:
            area = area * (self.along[bar] * directions[place]).sum(axis=1) ** 4
        # Under a drop panel or in a beam, the slab's own bottom bars may lie above the middle.
        middle = (self.top + soffit[place]) / 2
        sides = [(z > soffit[place]) & (z <= middle + 1e-6), z >= middle - 1e-6]
        arms = [self.top - z, z - soffit[place]]

        def summed(values: list[Floats]) -> Floats:
            return np.array(
                [np.bincount(place, area * side * value, count) for side, value in zip(sides, values, strict=True)]
            )

        total = summed([np.ones(len(bar))] * 2)
        depth = np.where(total > 1e-9, summed(arms) / np.maximum(total, 1e-9), WITHOUT_BARS * (self.top - soffit))
        web = 1.0 * shapely.contains_xy(self.case.slab.outline, *places.T)
        web[np.unique(self.voids.query(points, "intersects")[0])] *= VOIDED
        return Section(soffit, depth, web, summed([self.modulus[bar]] * 2), summed([self.fy[bar]] * 2))

    def depth_along(self, line: shapely.Geometry, hogging: bool) -> float:
        """The usual effective depth along a line, which sets how far from it the check is made."""
        shares = (np.arange(48) + 0.5) / 48
        places = shapely.get_coordinates(shapely.line_interpolate_point(line, shares, normalized=True))
        section = self.at(places)
        on_slab = section.web > 0 if section.web.any() else slice(None)
        return float(np.quantile(section.depth[int(hogging), on_slab], 0.4, method="lower"))
