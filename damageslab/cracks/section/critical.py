"""The critical shear crack of a section: the most open inclined crack between the tension bars and the other face."""

from typing import NamedTuple

import numpy as np

from damageslab.cracks.lone import Gauges, gauges, largest_strain, rounded
from damageslab.cracks.section.cut import Cut
from damageslab.cracks.section.solid import CrackedSolid
from damageslab.geometry.outline import TOUCHING
from damageslab.runtime.arrays import Flags, Floats, Ints

FAINT = 0.06  # of the largest opening in the section: a stretch with less counts against a path
UPRIGHT_WEIGHT = 0.4  # of an upright crack's opening, beside that of an inclined one
LEAST_RISE = 0.3  # of the depth: a crack that climbs less is only splitting
STEEPEST = 70.0  # degrees: a steeper crack is a flexural one
FLATTEST = 10.0  # degrees: an end of the crack that is flatter only splits the slab
LEAST_WIDTH = 1e-4  # m


class ShearCrack(NamedTuple):
    """An inclined crack in a section, as a line of (s, z) in m with a width in m at each point."""

    points: Floats
    widths: Floats

    @property
    def chord(self) -> Floats:
        """Return the run and the rise from the crack's first point to its last, in m."""
        return np.asarray(self.points[-1] - self.points[0])

    @property
    def angle(self) -> float:
        """Return the angle between the crack's chord and the slab's plane, in degrees."""
        run, rise = np.abs(self.chord)
        return float(np.degrees(np.arctan2(rise, run)))

    @property
    def width(self) -> float:
        """Return the crack's largest width in m."""
        return float(self.widths.max())


class CriticalCrack(NamedTuple):
    """The critical crack as it was at the failure, with the gauges that measure it at any other step."""

    at_failure: ShearCrack
    across: Gauges
    order: Ints  # the gauge at each point

    def measured(self, strain: Floats) -> ShearCrack:
        """Return the same line with the widths that another crack strain in the section gives it."""
        return ShearCrack(self.at_failure.points, self.across.widths(strain)[self.order])


def _best_climb(gains: Floats, flat_allowed: Flags, joined: Flags) -> tuple[float, list[tuple[int, int]]]:
    """Return the largest sum of `gains` along a path through (column, layer) that never falls, and that path.

    A path goes to the next column, the next layer or both. `joined` flags the columns that touch the one before.
    It may cross one element without a gain, but not two in a row.
    """
    totals: dict[tuple[int, int], float] = {}
    previous: dict[tuple[int, int], tuple[int, int]] = {}
    for column, layer in np.argwhere(np.isfinite(gains)).tolist():
        sources = [(column, layer - 1)]
        if joined[column]:
            sources.append((column - 1, layer - 1))
            if flat_allowed[column, layer]:
                sources.append((column - 1, layer))
        if gains[column, layer] <= 0:
            sources = [source for source in sources if source in totals and gains[source] > 0]
        before, source = max(((totals.get(source, 0.0), source) for source in sources), default=(0.0, (0, 0)))
        if (total := before + gains[column, layer]) > 0:
            totals[column, layer] = total
            if before > 0:
                previous[column, layer] = source
    if not totals:
        return 0.0, []
    path = [max(totals, key=totals.__getitem__)]
    while path[-1] in previous:
        path.append(previous[path[-1]])
    return totals[path[0]], path[::-1]


def _most_open_path(solid: CrackedSolid, cut: Cut, strain: Floats, slope: int) -> tuple[float, Ints]:
    """Return how open the best crack is that rises with s (`slope` 1) or falls (-1), and its rectangles in order."""
    _, zz, sz = strain
    # An upright crack, or one that leans the other way, counts just enough to link two inclined stretches.
    inclined_strain = np.maximum(zz - slope * sz, UPRIGHT_WEIGHT * largest_strain(strain)).clip(0)
    lengths, heights = np.ptp(cut.corners, axis=1).T
    openings = inclined_strain * heights
    in_cover, at_bars = solid.in_cover[cut.elements], solid.at_bars[cut.elements]
    least = FAINT * openings[~in_cover & ~at_bars].max(initial=0.0)
    rectangle = np.full((len(cut.cells), cut.mesh.exists.shape[1]), -1)
    rectangle[cut.column, cut.layer] = np.where(in_cover, -1, np.arange(len(cut.column)))
    rectangle = rectangle[:, ::slope]
    gains = np.where(rectangle >= 0, ((openings - least) * lengths)[rectangle], -np.inf)
    joined = np.append(False, cut.spans[1:, 0] - cut.spans[:-1, 1] < 100 * TOUCHING)
    total, path = _best_climb(gains, ~at_bars[rectangle], joined)
    return total, np.array([rectangle[place] for place in path], int)


def _without_flat_ends(path: Ints, layers: Ints) -> Ints:
    """Drop the stretches at a path's two ends that run along one layer, but for the rectangle next to the climb."""
    climbs = np.flatnonzero(np.diff(layers[path]))
    return path[climbs[0] : climbs[-1] + 2] if len(climbs) else path[:0]


def _inclined_part(points: Floats) -> slice:
    """Return the points of a line from its first inclined stretch to its last.

    Splitting may step from one layer to the next and hardly rise, so the layers alone do not tell it.
    """
    run, rise = np.abs(np.diff(points, axis=0)).T
    inclined = np.flatnonzero(np.degrees(np.arctan2(rise, run)) > FLATTEST)
    return slice(inclined[0], inclined[-1] + 2) if len(inclined) else slice(0)


def _along_path(cut: Cut, strain: Floats, path: Ints) -> CriticalCrack | None:
    """Trace the crack through these rectangles. Return None if it is too short, too steep or too narrow."""
    across = gauges(cut.corners, strain, cut.bodies, among=np.isin(np.arange(len(cut.corners)), path))
    path = path[np.isin(path, across.cells)]
    if len(path) < 2:
        return None
    order = np.searchsorted(across.cells, path)
    order = order[_inclined_part(across.centres(strain)[order])]
    if len(order) < 2:
        return None
    crack = ShearCrack(rounded(across.centres(strain)[order]), across.widths(strain)[order])
    depth = cut.mesh.depths[cut.cells[cut.column[path]]].min()
    if abs(crack.chord[1]) < LEAST_RISE * depth or crack.angle > STEEPEST or crack.width < LEAST_WIDTH:
        return None
    return CriticalCrack(crack, across, order)


def critical_crack(solid: CrackedSolid, cut: Cut) -> CriticalCrack | None:
    """Find the critical shear crack of a section at the step of failure. Return None if no inclined crack is open."""
    if not len(cut.elements):
        return None
    strain = cut.in_plane(solid.strain_at_failure)
    falling, rising = (_most_open_path(solid, cut, strain, slope) for slope in (-1, 1))
    # The two sides of a symmetric slab differ only by rounding, which must not choose between them.
    for _, path in (rising, falling) if rising[0] > 1.001 * falling[0] else (falling, rising):
        if crack := _along_path(cut, strain, _without_flat_ends(path, cut.layer)):
            return crack
    return None
