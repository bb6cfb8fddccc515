"""What the still and the moving drawings of a section share: loads, supports, crack pieces and the close-up."""

from typing import NamedTuple

import numpy as np
import shapely

from damageslab.case.schema import Case
from damageslab.cracks.fields import VISIBLE
from damageslab.cracks.section.critical import ShearCrack
from damageslab.cracks.section.tracing import Section
from damageslab.mesh.blocks import support_footprints
from damageslab.runtime.arrays import Floats
from damageslab.views.plots.plan import support_lines

GRAZE = 1e-3  # m: a line this close to a support or a load meets it
SLENDER = 6.0  # depths: a longer section also gets a close-up
BAR_COLOUR, YIELDED_COLOUR = "#4a6785", "#00a651"
WIDTH_COLOURS = ("#8c8c8c", "#3a3a3a", "#7a1712", "#d42a12", "#ff7a00")
GAMMA = 0.5  # the colour follows this power of the width, so that fine cracks show beside the widest


class Mark(NamedTuple):
    """A load or a support on a face of the section, between two distances along it."""

    first: float
    last: float
    z: float
    on_top: bool


def _marks(section: Section, shapes: list[shapely.Geometry], on_top: bool) -> list[Mark]:
    """Return the stretch of each shape in plan that the section passes through."""
    line = shapely.LineString([section.start, section.end])
    lefts, rights = section.cells[:, :2, 0].T
    marks = []
    for part in shapely.get_parts(shapely.intersection(shapely.buffer(np.array(shapes, object), GRAZE), line)):
        if not part.is_empty:
            distances = shapely.line_locate_point(line, shapely.points(part.coords))
            middle = distances.mean()
            gaps = np.maximum(lefts - middle, middle - rights).clip(0)
            levels = section.cells[gaps == gaps.min(), :, 1]
            marks.append(Mark(distances.min(), distances.max(), levels.max() if on_top else levels.min(), on_top))
    return marks


def load_marks(case: Case, section: Section) -> list[Mark]:
    """Return the local loads that the section passes through. An upward one acts on the underside."""
    parts = [part for load in case.loads for part in load.parts(case.slab)]
    return [mark for area, force in parts for mark in _marks(section, [area], on_top=force >= 0)]


def support_marks(case: Case, section: Section) -> list[Mark]:
    """Return the columns, pads, walls, line supports and supported edges that the section passes through."""
    edges = [edge for support in case.supports for edge in support.held_edges(case.slab).values()]
    shapes = [*support_footprints(case), *map(shapely.LineString, support_lines(case)), *edges]
    return _marks(section, shapes, on_top=False)


def crack_pieces(section: Section) -> tuple[Floats, Floats]:
    """Return the straight pieces of all crack lines as (piece, end, s or z), with their widths. The widest are last."""
    pieces = [np.stack([line.points[:-1], line.points[1:]], axis=1) for line in section.lines]
    widths = np.concatenate([np.empty(0), *((line.widths[:-1] + line.widths[1:]) / 2 for line in section.lines)])
    order = widths.argsort()
    return np.concatenate([np.empty((0, 2, 2)), *pieces])[order], widths[order]


def widest(section: Section) -> float:
    """Return the width in m at the top of a section's colour bar."""
    widths = crack_pieces(section)[1] if section.is_traced else section.cell_widths
    return max(float(widths.max(initial=VISIBLE)), section.width or 0.0)


def width_ticks(widest: float) -> list[float]:
    """Return round widths up to the `widest`, in its unit, that stand about evenly along the colour bar."""
    return [float(f"{share * widest:.1g}") for share in (0, 0.04, 0.16, 0.36, 0.6)] + [widest]


def close_up(section: Section, crack: ShearCrack | None) -> tuple[float, float] | None:
    """Return the stretch of s round the critical or else the widest crack, or None if the whole section is as short."""
    left, bottom, right, top = section.outline.bounds
    depth = top - bottom
    if not section.cell_widths.any() or right - left < SLENDER * depth:
        return None
    widest_cell = section.cells[(section.cell_widths > 0.999 * section.cell_widths.max()).argmax()]
    distances = (crack.points if crack else widest_cell)[:, 0]
    half = max(np.ptp(distances) / 2 + depth, 2 * depth)
    if 2 * half > 0.8 * (right - left):
        return None
    middle = np.clip((distances.min() + distances.max()) / 2, left + half, right - half)
    return float(middle - half), float(middle + half)
