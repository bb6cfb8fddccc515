"""Measured over computed failure loads of a table of tests, and their statistics."""

import math
from typing import Any

import numpy as np

from damageslab.design import eurocode
from damageslab.laboratory.checks import carried_load
from damageslab.laboratory.rows import Line, OneWayRow, PunchingRow
from damageslab.store.result import Result

SLENDER = 2.0  # shear span over effective depth
UNSAFE = 0.85
AGAINST = {"d_mm": "Effective depth (mm)", "fc_MPa": "Strength (MPa)", "rho_percent": "Steel ratio (%)"}
Score = dict[str, Any]


def eurocode_load(row: PunchingRow | OneWayRow) -> float:
    section = row.d_mm / 1e3, row.rho_percent / 100, row.fc_MPa * 1e6
    if isinstance(row, OneWayRow):
        return 2 * eurocode.shear_stress(*section) * row.b_mm * row.d_mm / 1e6
    return eurocode.punching_load((math.pi if row.column_shape == "circular" else 4) * row.column_mm / 1e3, *section)


def score(line: Line, result: Result | None, fault: str) -> Score:
    """A run that did not finish has no computed load."""
    row, computed = line.row, carried_load(result) if result and result.finished else None
    assert isinstance(row, PunchingRow | OneWayRow)
    return {
        "line": line.number,
        "series": row.series,
        "name": row.name,
        **{key: getattr(row, key) for key in AGAINST},
        "slender": row.slenderness >= SLENDER,
        "measured_N": row.measured,
        "computed_N": computed,
        "ratio": computed and row.measured / computed,
        "eurocode_ratio": row.measured / eurocode_load(row),
        "mode": (result.summary.get("failure") or {}).get("mode") if result else None,
        "stop_reason": result.stop_reason if result else "failed",
        "steps": result.summary["steps"] if result else 0,
        "remarks": fault,
    }


def statistics(scores: list[Score], key: str = "ratio") -> dict[str, Any]:
    """A trend is the slope of ln(ratio) on ln(input), with its standard error."""
    scored = [item for item in scores if item[key]]
    ratios = np.array([item[key] for item in scored])
    found: dict[str, Any] = {"count": len(scored), "unfinished": len(scores) - len(scored), "trends": {}}
    found |= {"mean": ratios.mean(), "least": ratios.min()} if scored else {"mean": None, "least": None}
    found["cov"] = ratios.std(ddof=1) / ratios.mean() if len(scored) > 1 else None
    found["unsafe"] = int((ratios < UNSAFE).sum())
    for name in AGAINST:
        inputs = np.log([item[name] for item in scored])
        if len(scored) > 4 and np.ptp(inputs) > 0:
            (slope, _), spread = np.polyfit(inputs, np.log(ratios), 1, cov=True)
            found["trends"][name] = {"slope": slope, "error": spread[0, 0] ** 0.5}
    return found


def groups(scores: list[Score]) -> dict[str, dict[str, Any]]:
    """Squat tests carry load by a direct strut, so they are kept apart."""
    parts = {"slender": [item for item in scores if item["slender"]], "squat": [s for s in scores if not s["slender"]]}
    return {
        name: statistics(part) | {"eurocode": statistics(part, "eurocode_ratio")}
        for name, part in parts.items()
        if part
    }
