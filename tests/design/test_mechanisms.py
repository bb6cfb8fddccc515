"""Discontinuity layout optimisation against exact collapse loads."""

import json

import numpy as np
import pytest
import shapely
from plastic_sections import two_mats, yielding
from slabs import PRESSURE, command, metres

import damageslab
from damageslab.design.mechanisms.strength import Strength
from damageslab.design.mechanisms.work import of_areas

BARS = {"diameter": "10 mm", "spacing": "200 mm", "axis_distance": "30 mm"}
BOTTOM, TOP = BARS | {"face": "bottom"}, BARS | {"face": "top"}
PULL = np.pi * 0.005**2 / 0.2 * 500e6
M, ONE_MAT = two_mats(PULL, 0.12, PULL / 500e6, 0.03), yielding((PULL, 0.12))
# The same steel in wires, which are anchored within 47 mm at a bond stress of 5.3 MPa.
WIRES = [mat | {"diameter": "2 mm", "spacing": "8 mm"} for mat in (BOTTOM, TOP)]
SQUARE, CIRCLE = {"shape": "rectangle", "length_x": "4 m", "length_y": "4 m"}, {"shape": "circle", "radius": "2 m"}
CLAMPED, SIMPLE, ENDS = [{"kind": "clamped"}], [{"kind": "simple"}], [{"kind": "simple", "edges": ["left", "right"]}]


def slab(plan, supports, bars=(BOTTOM, TOP), loads=(PRESSURE,), **more):
    tables = {"slab": plan | {"thickness": "150 mm"}, "concrete": {"fc": "30 MPa"}, "steel": {"fy": "500 MPa"}}
    return damageslab.make_case(tables | {"reinforcement": bars, "supports": supports, "loads": loads} | more)


