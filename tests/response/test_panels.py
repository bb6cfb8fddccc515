"""Continuous panels, walls, columns and resting beams, against plate and beam theory."""

import numpy as np
import pytest
from slabs import CONCRETE, PRESSURE, elastic, metres, small
from vergara import TABLES

import damageslab

NO_POISSON = CONCRETE | {"nu": 0.0}
# Tables 1 and 2: 1e4 M / (q L^2) for nu = 0.15, by the ratio of the long side L to the short one.
# Simple: short and long span. Clamped: short span, long edges, long span, short edges.
ELASTIC_TABLES = {
    (10 + n) / 10: row for n, row in enumerate(np.transpose(TABLES[1] + TABLES[2]) * (1, 1, 1, -1, 1, -1))
}
MISPRINTS = {(1.2, 2): 192, (1.7, 4): 43}  # what their neighbours' trend gives


def floor(spans_x, spans_y, thickness="40 mm"):
    return {"shape": "floor", "spans_x": metres(spans_x), "spans_y": metres(spans_y), "thickness": thickness}


def coefficients(case):
    return damageslab.analyse(case).summary["coefficients"]["elastic"]


@pytest.mark.parametrize(("count", "outer"), [(3, "clamped"), pytest.param(7, "simple", marks=pytest.mark.slow)])
def test_an_interior_panel_is_a_clamped_plate(count, outer, record_property):
    case = elastic(floor([4] * count, [4] * count), [{"kind": outer}, {"kind": "line"}], mesh={"layers": 4})
    found, name = coefficients(case), "B2" if count == 3 else "D4"
    values = 1e4 * np.array([found[f"{name}_{place}"] for place in ("left", "top", "span_x", "span_y")])
    record_property("errors", values / (-513.3, -513.3, 211.4, 211.4) - 1)
    np.testing.assert_allclose(values, (-513.3, -513.3, 211.4, 211.4), rtol=0.03)


@pytest.mark.parametrize("ratio", [pytest.param(r, marks=[pytest.mark.slow] * (r != 1.5)) for r in ELASTIC_TABLES])
def test_rectangles_match_the_published_elastic_tables(ratio, record_property):
    slab = {"shape": "rectangle", "length_x": f"{4 * ratio} m", "length_y": "4 m", "thickness": "40 mm"}
    simple, clamped = (
        coefficients(elastic(slab, [{"kind": k}], concrete=CONCRETE | {"nu": 0.15})) for k in ("simple", "clamped")
    )
    found = [simple["centre_y"], simple["centre_x"], *map(clamped.get, ("centre_y", "edge_y", "centre_x", "edge_x"))]
    expected = [MISPRINTS.get((ratio, column), value) for column, value in enumerate(ELASTIC_TABLES[ratio])]
    record_property("found", (1e4 * np.array(found) / ratio**2).round(1))
    assert 1e4 * np.array(found) / ratio**2 == pytest.approx(expected, rel=0.03, abs=2)


@pytest.mark.parametrize("joint", ["monolithic", "resting"])
def test_walls_restrain_a_strip_as_a_portal_frame_does(joint):
    walls = {"kind": "wall", "edges": ["left", "right"], "size": "60 mm", "height": "2 m", "joint": joint}
    result = damageslab.analyse(elastic(floor([6.06], [1], "60 mm"), [walls], concrete=NO_POISSON))
    # Slab and walls have one section, so the joint shares the fixed-end moment as 4 / H to 2 / L.
    end = 1e3 * 6**2 / 12 * (4 / 2) / (4 / 2 + 2 / 6) * (joint == "monolithic")
    assert result.section_force("Mx", 0, 0) == pytest.approx(1e3 * 6**2 / 8 - end, rel=0.03)


@pytest.mark.parametrize(("joint", "inertia"), [("resting", 0.0), ("monolithic", 2 * 0.04 * 0.075**2)])
def test_a_slab_resting_on_a_beam_does_not_act_with_it(joint, inertia):
    beam = {"width": "200 mm", "depth": "300 mm", "start": ["-4 m", "0 m"], "end": ["4 m", "0 m"], "joint": joint}
    supports = [{"kind": "simple", "edges": ["left", "right"]}]
    case = elastic(floor([8], [0.4], "100 mm"), supports, beams=[beam], concrete=NO_POISSON, mesh={"size": "100 mm"})
    inertia += (0.4 * 0.1**3 + 0.2 * 0.2**3) / 12
    assert damageslab.analyse(case).summary["deflection_m"] == pytest.approx(
        5 * 400 * 8**4 / (384 * 17e9 * inertia), rel=0.02
    )


def test_panel_and_line_loads_reach_the_columns_as_statics_says():
    line = {"kind": "line", "intensity": "2 kN/m", "start": metres((1, -2)), "end": metres((4, 2))}
    columns = {"kind": "column", "size": "300 mm", "height": "3 m", "joint": "resting"}
    tables = {"loads": [PRESSURE | {"panels": ["a2"]}, line], "drop_panels": [{"size": "1.2 m", "depth": "250 mm"}]}
    result = damageslab.analyse(
        elastic(floor([4, 4], [3, 3], "150 mm"), [columns], mesh={"size": "400 mm", "layers": 2}, **tables)
    )
    carried = result.field("reactions")[..., 2].sum(axis=1)
    assert carried.sum() == pytest.approx(12e3 + 10e3, rel=1e-3)
    np.testing.assert_allclose(carried @ result.mesh.plan.points, (12e3 * -2 + 10e3 * 2.5, 12e3 * 1.5), atol=60)


def test_the_mesh_converges_on_the_strain_energy_of_plate_theory():
    rows = list(
        damageslab.converge_mesh(
            small(slab={"thickness": "40 mm"}, reinforcement=[], mesh={"size": "200 mm", "layers": 4})
        )
    )
    odd = np.arange(1, 40, 2)
    navier = (
        32
        * 1e6
        * 4**6
        / (np.pi**8 * 17e9 * 0.04**3 / 11.52)
        * sum((m * n * (m * m + n * n)) ** -2.0 for m in odd for n in odd)
    )
    assert [row.converged for row in rows] == [False] * (len(rows) - 1) + [True]
    assert rows[-1].strain_energy_J == pytest.approx(navier, rel=0.02)
