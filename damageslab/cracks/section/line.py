"""The line in plan along which a section is cut: the user's own, or one through the failure."""

import numpy as np
from numpy.typing import ArrayLike

from damageslab.cracks.section.cut import Cut
from damageslab.cracks.section.place import FailurePlace
from damageslab.cracks.section.surface import CrackSurface
from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Floats
from damageslab.runtime.errors import InputError, option

SHORTEST = 1e-3  # m
FARTHEST = 1e5  # m: beyond this, rounding would move the line
REACH = 12.0  # depths of the slab or its beams: how far the default line runs to each side of the failure


def _point(name: str, point: ArrayLike) -> Floats:
    """Return a point as an array of x and y, or raise `InputError` with the argument's `name`."""
    try:
        values = np.array(point, float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.shape != (2,) or not (np.abs(values) < FARTHEST).all():
        raise InputError(f"{option(name)}: {str(point)[:60]} is no point in plan. Give x and y in metres, as (0.5, 0).")
    return values


def given_cut(mesh: Mesh, start: ArrayLike | None, end: ArrayLike | None) -> Cut:
    """Cut along a user's line, or raise `InputError` if it lacks an end, has no length or misses the slab."""
    both = f"{option('start')}, {option('end')}"
    if start is None or end is None:
        raise InputError(f"{both}: one end of the line is missing. Give both, or neither to cut through the failure.")
    first, last = _point("start", start), _point("end", end)
    if np.linalg.norm(last - first) < SHORTEST:
        raise InputError(f"{both}: the line has no length. Give two points at least 1 mm apart.")
    cut = Cut(mesh, first, last)
    if np.diff(cut.spans).sum() < SHORTEST / 2:
        points = mesh.whole(mesh.plan.points)
        (left, bottom), (right, top) = points.min(axis=0) + 0.0, points.max(axis=0) + 0.0
        line = f"the line from ({first[0]:g}, {first[1]:g}) m to ({last[0]:g}, {last[1]:g}) m"
        extent = f"x = {left:.4g} to {right:.4g} m and y = {bottom:.4g} to {top:.4g} m"
        raise InputError(f"{both}: {line} cuts no concrete. Move it onto the slab, which lies within {extent}.")
    return cut


def default_cut(mesh: Mesh, depth: float, place: FailurePlace, surface: CrackSurface | None) -> Cut:
    """Cut through a place across its crack, or where its cone is most open. The line ends at the slab's edges."""
    direction = surface.most_open if surface and surface.is_cone else place.across
    if tuple(direction) < (0, 0):  # the line is read towards +x, or else towards +y
        direction = -direction
    reach = REACH * depth * direction
    long_cut = Cut(mesh, place.at - reach, place.at + reach)
    if not len(long_cut.spans):
        raise InputError(f"{option('start')}, {option('end')}: the failure lies off the concrete. Give a line.")
    start, end = long_cut.start + np.outer((long_cut.spans.min(), long_cut.spans.max()), direction)
    return Cut(mesh, start, end)
