"""The critical shear crack in three dimensions, joined up from its lines in many sections.

Round a column the sections are radial, and the surface is the punching cone. Elsewhere they are parallel.
"""

from typing import NamedTuple

import numpy as np

from damageslab.cracks.section.critical import ShearCrack, critical_crack
from damageslab.cracks.section.cut import Cut
from damageslab.cracks.section.place import CONE_REACH, FailurePlace
from damageslab.cracks.section.solid import CrackedSolid
from damageslab.runtime.arrays import Floats, Ints

RAYS = 48  # round a column
SLICES = 13  # across a beam or a slab
POINTS = 12  # along each line
FAINT = 0.15  # of the widest line: a narrower one is no part of the surface
WIDEST_GAP = 2.0  # thicknesses: lines that lie farther apart belong to different cracks


class CrackSurface(NamedTuple):
    """The lines of the critical crack in neighbouring sections, and the triangles that join them."""

    points: Floats  # (line, point, xyz), in m
    widths: Floats  # (line, point), in m
    angles: Floats  # of each line to the slab's plane, in degrees
    directions: Floats  # (line, x or y): of each line's section
    triangles: Ints  # (triangle, corner), numbering the points line by line
    is_cone: bool

    @property
    def most_open(self) -> Floats:
        """Return the direction of the section in which the crack is widest on average. Of equals, take the first."""
        widths = self.widths.mean(axis=1)
        return np.asarray(self.directions[(widths > 0.999 * widths.max()).argmax()])


def _radial_cuts(solid: CrackedSolid, place: FailurePlace) -> list[Cut]:
    angles = 2 * np.pi * np.arange(RAYS) / RAYS
    directions = np.column_stack([np.cos(angles), np.sin(angles)]).round(12)
    return [Cut(solid.mesh, place.at, place.at + place.cone_reach * direction) for direction in directions]


def _parallel_cuts(solid: CrackedSolid, place: FailurePlace) -> list[Cut]:
    """Return sections across the crack, evenly spread over the slab's width there."""
    sideways = np.array([-place.across[1], place.across[0]])
    reach = CONE_REACH * solid.depth
    along_crack = Cut(solid.mesh, place.at - 2 * reach * sideways, place.at + 2 * reach * sideways)
    if not len(along_crack.spans):
        return []
    offsets = np.linspace(along_crack.spans.min(), along_crack.spans.max(), SLICES) - 2 * reach
    middles = place.at + np.outer(offsets, sideways)
    return [Cut(solid.mesh, middle - reach * place.across, middle + reach * place.across) for middle in middles]


def _resampled(crack: ShearCrack) -> ShearCrack:
    """Return the crack with `POINTS` evenly spaced points."""
    distances = np.append(0.0, np.linalg.norm(np.diff(crack.points, axis=0), axis=1).cumsum())
    even = np.linspace(0, distances[-1], POINTS)
    s, z, widths = (np.interp(even, distances, values) for values in (*crack.points.T, crack.widths))
    return ShearCrack(np.column_stack([s, z]), widths)


def _evened_out(lines: dict[int, Floats]) -> dict[int, Floats]:
    """Average each line of a cone with its two neighbours. Where a line ends along the bars is partly chance."""
    evened: dict[int, Floats] = {}
    for number, line in lines.items():
        before, after = (lines.get((number + step) % RAYS, line) for step in (-1, 1))
        evened[number] = (before + line + after) / 3
    return evened


def _triangles(neighbours: list[tuple[int, int]]) -> Ints:
    """Return the triangles that fill the band between each pair of lines."""
    triangles = []
    for first, second in neighbours:
        here, there = (POINTS * line + np.arange(POINTS - 1) for line in (first, second))
        triangles += [np.column_stack([here, here + 1, there]), np.column_stack([here + 1, there + 1, there])]
    return np.concatenate(triangles)


def crack_surface(solid: CrackedSolid, place: FailurePlace) -> CrackSurface | None:
    """Trace the critical crack in sections round a place of shear failure. Return None if they give no surface."""
    is_cone = place.cone_reach > 0
    cuts = _radial_cuts(solid, place) if is_cone else _parallel_cuts(solid, place)
    found = {number: critical_crack(solid, cut) for number, cut in enumerate(cuts)}
    cracks = {number: _resampled(crack.at_failure) for number, crack in found.items() if crack}
    if not cracks:
        return None
    # One surface leans one way, which the wide lines decide.
    slope = np.sign(sum(crack.chord[1] * crack.width for crack in cracks.values()))
    least = FAINT * max(crack.width for crack in cracks.values())
    cracks = {number: crack for number, crack in cracks.items() if crack.chord[1] * slope > 0 and crack.width > least}
    lines = {number: line for line, number in enumerate(cracks)}
    in_sections = {number: crack.points for number, crack in cracks.items()}
    if is_cone:
        in_sections = _evened_out(_evened_out(in_sections))
    points = np.array([cuts[number].in_space(line) for number, line in in_sections.items()])
    neighbours = []
    for number, line in lines.items():
        following = lines.get((number + 1) % RAYS if is_cone else number + 1)
        if following is not None:
            gap = abs((points[following] - points[line]).mean(axis=0)[:2] @ cuts[number].along)
            if gap < WIDEST_GAP * solid.case.slab.thickness:
                neighbours.append((line, following))
    if not neighbours:
        return None
    widths = np.array([crack.widths for crack in cracks.values()])
    angles = np.array([crack.angle for crack in cracks.values()])
    directions = np.array([cuts[number].along for number in cracks])
    return CrackSurface(points, widths, angles, directions, _triangles(neighbours), is_cone)
