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
    """The least that `limit_for_figures` finds."""
    found = limit_for_figures(case)
    if not (lines := found.get("mechanism")):
        return None
    sagging, hogging = ([np.array(line) for line in lines[kind]] for kind in ("sagging", "hogging"))
    return Mechanism(found["yield_line_pressure_Pa"], sagging, hogging)


def limit_for_figures(case: Case) -> dict[str, Any]:
    """As `limit`, but a circle or an ellipse keeps its cone. The search takes seconds there, and gains 1%.

    An elastic analysis has no use for any of it.
    """
    if case.analysis.kind != "nonlinear":
        return {}
    found = _closed_forms(case)
    return found if case.slab.curved and found["mechanism"] else limit(case)


@lru_cache(4)
def _layout(case: str, grid: float) -> Collapse:
    """A report asks several times. The case comes as JSON, which has a hash."""
    return collapse(stored_case(json.loads(case)), grid)


def _lines(sagging: list[Floats], hogging: list[Floats]) -> dict[str, Any]:
    return {"sagging": [line.tolist() for line in sagging], "hogging": [line.tolist() for line in hogging]}


def steel_volumes(case: Case, pressure: float) -> dict[str, float]:
    """m³ that each method needs to carry this pressure, with a lever arm of 0.9 d."""
    kinds, (short, long) = set(edge_fixity(case).values()), sorted(case.slab.extent)
    if case.slab.shape != "rectangle" or kinds not in ({"simple"}, {"clamped"}) or long > 2.0001 * short:
        raise NotCovered("they need a rectangle of side ratio up to 2, with all edges simple or all clamped")
    ratio, i, plate = short / long, CLAMPED_RATIO * ("clamped" in kinds), plate_coefficients(case)
    axes = "yx" if case.slab.extent[0] == long else "xy"
    elastic = [abs(plate[f"{place}_{axis}"]) * ratio**2 for place in ("centre", "edge") for axis in axes]
    mu = float(np.interp(1 / ratio, np.linspace(1, 2, 11), ORTHOTROPY))
    m, strips = rectangle_moment(ratio, mu, (i, i), (i, i))[0], strip_moments(ratio, i)
    layer = next(layer for layer in case.reinforcement if layer.face == "bottom")
    scale = pressure * long**4 / (yield_stress(case, layer) * 0.9 * (case.slab.thickness - layer.axis_distance))
    return {
        "elastic": scale * elastic_volume(ratio, *elastic),
        "yield_lines": scale * yield_line_volume(ratio, m, mu * m, i * m, i * mu * m),
        "strips": scale * strip_volume(ratio, strips, StripMoments(*(i * value for value in strips))),
    }


def _closed_forms(case: Case) -> dict[str, Any]:
    found: dict[str, Any] = dict.fromkeys(KEYS) | {"not_covered": {}}
    area, method = case.slab.outline.area, "hand methods"
    try:
        found["plate_theory"] = plate_coefficients(case)
        with suppress(NotCovered):
            found["design_coefficients"] = design_coefficients(case)._asdict()
        method, strength = "closed forms", capacity(case)
        strips = strip_pressure(case.slab, strength)
        found |= {"sagging_Nm_per_m": strength.sagging, "hogging_Nm_per_m": strength.hogging}
        found |= {"strip_load_N": strips * area, "strip_pressure_Pa": strips}
        pressure, sagging, hogging = governing_mechanism(case.slab, strength)
        for name in ("johansen", "yield_line"):
            found |= {f"{name}_load_N": pressure * area, f"{name}_pressure_Pa": pressure}
        found["mechanism"] = _lines(sagging, hogging)
        method = "steel volumes"
        found["steel_volume_m3"] = steel_volumes(case, pressure)
    except NotCovered as reason:
        found["not_covered"][method] = str(reason)
    return found


def limit(case: Case, grid: float | None = None) -> dict[str, Any]:
    """The content of `limit --json`. What no method covers is None, with the reason in `not_covered`.

    `grid` is the spacing of the nodes that yield lines may join, in m.
    """
    found = _closed_forms(case)
    found["warnings"] = list(fewer_bars(case))
    found["grid_m"] = usual_grid(case) if grid is None else grid
    try:
        layout = _layout(case.model_dump_json(exclude_none=True), found["grid_m"])
        found |= {"layout_load_N": layout.load, "layout_load_factor": layout.factor}
        for number, load in enumerate(case.loads, 1):
            if load.is_deformation:
                found["not_covered"][f"yield lines, of loads[{number}]"] = f"a {load.kind} does no work on a mechanism"
        if layout.load < (found["johansen_load_N"] or np.inf) * (1 - 1e-9):
            found |= {"yield_line_load_N": layout.load, "yield_line_pressure_Pa": layout.load / case.slab.outline.area}
            found["mechanism"] = _lines(layout.sagging, layout.hogging)
    except NotCovered as reason:
        found["not_covered"]["yield lines"] = str(reason)
    return found
