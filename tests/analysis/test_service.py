"""One-way strips at service stress, against Eurocode 2's deflection and the Model Code's cracks."""

import numpy as np
import pytest

import damageslab

SPAN, H, D, FT, E, ES, FY, BAR = 4.0, 0.2, 0.17, 2.9e6, 33.6e9, 200e9, 500e6, 0.012


def strip(ratio, load):
    spacing = np.pi * BAR**2 / 4 / (ratio * D)
    bars = {"face": "bottom", "direction": "x", "diameter": f"{BAR} m", "spacing": f"{spacing} m"}
    return damageslab.make_case(
        {
            "slab": {"shape": "rectangle", "length_x": "4 m", "length_y": f"{4 * spacing} m", "thickness": f"{H} m"},
            "concrete": {"fc": "38 MPa", "ft": f"{FT} Pa", "E": f"{E} Pa"},
            "steel": {"fy": f"{FY} Pa"},
            "reinforcement": [bars | {"axis_distance": f"{H - D} m", "offset": f"{spacing / 2} m"}],
            "supports": [{"kind": "simple", "edges": ["left", "right"]}],
            "loads": [{"kind": "pressure", "value": f"{load} Pa"}],
            "mesh": {"size": "100 mm"},
            "analysis": {"until_load_factor": 1, "large_deflection": False},
        }
    )


@pytest.mark.parametrize("ratio", [0.005, 0.01, 0.015])
def test_deflection_spacing_and_width_at_60_percent_of_yield(ratio, record_property):
    area, n = ratio * D, ES / E
    axis = D * n * ratio * (np.sqrt(1 + 2 / (n * ratio)) - 1)
    moment = 0.6 * FY * area * (D - axis / 3)
    result = damageslab.analyse(strip(ratio, 8 * moment / SPAN**2))

    centroid = (H**2 / 2 + (n - 1) * area * D) / (H + (n - 1) * area)
    whole = H**3 / 12 + H * (centroid - H / 2) ** 2 + (n - 1) * area * (D - centroid) ** 2
    cracked = axis**3 / 3 + n * area * (D - axis) ** 2
    x = np.linspace(0, SPAN / 2, 2001)[1:]
    moments = moment * 4 * x * (SPAN - x) / SPAN**2
    share = (1 - (FT * whole / (H - centroid) / moments) ** 2).clip(0)  # Eurocode 2, equation 7.19
    deflection = np.trapezoid(moments / E * (share / cracked + (1 - share) / whole) * x, x)

    # Model Code 2010, section 7.6.4.4. Cracks lie between one and two transfer lengths apart: take 1.5.
    effective = area / min(2.5 * (H - D), (H - axis) / 3)
    spacing = 1.5 * (H - D - BAR / 2 + BAR / (4 * 1.8 * effective))
    at_cracking = FT / effective * (1 + n * effective)
    width = spacing * max(0.6 * FY - 0.6 * at_cracking, 0.4 * 0.6 * FY) / ES * (H - axis) / (D - axis)

    paths = damageslab.crack_paths(result)[-1]
    places = np.sort([path.points[:, 0].mean() for path in paths])
    found = result.summary["deflection_m"], np.median(np.diff(places)), max(path.widths.max() for path in paths)
    record_property("ratios", ratios := np.divide(found, (deflection, spacing, width)))
    assert (np.abs(ratios - 1) < (0.1, 0.3, 0.3)).all(), ratios