def turned(degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return {
        "shape": "polygon",
        "points": metres(np.array([(0, 0), (4, 0), (4, 4), (0, 4)]) @ [[cos, sin], [-sin, cos]] + 7),
    }


def across(x, kind, **more):
    return {"kind": kind, "start": metres((x, -2)), "end": metres((x, 2))} | more


def strip_of(low, high):
    return metres([(low, -2), (high, -2), (high, 2), (low, 2)])


POINT = {"kind": "patch", "force": "1 kN", "at": metres((0, 0)), "size": "10 mm"}
WALL = {"size": "200 mm", "height": "3 m"}
# Each with its exact total load over m, and how far above that it may lie.
EXACT = {
    "clamped": (slab(SQUARE, CLAMPED), 42.851, 0.02),
    "turned": (slab(turned(30), CLAMPED), 42.851, 0.02),
    "simple": (slab(SQUARE, SIMPLE), 24, 0.005),
    "point load": (slab(SQUARE, CLAMPED, loads=[POINT]), 4 * np.pi, 0.04),
    "circle": (slab(CIRCLE, CLAMPED), 12 * np.pi, 0.01),
    "annulus": (
        slab(CIRCLE | {"openings": [{"at": metres((0, 0)), "radius": "0.6 m"}]}, SIMPLE, WIRES),
        # The wires end at the hole, which takes 2 / (3 pi) of their anchorage length from each radial line.
        6 * np.pi * 2.6 / 3.2 * (1 - 2 / (3 * np.pi) * 0.047 / 1.4),
        0.01,
    ),
    "cantilever": (slab(SQUARE, [{"kind": "clamped", "edges": ["top"]}]), 2, 1e-6),
    "overhangs": (slab(SQUARE, [across(x, "line") for x in (-1.5, 1.5)]), 16, 1e-6),
    "wall": (slab(SQUARE, [across(0.5, "wall", **WALL)]), 16 * 2 / 2.4**2, 1e-4),
    "line load": (slab(SQUARE, ENDS, loads=[across(1, "line", intensity="1 kN/m")]), 16 / 3, 0.002),
    "half the bars": (slab(SQUARE, ENDS, [BOTTOM, BOTTOM | {"inside": strip_of(-1, 1)}]), 16 / 1.5 * ONE_MAT / M, 1e-4),
    "bars across": (slab(SQUARE, ENDS, [BOTTOM | {"direction": "x"}, TOP | {"direction": "y"}]), 8 * ONE_MAT / M, 1e-6),
    "corners": (
        slab(
            SQUARE,
            [{"kind": "point", "at": metres((x, y)), "size": "20 mm"} for x in (-1.99, 1.99) for y in (-1.99, 1.99)],
        ),
        8 / 0.99,
        0.005,
    ),
}


@pytest.mark.parametrize("name", EXACT)
def test_the_load_lies_just_above_the_exact_one(name, record_property):
    case, exact, allowed = EXACT[name]
    record_property("ratio", ratio := damageslab.limit(case)["layout_load_N"] / (exact * M))
    assert 1 - 1e-6 < ratio < 1 + allowed


def test_without_top_bars_or_holding_down_the_corners_lever_and_johansen_stays_beside():
    found = damageslab.limit(slab(SQUARE, SIMPLE, [WIRES[0] | {"axis_distance": "5 mm"}]))
    m = yielding((PULL, 0.145))  # so near the soffit, the mat resists next to no hogging
    assert found["johansen_load_N"] == pytest.approx(24 * m)
    assert 21 * m < found["yield_line_load_N"] == found["layout_load_N"] < 22.2 * m and found["mechanism"]["hogging"]
    lifting = damageslab.limit(slab(SQUARE, [{"kind": "simple", "lift_off": True}]))
    assert 21 * M < lifting["yield_line_load_N"] < 1.02 * 22 * M  # Johansen's corner lever gives 22


def test_constant_loads_are_held_unless_they_are_too_much():
    for pressure, total, factor in ((2e3, 32e3 + 4 * M - 16e3, 4 * M / 4e3 - 4), (5e4, 8 * M, None)):
        loads = [PRESSURE | {"value": f"{pressure} Pa", "constant": True}, across(0, "line", intensity="1 kN/m")]
        found = damageslab.limit(slab(SQUARE, ENDS, loads=loads))
        assert found["yield_line_load_N"] == pytest.approx(total, rel=1e-3)
        assert found["layout_load_factor"] == (factor and pytest.approx(factor, rel=1e-3))


@pytest.mark.parametrize("seed", range(4))
def test_on_a_random_slab_a_finer_grid_never_raises_the_load_and_turning_it_changes_little(seed):
    random = np.random.default_rng(seed)
    angles = (np.arange(6) + random.uniform(-0.3, 0.3, 6)) * np.pi / 3
    points = random.uniform(2, 3.5, (6, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    hole = np.array([(-0.4, -0.3), (0.5, -0.3), (0.5, 0.4), (-0.4, 0.4)])

    def loads(turn, grids):
        plan = {"shape": "polygon", "points": metres(points @ turn), "openings": [{"points": metres(hole @ turn)}]}
        # The bars turn with the slab, since their ends at the hole are not alike in all directions.
        bars = [mat | {"direction": f"{np.degrees(np.arctan2(y, x))} deg"} for mat in (BOTTOM, TOP) for x, y in turn]
        case = slab(plan, [{"kind": "clamped", "edges": [1, 2]}, {"kind": "simple", "edges": [4, 5]}], bars)
        return [damageslab.limit(case, grid)["yield_line_load_N"] for grid in grids]

    coarse, middle, fine = loads(np.eye(2), (2.0, 1.0, 0.5))
    assert coarse >= middle >= fine > 0
    assert loads(np.array([[0.6, 0.8], [-0.8, 0.6]]), [0.5])[0] == pytest.approx(fine, rel=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_integrals_along_lines_match_sampling(seed):
    random = np.random.default_rng(seed)
    area, (starts, ends) = (
        shapely.MultiPoint(random.uniform(-2, 2, (6, 2))).convex_hull,
        random.uniform(-2, 2, (2, 20, 2)),
    )
    lengths = shapely.length(shapely.linestrings(np.stack([starts, ends], axis=1)) & area)
    zone = {"points": metres(area.exterior.coords[:-1]), "thickness": "250 mm", "face": "top"}
    expected = ONE_MAT * np.linalg.norm(ends - starts, axis=1) + 0.1 * PULL * lengths
    strength = Strength(slab(SQUARE, SIMPLE, [BOTTOM], zones=[zone]), 1e-6)
    np.testing.assert_allclose(strength.along(starts, ends)[0], expected, atol=1e-3 * ONE_MAT)
    for start, end, found in zip(starts, ends, of_areas([(area, 1.0)], starts, ends).moment, strict=True):
        above = area & shapely.Polygon([start, end, (end[0], 9), (start[0], 9)])
        x, y = above.centroid.coords[0] if above.area else (0, 0)
        arm = y - start[1] - (x - start[0]) * (end - start)[1] / (end - start)[0]
        assert found == pytest.approx(np.sign((end - start)[0]) * above.area * arm, abs=1e-9)


@pytest.mark.slow
def test_the_command_draws_a_floor_and_names_what_it_does_not_cover(tmp_path):
    assert command(tmp_path, "limit", "flat-slab", "--grid", "1.5 m").returncode == 0
    assert (tmp_path / "flat-slab-mechanism.png").exists()
    beams = command(tmp_path, "limit", "floor-on-beams", "--json")
    assert beams.returncode == 1 and json.loads(beams.stdout)["not_covered"]["yield lines"] == "the slab has beams"
    assert "--grid: makes more" in command(tmp_path, "limit", "l-shape", "--grid", "1 mm").stderr


@pytest.mark.parametrize("name", ["l-shape", "flat-slab"])
@pytest.mark.slow
def test_the_usual_grid_is_within_3_percent_of_a_finer_one(name):
    usual = damageslab.limit(case := damageslab.load_case(name))
    assert 1 <= usual["layout_load_N"] / damageslab.limit(case, usual["grid_m"] / 2)["layout_load_N"] < 1.03
