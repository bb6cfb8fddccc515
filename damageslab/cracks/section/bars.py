"""The bars that a section shows: those that run along it, and those that it cuts."""

from typing import NamedTuple

import numpy as np

from damageslab.cracks.section.cut import ASIDE, Cut
from damageslab.cracks.section.solid import CrackedSolid
from damageslab.runtime.arrays import Floats, Ints

CROSSING = 0.72  # the sine of the angle to the plane, just over 45 degrees, from which a bar shows as a dot


class BarsInSection(NamedTuple):
    """Pieces of bar as (piece, start or end, s or z) in m. The two ends of a bar that is cut across coincide."""

    ends: Floats
    links: Ints  # the link of the solved part that each piece shows


def bars_in_section(solid: CrackedSolid, cut: Cut) -> BarsInSection:
    """Return the bars that cross the plane, and project onto it the nearest ones that run along it.

    A mat's bar is near within half its spacing. Any other bar, stirrup or stud is near within half the thickness.
    """
    mesh, links = solid.mesh, solid.result.links
    link = np.tile(np.arange(len(links.bar)), len(mesh.mirrors))
    ends = cut.projected(np.concatenate([links.ends * (*signs, 1.0) for signs in mesh.mirrors]))
    first, second = ends[..., 2].T  # the ends' distances from the plane
    is_across = np.abs(second - first) > CROSSING * links.length[link]
    reaches = np.array([bar.width if bar.kind == "slab" else solid.case.slab.thickness for bar in solid.bars]) / 2
    # Bars that are skew to the plane take turns, so that together they show as one unbroken line.
    sines = (np.abs(second - first) / links.length[link]).clip(max=CROSSING)
    least_distances = (np.abs(first + second) - np.abs(second - first)) / 2
    is_near = least_distances <= reaches[links.bar[link]] / np.sqrt(1 - sines**2) + ASIDE
    is_cut = is_across & ((first > ASIDE) != (second > ASIDE))
    share = (first[is_cut] / (first - second)[is_cut])[:, None]
    ends[is_cut] = (ends[is_cut, 0] + share * (ends[is_cut, 1] - ends[is_cut, 0]))[:, None]
    # A bar beside an opening is not drawn across it.
    middles = ends[..., 0].mean(axis=1)
    column = (np.searchsorted(cut.spans[:, 0], middles + ASIDE) - 1).clip(0)
    in_concrete = (middles >= cut.spans[column, 0] - ASIDE) & (middles <= cut.spans[column, 1] + ASIDE)
    shown = (is_cut | (is_near & ~is_across)) & in_concrete
    ends[..., 0] = ends[..., 0].clip(cut.spans[0, 0], cut.spans[-1, 1])
    return BarsInSection(ends[shown, :, :2], link[shown])
