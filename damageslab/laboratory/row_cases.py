"""The case that stands for a row of a table of tests. What the table does not give is assumed, alike for all rows."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from damageslab.laboratory.rows import OneWayRow, PolymerRow, PunchingRow

USUAL_YIELD_STRESS = 600.0  # MPa
RING_OF_PADS = 16  # stands for a continuous circular support
ASSUMED = {
    PunchingRow: [
        "Both bar directions lie at the mean depth, spread evenly over the slab. Without a spacing it is about d.",
        f"An octagon is the circle of its area. A continuous circular support is {RING_OF_PADS} pads.",
        "A column of 1.25 d or more is a stub half as high as the slab. A smaller one is a loaded patch.",
        "Aggregate is 16 mm where it is not given. The slab's own weight is left out.",
    ],
    OneWayRow: [
        "A strip in three-point bending that ends at its supports, loaded through a plate a quarter of d long.",
        f"Unless they are given: thickness d + max(35 mm, 0.1 d), fy {USUAL_YIELD_STRESS:g} MPa, aggregate 16 mm.",
        "The strip's own weight is left out.",
    ],
}
ASSUMED[PolymerRow] = [*ASSUMED[PunchingRow], "Unless the table says otherwise, a square on eight pads in a circle."]


def _mm(*values: float) -> Any:
    texts = [f"{round(value, 6) + 0.0!r} mm" for value in map(float, values)]
    return texts if len(texts) > 1 else texts[0]


def _thickness(row: PunchingRow | OneWayRow) -> float:
    return row.thickness_mm or row.d_mm + max(35.0, 0.1 * row.d_mm)


def _bars(row: PunchingRow | OneWayRow, width: float, count: int) -> dict[str, Any]:
    """So many bars across the width, with the row's ratio exactly."""
    spacing = width / count
    return {
        "face": "bottom",
        "area": f"{row.rho_percent / 100 * row.d_mm * spacing:.6g} mm^2",
        "spacing": _mm(spacing),
        "axis_distance": _mm(_thickness(row) - row.d_mm),
        "offset": _mm(0 if count % 2 else spacing / 2),
    }


def _supports(row: PunchingRow) -> list[dict[str, Any]]:
    half, count = row.support_size_mm / 2, row.support_points or RING_OF_PADS
    corners = half * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
    if row.support_shape == "square" and not row.support_points:
        return [{"kind": "line", "start": _mm(*a), "end": _mm(*b), "lift_off": True} for a, b in pairwise(corners)]
    shares = (np.arange(count) + 0.5) / count
    if row.support_shape == "square":
        places = np.column_stack([np.interp(4 * shares, range(5), axis) for axis in corners.T])
    else:
        places = half * np.column_stack([np.cos(2 * np.pi * shares), np.sin(2 * np.pi * shares)])
    size = _mm(min(row.d_mm, math.pi * half / count))
    return [{"kind": "point", "at": _mm(*place), "size": size, "shape": "round", "lift_off": True} for place in places]


def _punching(row: PunchingRow) -> dict[str, Any]:
    width = row.slab_size_mm * (1.027 if row.slab_shape == "octagonal" else 1.0)
    slab = {"shape": "circle", "radius": _mm(width / 2)}
    if row.slab_shape == "square":
        slab = {"shape": "rectangle", "length_x": _mm(width), "length_y": _mm(width)}
    shape = "round" if row.column_shape == "circular" else "rectangular"
    column = {"at": _mm(0, 0), "size": _mm(row.column_mm), "shape": shape}
    return {
        "slab": slab | {"thickness": _mm(_thickness(row))},
        "reinforcement": [_bars(row, width, max(round(width / (row.spacing_mm or row.d_mm)), 2))],
        # A slender stub of the slab's own concrete would crush, where the test had steel.
        "columns": [column | {"above": _mm(_thickness(row) / 2)}] if row.column_mm >= 1.25 * row.d_mm else [],
        "supports": _supports(row),
        "loads": [column | {"kind": "patch", "force": "1 kN"}],
    }


def _one_way(row: OneWayRow) -> dict[str, Any]:
    bar = math.pi / 4 * min(max(row.d_mm / 14, 12), 30) ** 2
    count = max(math.ceil(row.rho_percent / 100 * row.b_mm * row.d_mm / bar), 2)
    plan = {"shape": "rectangle", "length_x": _mm(2 * row.a_mm), "length_y": _mm(row.b_mm)}
    return {
        "slab": plan | {"thickness": _mm(_thickness(row))},
        "reinforcement": [_bars(row, row.b_mm, count) | {"direction": "x"}],
        "supports": [{"kind": "simple", "edges": ["left", "right"]}],
        "loads": [{"kind": "patch", "force": "1 kN", "at": _mm(0, 0), "size": _mm(row.d_mm / 4, row.b_mm)}],
    }


def row_case(row: PunchingRow | OneWayRow) -> dict[str, Any]:
    """The dictionary of its case, with the default mesh and settings."""
    concrete = {"fc": f"{row.fc_MPa!r} MPa"} | ({} if row.dg_mm is None else {"aggregate": _mm(row.dg_mm)})
    head = {"title": f"{row.series} {row.name}".strip()[:200], "concrete": concrete}
    steel = {"steel": {"fy": f"{row.fy_MPa or USUAL_YIELD_STRESS!r} MPa"}}
    if isinstance(row, PolymerRow):
        steel = {"steel": {"fu": f"{row.fu_MPa!r} MPa", "E": f"{row.E_GPa!r} GPa"}}
    return head | steel | (_punching(row) if isinstance(row, PunchingRow) else _one_way(row))
