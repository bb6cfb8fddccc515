"""Thin-plate theory with nu = 0.2: 1e4 w D / (q l^4), then 1e4 M / (q l^2) at the centre and the edges."""

import numpy as np
import pytest
import shapely
from slabs import CONCRETE, PRESSURE, variant

import damageslab
from damageslab.design.plates import plate_coefficients

SHAPES = {
    "circle": {"shape": "circle", "radius": "2 m"},
    **{b: {"shape": "ellipse", "semi_major": "2 m", "semi_minor": f"{2 * b} m"} for b in (0.9, 0.8, 0.7, 0.6, 0.5)},
    "triangle": {"shape": "triangle", "height": "4 m"},
    "square": {"shape": "rectangle", "length_x": "4 m", "length_y": "4 m"},
}
THEORY = {
    "circle": ((677.1, 2000, 2000), (156.2, 750, 750, -1250, -1250)),
    0.9: ((821.4, 2051, 2343), (189.7, 767, 882, -1230, -1518)),
    0.8: ((979.5, 2048, 2706), (226.9, 762, 1024, -1162, -1815)),
    0.7: ((1143.5, 1987, 3070), (265.9, 734, 1168, -1043, -2128)),
    0.6: ((1305.2, 1875, 3415), (304.2, 682, 1305, -876, -2434)),
    0.5: ((1460.8, 1729, 3737), (339.0, 610, 1424, -678, -2712)),
    "triangle": ((10.29, 222.2, 222.2), (2.981, 100.6, 100.6, None, -263.6)),
    "square": ((40.62, 442.0, 442.0), (12.65, 211.4, 211.4, -513.3, -513.3)),
}


def thin(shape, support):
    thickness = 0.04 * (shape if isinstance(shape, float) else 1)  # a hundredth of the short span
    slab = SHAPES[shape] | {"thickness": f"{thickness} m"}
    tables = {"concrete": CONCRETE, "supports": [support], "loads": [PRESSURE], "analysis": {"kind": "elastic"}}
    return damageslab.make_case(tables | {"slab": slab})


def coefficients(shape, support):
    result = damageslab.analyse(thin(shape, support))
    rigidity = 17e9 * result.case.slab.thickness**3 / (12 * (1 - 0.2**2))
    deflection = result.summary["deflection_m"] * rigidity / (1e3 * result.case.slab.reference_length**4)
    return 1e4 * np.array([deflection, *result.summary["coefficients"]["elastic"].values()])[:5]


@pytest.mark.parametrize("kind", ["simple", "clamped"])
@pytest.mark.parametrize(
    "shape", [pytest.param(s, marks=[pytest.mark.slow] * (s in (0.9, 0.8, 0.7, 0.6))) for s in SHAPES]
)
def test_default_mesh(shape, kind, record_property):
    expected = np.array(THEORY[shape][kind == "clamped"], dtype=float)
    errors = np.nan_to_num(coefficients(shape, {"kind": kind})[: len(expected)] / expected - 1)
    record_property("errors", errors.round(4).tolist())
    assert np.abs(errors[:3]).max() < 0.02
    assert np.abs(errors[3:]).max(initial=0) < 0.03


@pytest.mark.parametrize("kind", ["simple", "clamped"])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_ritz_series_gives_the_table(shape, kind):
    found = plate_coefficients(thin(shape, {"kind": kind}))
    names = ("deflection", "centre_x", "centre_y", "edge_x", "edge_y")
    expected = {name: value for name, value in zip(names, THEORY[shape][kind == "clamped"], strict=False) if value}
    assert {name: 1e4 * found[name] for name in expected} == pytest.approx(expected, rel=0.002)


def test_the_triangles_side_is_like_its_base_and_its_tip_follows_theory():
    case = thin("triangle", {"kind": "clamped"})
    found = damageslab.analyse(case).summary["coefficients"]["elastic"]
    assert found["side"] == pytest.approx(-263.6e-4, rel=0.03)
    assert found["tip"] == pytest.approx(plate_coefficients(case)["tip"], abs=0.03 * 263.6e-4)


def test_top_bars_cover_the_hogging_zone_of_a_clamped_circle():
    case = damageslab.changed(thin("circle", {"kind": "clamped"}), {"steel.fy": "410 MPa"})
    proposal = damageslab.propose_top_bars(case)
    # Along a diameter the radial moment changes sign at r sqrt((1 + nu) / (3 + nu)).
    start = 2 * np.sqrt(1.2 / 3.2)
    assert proposal.zones[0].hogging.intersection(shapely.LineString([(0, 0), (2, 0)])).bounds[0] == pytest.approx(
        start, abs=0.08
    )
    bars = damageslab.check(damageslab.changed(case, {"reinforcement": proposal.tables})).layout.bars
    inner_end = min(np.abs(bar.ends[:, 0]).min() for bar in bars if not bar.ends[:, 1].any())
    assert inner_end == pytest.approx(start - 12 * 0.009525, abs=0.08)
    assert damageslab.propose_top_bars(thin("circle", {"kind": "simple"})).tables == []


def test_a_sliding_clamp_bends_like_a_fixed_one():
    found = coefficients("square", {"kind": "clamped", "in_plane": "free"})
    np.testing.assert_allclose(found, THEORY["square"][1], rtol=0.02)


def test_deflection_error_falls_with_the_square_of_the_size(record_property):
    # With nu = 0 a strip is a beam: no boundary layer blurs the rate, and the exact answer is known.
    exact, errors = 5 * 1e3 * 4**4 / (384 * 17e9 * 0.01**3 / 12), []
    for size in (0.5, 0.25, 0.125):
        tables = {"slab": {"length_y": "1 m", "thickness": "10 mm"}, "mesh": {"size": f"{size} m", "layers": 2}}
        supports = [{"kind": "simple", "edges": ["left", "right"]}]
        case = variant(
            concrete={"nu": 0.0}, reinforcement=[], supports=supports, analysis={"kind": "elastic"}, **tables
        )
        errors.append(abs(damageslab.analyse(case).summary["deflection_m"] / exact - 1))
    record_property("rates", rates := -np.diff(np.log2(errors)))
    np.testing.assert_allclose(rates, 2, atol=0.1)
