"""Strips under a held load: the case that stands for a row of their table, and measured over computed deflection."""

import math
from typing import Any

import numpy as np

from damageslab.laboratory.rows import Line, SustainedRow
from damageslab.laboratory.scores import Score
from damageslab.store.result import Result

USUAL_YIELD_STRESS = 550.0  # MPa
LATEST_DRYING = 7.0  # days
UNIFORM = 5 / 48  # the Kq of a uniform load
BAR_SPACING = 100.0  # mm, about
TOO_STIFF = 1.5  # measured over computed
MOMENTS = {"at_loading": "initial_ratio", "at_the_end": "ratio"}
ASSUMED = [
    "A simply supported strip that ends at its supports. Md is a uniform load, and includes the strip's own weight.",
    "Mq is a uniform load if Kq is 0.104 or not given, and otherwise two line loads that have that Kq.",
    "Modulus, tensile strength, creep and shrinkage follow the Model Code 2010, with fc as the strength at 28 days.",
    f"Both faces dry, from {LATEST_DRYING:g} days or from loading if that is earlier. The cement is normal.",
    f"The steel is spread evenly, with fy {USUAL_YIELD_STRESS:g} MPa unless it is given.",
]


def _mm(value: float) -> str:
    return f"{round(value, 6) + 0.0!r} mm"


def _layer(row: SustainedRow, face: str, area: float, axis_distance: float) -> dict[str, Any]:
    count = 2 * math.ceil(row.b_mm / BAR_SPACING / 2)
    return {
        "face": face,
        "direction": "x",
        "area": f"{area / count:.6g} mm^2",
        "spacing": _mm(row.b_mm / count),
        "offset": _mm(row.b_mm / count / 2),
        "axis_distance": _mm(axis_distance),
    }


def _loads(row: SustainedRow) -> list[dict[str, Any]]:
    span, width = row.span_mm / 1e3, row.b_mm / 1e3
    in_lines = row.Mq_Nm if row.Kq and abs(row.Kq - UNIFORM) > 0.001 else 0.0
    pressure = 8 * (row.Md_Nm + row.Mq_Nm - in_lines) / (width * span**2)
    loads: list[dict[str, Any]] = [{"kind": "pressure", "value": f"{pressure:.6g} Pa"}] if pressure else []
    if in_lines and row.Kq:
        # Two loads at a L from the supports have Kq = (3 - 4 a^2) / 24.
        share = min(math.sqrt(3 - 24 * row.Kq) / 2, 0.5)
        for x in (-(0.5 - share) * row.span_mm, (0.5 - share) * row.span_mm):
            ends = {"start": [_mm(x), _mm(-row.b_mm / 2)], "end": [_mm(x), _mm(row.b_mm / 2)]}
            loads.append({"kind": "line", "intensity": f"{in_lines / (share * span * width):.6g} N/m"} | ends)
    return [load | {"constant": True} for load in loads]


def sustained_case(row: SustainedRow) -> dict[str, Any]:
    """The dictionary of its case, with the default mesh and settings."""
    layers = [_layer(row, "bottom", row.As_mm2, row.h_mm - row.d_mm)]
    if row.As_top_mm2:
        layers.append(_layer(row, "top", row.As_top_mm2, row.h_mm - (row.d_top_from_soffit_mm or row.d_mm)))
    plan = {"shape": "rectangle", "length_x": _mm(row.span_mm), "length_y": _mm(row.b_mm)}
    return {
        "title": f"{row.series} {row.name}".strip()[:200],
        "slab": plan | {"thickness": _mm(row.h_mm)},
        "concrete": {"fc": f"{row.fc_MPa!r} MPa"},
        "steel": {"fy": f"{row.fy_MPa or USUAL_YIELD_STRESS!r} MPa"},
        "reinforcement": layers,
        "supports": [{"kind": "simple", "edges": ["left", "right"]}],
        "loads": _loads(row),
        "long_term": {
            "humidity": f"{row.RH_percent!r} %",
            "age_at_drying": f"{min(LATEST_DRYING, row.age_loaded_days)!r} days",
            "age_at_loading": f"{row.age_loaded_days!r} days",
            "duration": f"{row.age_final_days - row.age_loaded_days!r} days",
        },
        "analysis": {"shear": "report"},
    }


def deflection_score(line: Line, result: Result | None, fault: str) -> Score:
    """A run that did not reach the final age has no computed deflections."""
    row, held = line.row, (result.summary["long_term"] if result else None) or {}
    assert isinstance(row, SustainedRow)
    initial, final = held.get("immediate_deflection_m"), held.get("total_deflection_m")
    return {
        "line": line.number,
        "series": row.series,
        "name": row.name,
        "h_mm": row.h_mm,
        "fc_MPa": row.fc_MPa,
        "rho_percent": 100 * row.As_mm2 / (row.b_mm * row.d_mm),
        "measured_initial_m": row.deflection_initial_mm / 1e3,
        "computed_initial_m": initial,
        "initial_ratio": initial and row.deflection_initial_mm / 1e3 / initial,
        "measured_m": row.deflection_final_mm / 1e3,
        "computed_m": final,
        "ratio": final and row.deflection_final_mm / 1e3 / final,
        "stop_reason": result.stop_reason if result else "failed",
        "steps": result.summary["steps"] if result else 0,
        "remarks": fault,
    }


def deflection_groups(scores: list[Score]) -> dict[str, dict[str, Any]]:
    found = {}
    for name, key in MOMENTS.items():
        ratios = np.array([item[key] for item in scores if item[key]])
        found[name] = {
            "count": len(ratios),
            "unfinished": len(scores) - len(ratios),
            "mean": ratios.mean() if len(ratios) else None,
            "cov": ratios.std(ddof=1) / ratios.mean() if len(ratios) > 1 else None,
            "largest": ratios.max() if len(ratios) else None,
            "unsafe": int((ratios > TOO_STIFF).sum()),
        }
    return found
