"""Lines that follow the cracks' direction and keep the cracks' spacing from each other."""

import math
from functools import cached_property

import numpy as np
from scipy.ndimage import maximum_filter

from damageslab.cracks.fields import VISIBLE, Picture
from damageslab.cracks.raster import Raster
from damageslab.runtime.arrays import Floats

# In spacings. With these two, the lines come out one spacing apart on average.
STARTS_BEYOND, ENDS_WITHIN = 0.95, 0.55
SHORTEST = 2.5  # spacings
PARALLEL = math.cos(math.radians(50))  # lines that differ by less keep their distance; others may cross
BIAXIAL = 0.5  # of the wider crack: from here on the other is drawn too, and the direction starts to count for less
BARS_PULL = 0.5
FAINTEST = 0.05  # of the widest


class Streamlines:
    """A line steps from pixel to pixel in plain Python, which is faster than NumPy on single values."""

    def __init__(self, raster: Raster, picture: Picture) -> None:
        self.raster, self.picture = raster, picture
        wider, other = picture.widths
        least = (
            max(VISIBLE, FAINTEST * float(np.quantile(wider[wider > VISIBLE], 0.9)))
            if wider.max() > VISIBLE
            else np.inf
        )
        self.open = np.array([wider > least, (other > least) & (other > BIAXIAL * wider)])
        # Where both directions open alike, the strain gives no direction, and real cracks follow the bars.
        firmness = np.clip((1 - other / np.maximum(wider, 1e-30)) / (1 - BIAXIAL), 0, 1)
        turn = np.angle(firmness + (1 - firmness) * BARS_PULL * np.exp(-4j * picture.angle)) / 4
        self.along = np.stack([-np.sin(picture.angle + turn), np.cos(picture.angle + turn)], axis=-1)
        # The distance, in spacings, from each pixel to the nearest line of either direction there.
        self.room = np.full(picture.widths.shape, np.inf)
        self.widest_spacing = picture.spacings.max(axis=0)
        # In pixels: how far from a line through each pixel there is one that lies within its own spacing of it.
        in_pixels = self.widest_spacing / raster.pixel
        self.reach = maximum_filter(in_pixels, 2 * int(in_pixels.max()) + 3)

    def _follow(self, x: float, y: float, heading: Floats) -> list[tuple[float, float]]:
        """In pixels, from a start to where the crack ends, meets another or closes on itself."""
        (hx, hy), points, (columns, rows) = heading.tolist(), [(x, y)], self.raster.cell.shape
        for count in range(4 * (columns + rows)):
            x, y = x + hx, y + hy
            if not (-0.5 < x < columns - 0.5 and -0.5 < y < rows - 0.5):
                break
            i, j = min(max(round(x + hx / 2), 0), columns - 1), min(max(round(y + hy / 2), 0), rows - 1)
            ax, ay = self.along[i, j].tolist()
            which = int(abs(ax * hx + ay * hy) < 0.707)
            ax, ay = (ay, -ax) if which else (ax, ay)
            closed = (
                count > 12
                and math.dist((x, y), points[0]) < 0.5 * self.picture.spacings[which, i, j] / self.raster.pixel
            )
            if closed or not self.open[which, i, j] or self.room[which, i, j] < ENDS_WITHIN:
                break
            hx, hy = (ax, ay) if ax * hx + ay * hy > 0 else (-ax, -ay)
            points.append((x, y))
            if count > 40 and count % 10 == 0 and self._meets_itself(points):
                break
        return points

    def _meets_itself(self, points: list[tuple[float, float]]) -> bool:
        i, j = map(round, points[-1])
        reach = ENDS_WITHIN * self.picture.spacings[0, i, j] / self.raster.pixel
        earlier = np.array(points[: -int(4 * reach) - 2]).reshape(-1, 2)
        return bool((np.linalg.norm(earlier - points[-1], axis=1) < reach).any())

    def _claim(self, line: Floats) -> None:
        """Take the room around a line, as far as one spacing."""
        nearest = np.rint(line).astype(int).clip(0, np.array(self.raster.cell.shape) - 1)
        reach = int(self.reach[*nearest.T].max()) + 1
        offsets = np.argwhere(np.hypot(*np.indices((2 * reach + 1,) * 2) - reach) < reach + 1) - reach
        i, j = ((nearest[:, [k]] + offsets[:, k]).clip(0, size - 1) for k, size in enumerate(self.raster.cell.shape))
        distance = self.raster.pixel * np.sqrt((i - line[:, :1]) ** 2 + (j - line[:, 1:]) ** 2)
        point, offset = np.nonzero(distance < self.widest_spacing[i, j])
        i, j, distance, ways = i[point, offset], j[point, offset], distance[point, offset], np.gradient(line, axis=0)
        cos = np.abs((self.along[i, j] * (ways / np.linalg.norm(ways, axis=1, keepdims=True))[point]).sum(axis=1))
        for which, parallel in enumerate((cos > PARALLEL, 1 - cos**2 > PARALLEL**2)):
            spacings = np.where(parallel, distance / self.picture.spacings[which, i, j], np.inf)
            np.minimum.at(self.room[which].reshape(-1), i * self.raster.cell.shape[1] + j, spacings)

    def _line(self, which: int, i: int, j: int, shortest: float) -> Floats | None:
        ax, ay = self.along[i, j]
        heading = np.array((ay, -ax) if which else (ax, ay))
        forth = self._follow(i, j, heading)
        looped = len(forth) > 12 and math.dist(forth[-1], forth[0]) < len(forth) / 4
        line = np.array(forth if looped else self._follow(i, j, -heading)[:0:-1] + forth)
        if len(line) < max(shortest * self.picture.spacings[which, i, j] / self.raster.pixel, 2):
            return None
        self._claim(line)
        return np.asarray(self.raster.origin + self.raster.pixel * line)

    def lines(self, first: Floats) -> list[Floats]:
        """One through the widest crack, one through the place `first`, and then the others from the widest down."""
        widths = (self.picture.widths * self.open * self.raster.on_slab).round(9)
        seeds = np.column_stack(np.unravel_index(np.argsort(-widths, axis=None, kind="stable"), widths.shape))
        seeds = seeds[: np.count_nonzero(widths)].tolist()
        lines, tried = [], np.zeros(widths.shape, bool)
        for number, (which, i, j) in enumerate([*seeds[:1], (0, *map(int, self.raster.index(first))), *seeds]):
            if self.open[which, i, j] and self.room[which, i, j] >= STARTS_BEYOND and not tried[which, i, j]:
                # A narrow slab has no room for a long crack.
                if (line := self._line(which, i, j, SHORTEST if number > 1 else 0.0)) is None and self._narrow:
                    line = self._line(which, i, j, 0.0)
                if line is None:
                    tried[which, max(i - 1, 0) : i + 2, max(j - 1, 0) : j + 2] = True
                else:
                    lines.append(line)
        return lines

    @cached_property
    def _narrow(self) -> bool:
        return bool(min(self.raster.cell.shape) * self.raster.pixel < 1.2 * SHORTEST * np.median(self.picture.spacings))
