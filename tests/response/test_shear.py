"""The shear check against statics, geometry, and the Model Code's own library."""

import math

import numpy as np
import pytest
import shapely
from slabs import command, metres, variant
from structuralcodes.codes import ec2_2004, mc2010

import damageslab
from damageslab.case.write import case_text
from damageslab.design import eurocode
from damageslab.mesh.bars import lay_bars
from damageslab.response.shear import criteria
from damageslab.response.shear.perimeters import perimeters
from damageslab.response.shear.places import punching_places
from damageslab.response.shear.section import Slab

TOP = {"face": "top", "diameter": "16 mm", "spacing": "100 mm", "axis_distance": "50 mm", "offset": "50 mm"}
STUDS = {"diameter": "12 mm", "rails": 12, "rows": 4, "spacing": "140 mm", "first": "80 mm"}


def floor(at, column=None, slab=None, **tables):
    """6 m square with d = 200 mm, on one column to look at."""
    plan = {"shape": "rectangle", "length_x": "6 m", "length_y": "6 m", "thickness": "250 mm"} | (slab or {})
    support = {"kind": "column", "at": metres(at), "size": "400 mm", "height": "3 m"} | (column or {})
    usual = {"concrete": {"fc": "30 MPa"}, "steel": {"fy": "500 MPa"}, "reinforcement": [TOP], "slab": plan}
    return damageslab.make_case(
        usual | {"supports": [support], "loads": [{"kind": "pressure", "value": "1 kPa"}]} | tables
    )


def controls(case):
    return perimeters(Slab(case, lay_bars(case)), punching_places(case)[0])


@pytest.mark.parametrize(
    ("at", "column", "length"),
    [
        ((0, 0), {}, 1.6 + math.pi * 0.2),
        ((0, 0), {"shape": "round"}, math.pi * 0.6),
        ((0, 0), {"size": ["300 mm", "500 mm"]}, 1.6 + math.pi * 0.2),
        ((2.8, 0), {}, 1.2 + math.pi * 0.1),
        ((2.8, 2.8), {}, 0.8 + math.pi * 0.05),
    ],
)
def test_the_perimeter_is_the_shortest_at_half_the_depth(at, column, length):
    (perimeter,) = controls(floor(at, column))
    assert perimeter.depth == pytest.approx(0.2)
    assert perimeter.lengths.sum() == pytest.approx(length, rel=0.02)


def test_near_an_edge_the_perimeter_runs_out_to_it_and_its_long_legs_carry_less():
    (perimeter,) = controls(floor((2.6, 0)))
    assert perimeter.region.length - 0.6 == pytest.approx(length := 1.6 + math.pi * 0.1, rel=0.002)
    # Of each leg, the 300 mm that are over 1.5 d from the corner carry shear one way.
    assert perimeter.lengths.sum() == pytest.approx(length - 0.6 * (1 - criteria.ONE_WAY / criteria.PUNCHING), rel=0.04)


def test_an_opening_hides_the_perimeter_between_its_tangents():
    near, far = ({"openings": [{"at": metres((x, 0)), "radius": "400 mm"}]} for x in (0.8, 2.0))
    lengths = [controls(floor((0, 0), {"shape": "round"}, slab))[0].lengths.sum() for slab in (near, far)]
    assert lengths == pytest.approx([math.pi * 0.6 * 5 / 6, math.pi * 0.6], rel=0.02)


def test_a_drop_panel_and_a_solid_zone_each_add_a_weaker_perimeter():
    inner, outer = controls(floor((0, 0), drop_panels=[{"size": "1.6 m", "depth": "350 mm"}]))
    assert (inner.depth, outer.depth) == pytest.approx((0.3, 0.2))
    assert outer.region.bounds == pytest.approx((-0.9, -0.9, 0.9, 0.9))
    voids = {"diameter": "180 mm", "spacing": "200 mm", "solid_size": "1.6 m"}
    assert controls(floor((0, 0), voids=voids))[1].lengths.sum() == pytest.approx(0.6 * outer.lengths.sum(), rel=0.05)


def test_the_crack_crosses_one_row_of_studs_and_may_pass_outside_them_all():
    inner, outer = controls(floor((0, 0), {"shape": "round"}, studs=[STUDS]))
    assert inner.links[:, 0].sum() == pytest.approx(12 * math.pi * 0.006**2)
    assert shapely.minimum_bounding_radius(outer.region) == pytest.approx(0.2 + 0.08 + 3 * 0.14 + 0.1, rel=0.01)
    assert outer.depths == pytest.approx(0.18)


def test_the_code_equations_match_the_fib_library():
    ours = criteria.stud_stress(0.004, 0.2, 0.012, 200e9, 500e6, 3e6)
    assert ours / 1e6 == pytest.approx(mc2010.sigma_swd(200e3, 0.004, 90, 3, 200, 500, 12))
    for depth, ratio in ((150, 0.002), (400, 0.01), (900, 0.03)):
        theirs = ec2_2004.VRdc(30, depth, ratio * 1000 * depth, 1000, 0, 1e6, 30, gamma_c=1.0)
        assert eurocode.shear_stress(depth / 1e3, ratio, 30e6) * depth / 1e3 == pytest.approx(theirs)


