"""What the report shows of the section at each step, and of the cone, in the case's units."""

from typing import Any

import numpy as np
import shapely

from damageslab.cracks.section.surface import CrackSurface
from damageslab.cracks.section.tracing import Section, SectionTracer
from damageslab.runtime.arrays import Floats
from damageslab.store.result import Result
from damageslab.views.frames import packed
from damageslab.views.section import marks, words
from damageslab.views.section.cone import surroundings
from damageslab.views.text.measures import Measures

MOST_FRAMES = 50


def _listed(values: Any, kind: str, show: Measures) -> Any:
    """Convert SI values to the case's unit for their kind, as short numbers in nested lists."""
    return show.converted(np.array(values, float), kind).round(4).tolist()


def _steps(tracer: SectionTracer) -> list[int]:
    """Choose evenly spaced steps to show. The peak and the failure are always among them."""
    count = len(tracer.result.curve["step"])
    evenly = np.linspace(1, count, min(count, MOST_FRAMES)).round().astype(int).tolist()
    return sorted({*evenly, tracer.result.peak_step, tracer.solid.failure_step})


def _frame(result: Result, section: Section, show: Measures) -> dict[str, Any]:
    """Return what changes from step to step. A row of `pieces` has both ends of a piece of crack, and its width."""
    pieces, widths = marks.crack_pieces(section)
    rows = np.column_stack([show.converted(pieces.reshape(-1, 4), "plan"), show.converted(widths, "size")])
    return {
        "caption": f"{words.step_words(result, section.step, show)} {words.finding(result, section, show)}",
        "pieces": packed(rows, "<f4"),
        "yielded": np.flatnonzero(section.yielded).tolist(),
        "angle": section.angle,
    }


def _surface(result: Result, surface: CrackSurface, step: int, show: Measures) -> dict[str, Any]:
    """Return the cone or the diagonal crack, with the edges of the concrete, loads and supports round it."""

    def in_plan_units(lines: list[Floats]) -> list[Any]:
        return [_listed(line, "plan", show) for line in lines]

    concrete, members = surroundings(result, surface)
    return {
        "name": words.surface_name(surface),
        "caption": f"{words.step_words(result, step, show)} It lies at {words.surface_angles(surface)}.",
        "points": _listed(surface.points.reshape(-1, 3).T, "plan", show),
        "widths": _listed(surface.widths.ravel(), "size", show),
        "triangles": surface.triangles.T.tolist(),
        "concrete": in_plan_units(concrete),
        "members": in_plan_units(members),
    }


def section_data(tracer: SectionTracer, show: Measures) -> dict[str, Any]:
    """Return all that `section.html` and `section.js` read."""
    result, steps = tracer.result, _steps(tracer)
    sections = [tracer.at(step) for step in steps]
    opening_frame = steps.index(tracer.solid.failure_step)
    at_failure = sections[opening_frame]
    crack = at_failure.shear_crack
    close_up = marks.close_up(at_failure, crack)
    widest = max(map(marks.widest, sections[: opening_frame + 1]))

    def in_plan_units(found: list[marks.Mark]) -> list[list[Any]]:
        return [[*_listed(mark[:3], "plan", show), mark.on_top] for mark in found]

    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(at_failure.outline)))
    return {
        "line": words.line_words(at_failure, show),
        "units": {kind: show.units[kind].name for kind in ("plan", "size")},
        "colours": {"widths": marks.WIDTH_COLOURS, "bar": marks.BAR_COLOUR, "yielded": marks.YIELDED_COLOUR},
        "gamma": marks.GAMMA,
        "widthTicks": marks.width_ticks(float(show.converted(widest, "size"))),
        "bounds": _listed(at_failure.outline.bounds, "plan", show),
        "closeUp": _listed(close_up, "plan", show) if close_up else None,
        "outline": [_listed(ring.coords, "plan", show) for ring in rings],
        "bars": _listed(at_failure.bars, "plan", show),
        "loads": in_plan_units(marks.load_marks(result.case, at_failure)),
        "supports": in_plan_units(marks.support_marks(result.case, at_failure)),
        "critical": {"name": words.crack_name(result), "points": _listed(crack.points, "plan", show)}
        if crack
        else None,
        "frames": [_frame(result, section, show) for section in sections],
        "openingFrame": opening_frame,
        "surface": _surface(result, tracer.surface, at_failure.step, show) if tracer.surface else None,
    }
