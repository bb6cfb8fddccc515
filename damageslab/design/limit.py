"""All hand methods for one case."""

import json
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from damageslab.case.read import stored_case
from damageslab.case.schema import Case
from damageslab.design.capacity import capacity, yield_stress
from damageslab.design.coverage import NotCovered, edge_fixity
from damageslab.design.lower_bound import design_coefficients
from damageslab.design.mechanisms.search import Collapse, collapse, usual_grid
from damageslab.design.plates import plate_coefficients
from damageslab.design.real_bars import fewer_bars
from damageslab.design.strips import StripMoments, strip_moments, strip_pressure
from damageslab.design.volumes import elastic_volume, strip_volume, yield_line_volume
from damageslab.design.yield_lines import Mechanism, governing_mechanism, rectangle_moment
from damageslab.runtime.arrays import Floats

KEYS = (
    *(f"{method}_{key}" for method in ("yield_line", "johansen", "strip") for key in ("load_N", "pressure_Pa")),
    *("layout_load_N", "layout_load_factor", "sagging_Nm_per_m", "hogging_Nm_per_m"),
    *("mechanism", "plate_theory", "design_coefficients", "steel_volume_m3"),
)
CLAMPED_RATIO = 1.5  # of hogging to sagging moment, as Vergara García designs a clamped slab
# His ratio of the long span's moment to the short one's, for long over short side from 1 to 2 in steps of 0.1.
ORTHOTROPY = (1.0, 0.9, 0.8, 0.7, 0.65, 0.6, 0.55, 0.5, 0.45, 0.4, 0.3)


def mechanism_of(case: Case) -> Mechanism | None:
    """Return the yield-line mechanism to draw for a case, or None if no method gives one."""
    results = limit_for_figures(case)
    if not (lines := results.get("mechanism")):
        return None
    sagging, hogging = ([np.array(line) for line in lines[kind]] for kind in ("sagging", "hogging"))
    return Mechanism(results["yield_line_pressure_Pa"], sagging, hogging)


def limit_for_figures(case: Case) -> dict[str, Any]:
    """Return the results of the hand methods that a run's figures show, or none for an elastic analysis.

    They are those of `limit`, except that a circle or an ellipse keeps Johansen's cone. The search for yield lines
    takes seconds on those shapes, and lowers the load by only 1%.
    """
    if case.analysis.kind != "nonlinear":
        return {}
    results = _closed_forms(case)
    return results if case.slab.curved and results["mechanism"] else limit(case)


@lru_cache(4)
def _layout(case: str, grid: float) -> Collapse:
    """Search for the least mechanism, cached because a report asks several times. `case` is JSON, to be hashable."""
    return collapse(stored_case(json.loads(case)), grid)


def _lines(sagging: list[Floats], hogging: list[Floats]) -> dict[str, Any]:
    return {"sagging": [line.tolist() for line in sagging], "hogging": [line.tolist() for line in hogging]}


def steel_volumes(case: Case, pressure: float) -> dict[str, float]:
    """Return the m³ of steel that each method needs to carry this pressure, with a lever arm of 0.9 d."""
    kinds = set(edge_fixity(case).values())
    short, long = sorted(case.slab.extent)
    if case.slab.shape != "rectangle" or kinds not in ({"simple"}, {"clamped"}) or long > 2.0001 * short:
        raise NotCovered("they need a rectangle of side ratio up to 2, with all edges simple or all clamped")
    ratio = short / long
    plate = plate_coefficients(case)
    short_then_long = "yx" if case.slab.extent[0] == long else "xy"
    # All moments below are over q L², where L is the long side. The plate's are over the short side squared.
    elastic = [abs(plate[f"{place}_{axis}"]) * ratio**2 for place in ("centre", "edge") for axis in short_then_long]
    i = CLAMPED_RATIO if "clamped" in kinds else 0.0  # hogging over sagging moment
    mu = float(np.interp(1 / ratio, np.linspace(1, 2, 11), ORTHOTROPY))  # long span's moment over the short one's
    m, _ = rectangle_moment(ratio, mu, short_edges=(i, i), long_edges=(i, i))
    strips = strip_moments(ratio, i)
    layer = next((layer for layer in case.reinforcement if layer.face == "bottom"), None)
    if layer is None:
        raise NotCovered("they take their depth and their steel from the bottom bars, and the slab has none")
    scale = pressure * long**4 / (yield_stress(case, layer) * 0.9 * (case.slab.thickness - layer.axis_distance))
    return {
        "elastic": scale * elastic_volume(ratio, *elastic),
        "yield_lines": scale * yield_line_volume(ratio, m, mu * m, i * m, i * mu * m),
        "strips": scale * strip_volume(ratio, strips, StripMoments(*(i * value for value in strips))),
    }


def _closed_forms(case: Case) -> dict[str, Any]:
    """Return the results that need no search. Each method builds on the last, so the first to refuse ends them."""
    results: dict[str, Any] = dict.fromkeys(KEYS) | {"not_covered": {}}
    area = case.slab.outline.area
    try:
        method = "hand methods"  # names the stage under which a refusal is reported
        results["plate_theory"] = plate_coefficients(case)
        with suppress(NotCovered):
            results["design_coefficients"] = design_coefficients(case)._asdict()
        moments = capacity(case)
        method = "closed forms"
        strips = strip_pressure(case.slab, moments)
        results |= {"sagging_Nm_per_m": moments.sagging, "hogging_Nm_per_m": moments.hogging}
        results |= {"strip_load_N": strips * area, "strip_pressure_Pa": strips}
        pressure, sagging, hogging = governing_mechanism(case.slab, moments)
        for name in ("johansen", "yield_line"):
            results |= {f"{name}_load_N": pressure * area, f"{name}_pressure_Pa": pressure}
        results["mechanism"] = _lines(sagging, hogging)
        method = "steel volumes"
        results["steel_volume_m3"] = steel_volumes(case, pressure)
    except NotCovered as reason:
        results["not_covered"][method] = str(reason)
    return results


def limit(case: Case, grid: float | None = None) -> dict[str, Any]:
    """Return the content of `limit --json`. What no method covers is None, with the reason in `not_covered`.

    `grid` is the spacing of the nodes that yield lines may join, in m.
    """
    results = _closed_forms(case)
    results["warnings"] = list(fewer_bars(case))
    if case.concrete.scatter:
        results["warnings"].append("concrete.scatter: the hand methods leave it out, and use the mean concrete.")
    results["grid_m"] = usual_grid(case) if grid is None else grid
    try:
        layout = _layout(case.model_dump_json(exclude_none=True), results["grid_m"])
    except NotCovered as reason:
        results["not_covered"]["yield lines"] = str(reason)
        return results
    results |= {"layout_load_N": layout.load, "layout_load_factor": layout.factor}
    for number, load in enumerate(case.loads, 1):
        if load.is_deformation:
            results["not_covered"][f"yield lines, of loads[{number}]"] = f"a {load.kind} does no work on a mechanism"
    if layout.load < (results["johansen_load_N"] or np.inf) * (1 - 1e-9):  # the lesser upper bound governs
        results |= {"yield_line_load_N": layout.load, "yield_line_pressure_Pa": layout.load / case.slab.outline.area}
        results["mechanism"] = _lines(layout.sagging, layout.hogging)
    return results