def beam(size="100 mm", **analysis):
    """Three-point bending with d = 300 mm, a = 1 m and 2% of steel."""
    bars = {"face": "bottom", "direction": "x", "area": "600 mm^2", "spacing": "100 mm", "axis_distance": "40 mm"}
    return damageslab.make_case(
        {
            "slab": {"shape": "rectangle", "length_x": "2 m", "length_y": "0.2 m", "thickness": "340 mm"},
            "concrete": {"fc": "30 MPa", "E": "30 GPa"},
            "steel": {"fy": "600 MPa"},
            "reinforcement": [bars | {"offset": "50 mm"}],
            "supports": [{"kind": "simple", "edges": ["left", "right"]}],
            "loads": [{"kind": "line", "intensity": "1 kN/m", "start": metres((0, -0.1)), "end": metres((0, 0.1))}],
            "mesh": {"size": size, "layers": 4},
            "analysis": analysis,
        }
    )


def hand_shear():
    """Muttoni and Fernández Ruiz's iteration for that beam, in N and mm."""
    n_rho = 200 / 30 * 0.02
    axis, shear = 300 * n_rho * (math.sqrt(1 + 2 / n_rho) - 1), 0.0
    for _ in range(50):
        strain = shear * 850 / (1200 * 200e3 * (300 - axis / 3)) * (180 - axis) / (300 - axis)
        shear = 200 * 300 * math.sqrt(30) / 3 / (1 + 120 * strain * 300 / 32)
    return shear


@pytest.mark.parametrize("size", ["100 mm", "50 mm"])
def test_a_beam_stops_on_the_hand_value_of_one_way_shear(size):
    summary = damageslab.analyse(beam(size)).summary
    failure = summary["failure"]
    assert (summary["stop_reason"], failure["mode"]) == ("collapse", "one_way_shear")
    assert failure["load_N"] == pytest.approx(2 * hand_shear(), rel=0.02)
    assert failure["load_N"] == pytest.approx(summary["peak_load_N"], rel=1e-3)
    assert failure["at_m"] == pytest.approx([0.15, 0], abs=0.01) and summary["steps"] >= 20
    assert max(place["share"] for place in summary["shear"]) == pytest.approx(1, abs=0.003)


def test_report_goes_on_past_the_failure_and_off_makes_no_check():
    report, off = (
        damageslab.analyse(beam(shear=mode, until_deflection="3.5 mm", steps=20)) for mode in ("report", "off")
    )
    assert report.summary["failure"]["load_N"] == pytest.approx(2 * hand_shear(), rel=0.02)
    assert report.stop_reason == "target_reached" and report.summary["peak_load_N"] > 2.1 * hand_shear()
    np.testing.assert_array_equal(report.curve["load_N"], off.curve["load_N"])
    assert off.summary["failure"] is None and off.summary["shear"] == []


def test_the_terminal_says_how_and_where_it_failed(tmp_path):
    (tmp_path / "a.toml").write_text(case_text(beam()))
    done = command(tmp_path, "run", "a.toml", "--out", "out", "--no-figures")
    assert done.returncode == 0 and "The slab failed in one-way shear at (0.15 m, 0 m)" in done.stdout


def test_stirrups_add_their_share():
    loops = {"diameter": "6 mm", "spacing": "200 mm", "axis_distance": "25 mm"}
    member = {"width": "200 mm", "depth": "340 mm", "start": metres((-1, 0)), "end": metres((1, 0)), "stirrups": loops}
    shares = []
    for beams in ([], [member]):
        case = damageslab.changed(beam(until_load_factor=400, steps=5), {"beams": beams})
        shares.append(max(place["share"] for place in damageslab.analyse(case).summary["shear"]))
    assert 40e3 / shares[1] - 40e3 / shares[0] == pytest.approx(2 * 28.27e-6 * 600e6 / 0.2 * 0.27, rel=0.03)


def test_an_uneven_load_on_a_column_raises_its_share_by_the_model_codes_factor():
    # Nothing cracks, so the resistance is at its cap. The load acts 1.5 m off the column.
    half = {"kind": "pressure", "value": "0.1 kPa", "inside": metres([(0, -3), (3, -3), (3, 3), (0, 3)])}
    case = floor(
        (0, 0), loads=[half], mesh={"size": "400 mm", "layers": 2}, analysis={"until_load_factor": 1, "steps": 1}
    )
    (place,) = damageslab.analyse(case).summary["shear"]
    inside = 0.16 + 4 * 0.04 + math.pi * 0.01
    force = 100 * (18 - inside / 2)
    resistance = criteria.punching_stress(0.0, 0.2, 30e6, 0.016) * (1.6 + math.pi * 0.2) * 0.2
    uneven = 1 + 100 * 18 * 1.5 / force / math.sqrt(4 * inside / math.pi)
    assert place["share"] == pytest.approx(force * uneven / resistance, rel=0.02)


def test_a_waffles_ribs_are_checked_with_their_own_width():
    # One way, each of the inner ribs carries the load on its share of the slab.
    supports = [{"kind": "simple", "edges": ["left", "right"]}]
    settings = {"until_deflection": None, "until_load_factor": 1, "steps": 1}
    result = damageslab.analyse(variant("waffle", supports=supports, analysis=settings, mesh={"layers": 4}))
    share = max(place["share"] for place in result.summary["shear"])
    assert share == pytest.approx(1e3 * 0.9 * 2.5 / (30**0.5 / 3 * 150 * 260), rel=0.2)


@pytest.mark.slow
def test_studs_raise_the_punching_load():
    settings = {"mesh": {"size": "200 mm", "layers": 4}, "slab": {"length_x": "3 m", "length_y": "3 m"}}
    plain, studded = (damageslab.analyse(floor((0, 0), **settings, studs=studs)).summary for studs in ([], [STUDS]))
    assert plain["failure"]["mode"] == "punching" and plain["failure"]["at_m"] == [0, 0]
    assert 1.2 < studded["failure"]["load_N"] / plain["failure"]["load_N"] < 2.8
