"""One-way strips at service stress, against Eurocode 2's deflection and the Model Code's cracks."""

import numpy as np
import pytest

import damageslab

SPAN, H, D, FT, E, ES, FY, BAR = 4.0, 0.2, 0.17, 2.9e6, 33.6e9, 200e9, 500e6, 0.012


def strip(ratio, load, **changes):
    spacing = np.pi * BAR**2 / 4 / (ratio * D)
    bars = {"face": "bottom", "direction": "x", "diameter": f"{BAR} m", "spacing": f"{spacing} m"}
    case = damageslab.make_case(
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
    return damageslab.changed(case, changes)


def section(ratio, modulus):
    """Uncracked and cracked: the depth of the neutral axis and the second moment of area, per width."""
    area, n = ratio * D, ES / modulus
    centroid = (H**2 / 2 + n * area * D) / (H + n * area)
    axis = D * n * ratio * (np.sqrt(1 + 2 / (n * ratio)) - 1)
    whole = H**3 / 12 + H * (centroid - H / 2) ** 2 + n * area * (D - centroid) ** 2
    return (centroid, whole), (axis, axis**3 / 3 + n * area * (D - axis) ** 2)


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


@pytest.mark.parametrize("ratio", [0.005, 0.01, 0.015])
def test_a_cracked_strip_follows_eurocode_2_in_the_long_term(ratio, record_property):
    creep, shrinkage, area = 2.0, 400e-6, ratio * D
    (centroid, whole), (axis, _) = section(ratio, E)
    moment = 0.6 * FY * area * (D - axis / 3)
    held = {"loads.constant": True, "long_term": {"creep": creep, "shrinkage": shrinkage}}
    found = damageslab.analyse(strip(ratio, 8 * moment / SPAN**2, **held)).summary["long_term"]

    # Equations 7.18 to 7.21, with beta = 0.5.
    x, modulus = np.linspace(0, SPAN / 2, 2001)[1:], E / (1 + creep)
    moments, cracking = moment * 4 * x * (SPAN - x) / SPAN**2, FT * whole / (H - centroid)
    share = np.where(moments > cracking, 1 - 0.5 * (cracking / moments) ** 2, 0.0)
    uncracked, cracked = (
        (moments + shrinkage * ES * area * (D - depth)) / (modulus * inertia)
        for depth, inertia in section(ratio, modulus)
    )
    expected = np.trapezoid((share * cracked + (1 - share) * uncracked) * x, x)
    record_property("ratio", found["total_deflection_m"] / expected)
    assert found["total_deflection_m"] == pytest.approx(expected, rel=0.15)
    assert found["span_m"] == pytest.approx(SPAN)
    assert found["total_crack_width_m"] > found["immediate_crack_width_m"] > 0


@pytest.mark.parametrize(("creep", "kind"), [(0, "nonlinear"), (0, "elastic"), (2, "nonlinear")])
def test_restrained_stress_and_curvature_match_the_closed_forms(creep, kind, record_property):
    ratio, shrinkage, modulus = 0.01, 200e-6, E / (1 + creep)
    changes = {"loads.constant": True, "long_term": {"creep": creep, "shrinkage": shrinkage}}
    changes = changes if creep else {"concrete.shrinkage": shrinkage, "analysis.kind": kind}
    result = damageslab.analyse(strip(ratio, 1.0, **changes))

    arm, area = D - H / 2, ratio * D
    force = shrinkage / (1 / (ES * area) + (1 / H + 12 * arm**2 / H**3) / modulus)
    sag = force * arm / (modulus * H**3 / 12) * SPAN**2 / 8
    middle = np.abs(result.links.ends[..., 0]).max(axis=1) < 1
    warped = result.summary["deflection_m" if creep else "shrinkage_deflection_m"]
    ratios = -result.field("bar_stress")[middle].mean() * area / force, warped / sag
    record_property("ratios", ratios)
    np.testing.assert_allclose(ratios, 1, rtol=0.03)
    if not creep:
        (_, inertia), _ = section(ratio, E)
        assert result.summary["deflection_m"] == pytest.approx(5 * SPAN**4 / (384 * E * inertia), rel=0.03)


def test_shrinkage_brings_cracking_forward_by_the_restrained_stress():
    ratio, shrinkage, arm = 0.01, 200e-6, D - H / 2
    plain, shrunk = (
        damageslab.analyse(strip(ratio, 14e3, **{"concrete.shrinkage": s})).summary for s in (0, shrinkage)
    )
    force = shrinkage / (1 / (ES * ratio * D) + (1 / H + 12 * arm**2 / H**3) / E)
    stress = force * (1 / H + 6 * arm / H**2)
    assert shrunk["cracking_load_N"] / plain["cracking_load_N"] == pytest.approx(1 - stress / FT, rel=0.03)
    assert any("lower bound" in warning for warning in plain["warnings"])
    assert not shrunk["warnings"] and not shrunk["deflection_is_lower_bound"]
