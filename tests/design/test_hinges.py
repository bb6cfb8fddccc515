"""The moment of a yield line with two mats, across steps and near the ends of bars, against hand calculations.

The slab is a strip 2 m wide and 200 mm thick, with two clear spans of 3.8 m beside a wall.
"""

import math
from pathlib import Path

import numpy as np
import pytest
from plastic_sections import two_mats, yielding
from scipy.optimize import minimize
from slabs import metres

import damageslab
from damageslab.design.coverage import NotCovered
from damageslab.design.mechanisms.common_axis import CommonAxis
from damageslab.design.mechanisms.hinges import Hinge, hinges
from damageslab.design.mechanisms.program import Found
from damageslab.design.mechanisms.strength import Strength

CASES = Path(__file__).parents[2] / "benchmarks" / "cases"
BOTTOM = {"face": "bottom", "bar": "Ø12 @ 200", "axis_distance": "30 mm"}
TOP = {"face": "top", "bar": "Ø16 @ 200", "axis_distance": "35 mm"}
BOTTOM_AREA, TOP_AREA = 5 * math.pi * 0.006**2, 5 * math.pi * 0.008**2
BOTTOM_PULL, TOP_PULL = 420e6 * BOTTOM_AREA, 420e6 * TOP_AREA
SAGGING = two_mats(BOTTOM_PULL, 0.17, TOP_AREA, 0.035)  # 44.9 kN m/m
HOGGING = two_mats(TOP_PULL, 0.165, BOTTOM_AREA, 0.03)  # 67.2 kN m/m
# Both mats of the whole width pull against a drop panel 0.8 m wide. The block is 65 mm deep, and the bottom mat, at
# 130 mm, has a strain of 0.003 (130 - 77) / 77, which is 97% of its yield strain. So the moment is 0.3% under this.
OVER_THE_DROP = yielding((2 * TOP_PULL, 0.265), (2 * BOTTOM_PULL, 0.13), width=0.8) / 2
BOND = 2.25 * 0.3 * 22 ** (2 / 3) * 1e6  # Eurocode 2, with the mean tensile strength of fck = 30 - 8 MPa


def strip(**tables):
    return damageslab.changed(damageslab.load_case(CASES / "two-mats.toml"), tables)


def drop(length=3.0, width=0.8, x=0.0, y=0.0):
    return [{"size": metres((length, width)), "depth": "300 mm", "at": metres((x, y))}]


def box(left, right, low=-1.0, high=1.0):
    return metres([(left, low), (right, low), (right, high), (left, high)])


def propped(sagging, hogging, span=3.8):
    """The total load on the strip, with a hinge at one end of a span and another in it."""
    return 16 * 2 * (math.sqrt(sagging) + math.sqrt(sagging + hogging)) ** 2 / span**2


def assert_load(case, expected, grid=0.25):
    """The grid may miss the place of the sagging hinge by half a spacing, which adds up to 0.7%."""
    assert 0.995 < damageslab.limit(case, grid)["yield_line_load_N"] / expected < 1.01


def hinge_moment(case, face, x=0.5):
    """The moment of a hinge across the whole strip. It is read 1 µm beside the line, which can cost 1 N m."""
    strength, ends = Strength(case, 1e-6), np.array([(x, -1.0), (x, 1.0)])
    gain = CommonAxis(strength, case.slab.outline).gain(Hinge(*ends, face, 1.0))
    return strength.along(*ends[:, None])[int(face == "top"), 0] + (gain.moment if gain else 0.0)


@pytest.mark.parametrize(
    ("name", "hogging", "rigid_plastic"), [("two-mats", HOGGING, 682e3), ("two-mats-and-drop", OVER_THE_DROP, 868e3)]
)
def test_a_strip_counts_both_mats_and_stays_just_under_rigid_plastic_theory(name, hogging, rigid_plastic):
    load = damageslab.limit(damageslab.load_case(CASES / f"{name}.toml"))["yield_line_load_N"]
    assert load == pytest.approx(propped(SAGGING, hogging), rel=0.005)
    assert 0.96 * rigid_plastic < load < rigid_plastic


