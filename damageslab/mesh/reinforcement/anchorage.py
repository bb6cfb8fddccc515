"""The share of its yield force that bond has built up in a bar, at any place along it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from damageslab.mesh.reinforcement.bars import Bar
from damageslab.mesh.reinforcement.links import Links
from damageslab.runtime.arrays import Floats, Ints
from damageslab.sections.anchorage import anchorage_length

PARALLEL = 0.95  # the least cosine between two bars that lap
SAME_LEVEL = 4.0  # bar diameters by which two bars that lap may differ in height
LONGEST_LAP = 3.0  # anchorage lengths: a bar that overlaps another by more simply lies beside it


class Laps(NamedTuple):
    """The laps at the ends of the bars, as (bar, start or end). All is zero at an end that laps no other."""

    overlap: Floats  # the length of the lap
    partners: Floats  # the area of the bars that it laps, over its own, and at most 1


@dataclass(frozen=True)
class Anchorage:
    """The build-up of force in bars. It grows evenly from each free end, and is whole after an anchorage length."""

    bars: list[Bar]
    lengths: Floats  # that anchor each bar's yield force
    lap_factor: float = 1.0  # on those lengths, where an end laps another bar

    @cached_property
    def ends(self) -> Floats:
        return np.array([bar.ends for bar in self.bars]).reshape(-1, 2, 3)

    @cached_property
    def spans(self) -> Floats:
        """Return the length of each straight piece."""
        return np.linalg.norm(self.ends[:, 1] - self.ends[:, 0], axis=1)

    @cached_property
    def directions(self) -> Floats:
        """Return the unit vector along each straight piece."""
        return (self.ends[:, 1] - self.ends[:, 0]) / self.spans[:, None]

    @cached_property
    def beyond(self) -> Floats:
        """Return the length of bar between each end of a straight piece and the bar's free end on that side.

        The shape is (piece, start or end). The length is infinite where the bar is anchored on that side.
        """
        return np.array([bar.beyond for bar in self.bars]).reshape(-1, 2)

    @cached_property
    def laps(self) -> Laps:
        """Find the lap splices: free ends of bars that point in opposite directions and run past each other.

        Return for each end the lap's mean length, and the area of the bars that it laps as a share of its own area.
        """
        overlap, partners = np.zeros((2, *self.beyond.shape))
        # Only the ends of pieces that lie within an anchorage length of a free end can be in a lap.
        bar, side = np.nonzero(self.beyond < self.lengths[:, None])
        if not len(bar):
            return Laps(overlap, partners)
        from scipy.spatial import KDTree  # slow to import

        outward = self.directions[bar] * (2 * side - 1)[:, None]  # side 0 is the start, which points backward
        tips = self.ends[bar, side] + self.beyond[bar, side, None] * outward
        area, diameter, width = np.array([(each.area, each.diameter, each.width) for each in self.bars])[bar].T
        reach = LONGEST_LAP * self.lengths[bar]
        near = KDTree(tips).query_ball_point(tips, reach + width)
        this = np.repeat(np.arange(len(bar)), [len(each) for each in near])
        other = np.concatenate(near)
        apart = tips[this] - tips[other]
        past = (apart * outward[this]).sum(axis=1)  # how far this tip runs past the other, along the bar
        beside = np.linalg.norm((apart - past[:, None] * outward[this])[:, :2], axis=1)
        # Each bar reinforces a strip of slab. The other bar counts by the share of its strip that overlaps this bar's.
        shared = np.clip((width[this] + width[other]) / 2 - beside, 0, np.minimum(width[this], width[other]))
        is_lap = ((outward[this] * outward[other]).sum(axis=1) < -PARALLEL) & (past > 0) & (past < reach[this])
        is_lap &= np.abs(apart[:, 2]) < SAME_LEVEL * diameter[this]
        served = is_lap * area[other] / area[this] * shared / width[other]
        total = np.bincount(this, served, len(bar))
        partners[bar, side] = total.clip(max=1)
        overlap[bar, side] = np.bincount(this, served * past, len(bar)) / total.clip(1e-12)
        return Laps(overlap, partners)

    @cached_property
    def needed(self) -> Floats:
        """Return the anchorage length at each end, as (bar, start or end). A full lap multiplies it by `lap_factor`."""
        return self.lengths[:, None] * (1 + (self.lap_factor - 1) * self.laps.partners)

    def stations(self, bar: Ints, places: Floats) -> Floats:
        """Return the distance of each place from the start of its bar, along the bar. Places are 2D or 3D points."""
        axes = places.shape[-1]
        directions = self.directions[bar, :axes]
        return np.asarray(
            ((places - self.ends[bar, 0, :axes]) * directions).sum(axis=-1) / (directions**2).sum(axis=-1)
        )

    def from_each_end(self, bar: Ints, stations: Floats, setback: Floats | float = 0.0) -> Floats:
        """Return the share of the yield force that bond builds up from each end of a bar, as (start or end, place).

        `stations` are distances from the start of each straight piece. The first `setback` of each end does not count.
        """
        distances = np.array([stations, self.spans[bar] - stations]) + self.beyond[bar].T
        return np.clip((distances - setback) / self.needed[bar].T, 0, 1)

    def share(self, bar: Ints, stations: Floats, setback: Floats | float = 0.0) -> Floats:
        """Return the share of its yield force that each bar can develop at a station, a distance from its start.

        The less well anchored side governs. The first `setback` of length at each free end does not count.
        """
        return self.from_each_end(bar, stations, setback).min(axis=0)


def mean_anchorage(bars: list[Bar], bond_strength: float) -> Anchorage:
    """Return the bars with the anchorage lengths that follow from their steel's strength and a mean bond strength."""
    lengths = [anchorage_length(bar.diameter, bar.steel.strength, bond_strength, bar.hooked) for bar in bars]
    return Anchorage(bars, np.array(lengths))


def link_shares(anchorage: Anchorage, links: Links) -> Floats:
    """Return the share of its bar's yield force that bond lets each link (a two-node bar element) carry.

    An element hinges as a whole, so a link is as strong as the weakest of nine points along it, however coarse the
    mesh. In a lap, one bar gains force as the other loses it, so each counts by its mean share along the link instead.
    """
    bar = links.bar
    first, last = (anchorage.stations(bar, links.ends[:, end]) for end in range(2))
    along = np.array([anchorage.from_each_end(bar, first + step * (last - first)) for step in np.linspace(0, 1, 9)])
    laps = anchorage.laps
    lapped_share = (laps.partners * (laps.overlap / anchorage.needed).clip(max=1))[bar].T
    return np.maximum(along.min(axis=0), lapped_share * along.mean(axis=0)).min(axis=0)