@pytest.mark.slow
def test_the_flat_slab_lies_within_12_percent_of_its_nonlinear_load_and_under_rigid_plastic_theory():
    """With both mats yielding and common axes its fold takes 4,870 kN. Without hardening, `run` carries 4,973 kN."""
    assert 4973e3 / 1.12 < damageslab.limit(damageslab.load_case("flat-slab"), 1.5)["yield_line_load_N"] < 4870e3


def test_one_mat_at_mid_depth_resists_both_ways_alike():
    case = strip(reinforcement=[BOTTOM | {"axis_distance": "100 mm"}])
    assert hinge_moment(case, "top") == pytest.approx(2 * yielding((BOTTOM_PULL, 0.1)))
    assert hinge_moment(case, "bottom") == pytest.approx(2 * yielding((BOTTOM_PULL, 0.1)))


def test_a_mat_above_the_neutral_axis_adds_nothing_and_too_much_steel_is_refused():
    heavy = BOTTOM | {"bar": "Ø20 @ 100"}
    pull = 10 * math.pi * 0.01**2 * 420e6  # the neutral axis lies at 62 mm
    assert hinge_moment(strip(reinforcement=[heavy, TOP]), "bottom") == pytest.approx(2 * yielding((pull, 0.17)))
    with pytest.raises(NotCovered, match="crush"):
        Strength(strip(reinforcement=[BOTTOM | {"bar": "Ø32 @ 100"}, TOP]), 1e-6)


def test_turned_mats_count_by_the_square_of_their_cosine():
    case = strip(reinforcement=[mat | {"direction": "30 deg"} for mat in (BOTTOM, TOP)])
    assert hinge_moment(case, "bottom") == pytest.approx(2 * 0.75 * SAGGING)


def test_a_thicker_zone_takes_the_compression_but_not_the_bars_that_step_down_with_it():
    case = strip(zones=[{"points": box(-1.5, 1.5, -0.4, 0.4), "thickness": "300 mm", "face": "bottom"}])
    expected = yielding((2 * TOP_PULL, 0.265), (1.2 * BOTTOM_PULL, 0.13), width=0.8)
    assert hinge_moment(case, "top") == pytest.approx(expected, rel=1e-4)


def test_the_slab_beside_a_set_down_takes_its_compression():
    zones = [{"points": box(-4, 4, -0.5, 0.5), "thickness": "150 mm", "face": "top"}]
    case = strip(reinforcement=[BOTTOM], zones=zones)
    assert hinge_moment(case, "bottom") == pytest.approx(yielding((2 * BOTTOM_PULL, 0.17), width=1.0), rel=1e-4)


def rigid_plastic(width, y):
    """The least work of a hogging hinge through a drop panel, over all straight axes. Heights count from the soffit."""
    places = np.arange(-0.9995, 1, 0.001)
    soffits = np.where(np.abs(places - y) < width / 2, -0.1, 0.0)

    def work(axis):
        heights = axis[0] + axis[1] * places
        bars = TOP_PULL * (0.165 - heights).clip(0) + BOTTOM_PULL * (0.03 - heights).clip(0)
        return 0.001 * np.sum(bars + 0.85 * 30e6 * (heights - soffits).clip(0) ** 2 / 2)

    return minimize(work, (0.01, 0.01), method="Nelder-Mead").fun


@pytest.mark.parametrize(("width", "y"), [(0.05, 0), (0.2, 0), (1.6, 0), (0.8, 0.3), (0.8, 0.6), (0.2, -0.9)])
def test_a_narrow_or_eccentric_drop_panel_gives_no_more_than_rigid_plastic_theory(width, y):
    found = hinge_moment(strip(drop_panels=drop(width=width, y=y)), "top")
    assert 0.88 * rigid_plastic(width, y) < found < 1.0001 * rigid_plastic(width, y)


def test_a_straight_row_of_lines_is_one_hinge_as_far_as_they_share_their_rotation():
    lines = np.array([[(1, 0), (2, 0)], [(1, 0), (0, 0)], [(2, 0), (3, 0)], [(3, 0), (4, 1)]], float)
    found = hinges(Found(1.0, lines, -np.array([1.0, 3.0, 1.0, 1.0]), 1.0))
    assert {(hinge.start[0], hinge.end[0], hinge.rotation) for hinge in found} == {(0, 3, 1), (0, 1, 2), (3, 4, 1)}


def test_the_hinge_moves_to_the_end_of_a_short_drop_panel():
    """There the span is 3.5 m, which is weaker than a hinge through the panel only once that has its common axis."""
    assert_load(strip(drop_panels=drop(length=1.0)), propped(SAGGING, HOGGING, span=3.5))


def test_a_shorter_span_without_a_drop_panel_becomes_the_weaker():
    ends = [{"kind": "line", "start": metres((-3.7, -1)), "end": metres((-3.7, 1))}]
    wall = {"kind": "wall", "size": "400 mm", "height": "3 m", "start": metres((0, -1)), "end": metres((0, 1))}
    load = {"kind": "patch", "force": "15.4 kN", "at": metres((0.15, 0)), "size": metres((7.7, 2))}
    supports = [*ends, wall, {"kind": "simple", "edges": ["right"]}]
    case = strip(drop_panels=drop(length=1.5, x=0.75), supports=supports, loads=[load])
    assert_load(case, propped(SAGGING, HOGGING, span=3.5) * 15.4 / 16)


def test_a_constant_load_may_stand_by_the_common_axis_alone():
    """The right span holds 48 of its 53 kPa. A growing load on the left span fails that one first."""
    held = {"kind": "patch", "force": "384 kN", "at": metres((2, 0)), "size": metres((4, 2)), "constant": True}
    growing = {"kind": "patch", "force": "8 kN", "at": metres((-2, 0)), "size": metres((4, 2))}
    assert_load(strip(drop_panels=drop(), loads=[held, growing]), 384e3 + propped(SAGGING, OVER_THE_DROP) / 2)


@pytest.mark.parametrize(("ends", "factor"), [({}, 1.0), ({"ends": "hooked"}, 0.7)])
def test_curtailed_bars_build_up_their_force_over_the_anchorage_length(ends, factor):
    length = factor * 0.016 * 420e6 / (4 * BOND)
    case = strip(reinforcement=[TOP | {"inside": box(-1, 1)} | ends])
    for share in (0.0, 0.3, 1.0, 2.0):
        expected = 2 * min(share, 1) * yielding((TOP_PULL, 0.165))
        assert hinge_moment(case, "top", 1 - share * length) == pytest.approx(expected, abs=1.0)


def test_bars_end_at_an_opening_and_straight_ones_at_the_edge():
    moment, length = yielding((TOP_PULL, 0.165)), 0.016 * 420e6 / (4 * BOND)
    holed = strip(reinforcement=[TOP], **{"slab.openings": [{"points": box(1, 2, -0.25, 0.25)}]})
    assert hinge_moment(holed, "top", 1 - length / 2) == pytest.approx((1.5 + 0.5 / 2) * moment, abs=1.0)
    straight = strip(reinforcement=[TOP | {"ends": "straight"}])
    assert hinge_moment(straight, "top", 4 - length / 4) == pytest.approx(2 * moment / 4, abs=1.0)


def test_a_skew_line_takes_the_mean_anchorage_along_it():
    """The line runs from the ends of the bars to two anchorage lengths from them."""
    moment, length = yielding((TOP_PULL, 0.165)), 0.016 * 420e6 / (4 * BOND)
    strength = Strength(strip(reinforcement=[TOP | {"inside": box(-1, 1), "direction": "x"}]), 1e-6)
    found = strength.along(np.array([(1.0, 0.0)]), np.array([(1 - 2 * length, 2 * length)]))[1, 0]
    assert found == pytest.approx(0.75 * moment * 0.5 * math.sqrt(8) * length, abs=1.0)


def test_short_top_bars_do_not_clamp_an_edge_in_full():
    supports = [{"kind": "clamped", "edges": ["left"]}, {"kind": "simple", "edges": ["right"]}]
    length = 0.016 * 420e6 / (4 * BOND)
    case = strip(reinforcement=[TOP | {"inside": box(-4, -4 + length / 2)}, BOTTOM], supports=supports)
    hogging = damageslab.limit(case, 1.0)["hogging_Nm_per_m"]["left"][0]
    assert hogging == pytest.approx(two_mats(TOP_PULL / 2, 0.165, BOTTOM_AREA, 0.03), rel=1e-3)
