"""The ordinary checks of whole slabs, against statics and worked examples."""

import numpy as np
import pytest
from assessed_slabs import AREA, BOTTOM, TOP, context, floor, ordinary, pressure, strip, working, worst

import damageslab
from damageslab.assessment.checks.local_spans import local_spans

FOOT, KIP = 0.3048, 4448.22
MRD = AREA * 434.8e6 * (0.17 - AREA * 434.8 / 20 / 2)


@pytest.mark.parametrize("code", ["EC2", "ACI318"])
def test_a_strip_has_the_moment_and_the_shear_of_a_hand_calculation(code):
    checks, ratio = ordinary(strip(), code), AREA / 0.17
    load, moment, shear, least = {
        "EC2": (15.6e3, MRD, 0.12e6 * 2 * (100 * ratio * 30) ** (1 / 3) * 0.17, 0.26 * 2.896 / 500 * 0.17),
        "ACI318": (
            15.2e3,
            0.9 * AREA * 500e6 * (0.17 - AREA * 500 / 25.5 / 2),
            0.495e6 * ratio ** (1 / 3) * 30**0.5 * 0.17,
            360e-6,
        ),
    }[code]
    expected = {"Bending": (load * 25 / 8, moment), "One-way": (load * (2.5 - 0.17), shear), "Minimum": (least, AREA)}
    for name, pair in expected.items():
        assert (worst(checks, name).demand, worst(checks, name).resistance) == pytest.approx(pair, rel=0.01), name


def test_two_spans_take_their_worst_moments_from_different_patterns():
    """By the three-moment equation. The moment over the support is the peak, which lies between two cells."""
    supports = [
        {"kind": "simple", "edges": ["left", "right"]},
        {"kind": "line", "start": ["0 m", "-0.5 m"], "end": ["0 m", "0.5 m"]},
    ]
    checks, g, q = ordinary(strip(12, supports=supports, reinforcement=[BOTTOM, TOP])), 8.1e3, 7.5e3
    hogging, sagging = worst(checks, "Bending, top"), worst(checks, "Bending, bottom")
    assert hogging.demand == pytest.approx((g + q) * 36 / 8, rel=0.015) and "all panels" in hogging.combination
    end_reaction = (g + q) * 3 - (2 * g + q) * 6 / 16
    assert sagging.demand == pytest.approx(end_reaction**2 / (2 * (g + q)), rel=0.015)
    assert "alternate" in sagging.combination


def test_a_cantilever_without_top_bars_fails_however_light_its_load():
    case = strip(1.5, 0.2, 0.2, supports=[{"kind": "clamped", "edges": ["left"]}])
    checks = ordinary(case)
    assert worst(checks, "Bending, top").demand == pytest.approx(570 * 1.5**2 / 2, rel=0.02)
    assert not worst(checks, "Minimum steel, top").passed


@pytest.mark.slow
def test_the_corner_of_a_square_is_checked_for_twisting():
    """Plate theory gives a corner twist of 0.0371 q a^2 at nu = 0.2, which the section's length levels a little."""
    slab = {"shape": "rectangle", "length_x": "8 m", "length_y": "8 m", "thickness": "100 mm"}
    checks = ordinary(
        strip(slab=slab, supports=[{"kind": "simple"}], reinforcement=[BOTTOM, TOP], mesh={"size": "200 mm"})
    )
    assert worst(checks, "Bending, bottom").demand == pytest.approx(0.0442 * 15.6e3 * 64, rel=0.03)
    assert 0.85 < worst(checks, "Bending, top").demand / (0.0371 * 15.6e3 * 64) < 1.02


@pytest.mark.slow
def test_the_punching_example_of_the_european_concrete_platform():
    """Example 3.4.10, second-hand: u1 4,741 mm, vRd,c 0.61 and vRd,max 5.28 MPa, and vEd 1.17 MPa with beta 1.15."""
    slab = {"shape": "rectangle", "length_x": "8 m", "length_y": "8 m", "thickness": "300 mm"}
    mats = [
        {
            "face": "top",
            "direction": way,
            "area": f"{ratio * depth} mm^2",
            "spacing": "100 mm",
            "axis_distance": f"{300 - depth} mm",
        }
        for way, depth, ratio in (("x", 260, 0.85), ("y", 240, 0.48))
    ]
    column = {"kind": "column", "at": ["0 m", "0 m"], "size": "400 mm", "height": "3 m"}
    # An eccentricity of 120 mm gives that beta.
    off_centre = {"kind": "patch", "at": ["3 m", "0 m"], "size": "1 m", "force": "48 kN", "action": "permanent"}
    loads = [pressure((1204.8 - 48) / 64, "permanent"), off_centre]
    # The example has vRd,max as it was printed in 2004, before the corrigendum.
    own = {"combinations": [{"name": "as given", "factors": {"permanent": 1}}], "v_Rd_max": 0.5}
    checks = ordinary(
        strip(slab=slab, reinforcement=mats, supports=[column], loads=loads, assessment=own, mesh={"size": "400 mm"})
    )
    punching = worst(checks, "Punching", "the column")
    assert (working(punching)["u1"], working(punching)["β"]) == pytest.approx((4.741, 1.15), rel=0.005)
    assert (punching.demand, punching.resistance) == pytest.approx((1.17e6, 0.61e6), rel=0.02)
    assert worst(checks, "Crushing").resistance == pytest.approx(5.28e6, rel=0.005)
    assert "Studs needed" in punching.note
    studded = strip(
        slab=slab,
        reinforcement=mats,
        supports=[column],
        loads=loads,
        assessment=own,
        mesh={"size": "400 mm"},
        studs=[punching.extra["studs_needed"]["table"]],
    )
    assert worst(ordinary(studded), "Punching").passed


@pytest.mark.slow
def test_the_flat_plate_of_structurepoint_has_its_static_moment():
    """Second-hand: 93.82 kip ft under 193 psf. The end span's strips take 32.4, 45.0 and 67.0 kip ft in all."""
    slab = {
        "shape": "floor",
        "thickness": "7 in",
        "spans_x": ["18.667 ft", "18 ft", "18.667 ft"],
        "spans_y": ["14 ft"] * 3,
    }
    column = {"kind": "column", "size": "16 in", "height": "9 ft", "height_above": "9 ft", "E": "4696 ksi"}
    loads = [
        {"kind": "pressure", "value": value, "action": action}
        for value, action in (("107.5 psf", "permanent"), ("40 psf", "imposed"))
    ]
    case = floor(
        [],
        [],
        slab=slab,
        supports=[column],
        loads=loads,
        concrete={"fck": "4000 psi", "E": "3834 ksi"},
        mesh={"size": "8 in"},
    )
    found = context(case, "ACI318")
    forces, plan = found.states[0].section_forces, found.plan
    assert found.elastic.total(found.combinations[0]) / case.slab.outline.area == pytest.approx(193 * 47.88, rel=1e-3)

    def across_the_floor(x):
        """Per frame, on the cut at x, from the cells that lie towards the middle of the end span."""
        low, high = plan.corners[..., 0].min(axis=1), plan.corners[..., 0].max(axis=1)
        probe = x + 1e-3 * np.sign(-18 * FOOT - x + 1e-9)
        cut = (low < probe) & (probe <= high)
        moments = forces[cut, 3] + forces[cut, 6] * (x - plan.centres[cut, 0])
        return moments @ (plan.areas / (high - low))[cut] / 3 / (KIP * FOOT)

    outer, middle, inner = (across_the_floor(x * FOOT) for x in (-26.334, -18.0, -9.667))
    assert middle - (outer + inner) / 2 == pytest.approx(93.82, rel=0.02)
    assert (middle, -inner) == pytest.approx((45.0, 67.0), rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("code", ["EC2", "ACI318"])
def test_a_floor_gives_the_same_checks_as_a_polygon_with_its_columns_listed(code):
    case = floor([5, 6], [5, 5])
    corners = [[f"{x + 20} m", f"{y - 7} m"] for y, x in case.slab.outline.exterior.coords[:-1]]
    columns = [
        {"kind": "column", "size": "400 mm", "height": "3 m", "at": [f"{x + 20} m", f"{y - 7} m"]} for y, x in case.pads
    ]
    other = damageslab.changed(
        case,
        {"slab": "", "slab.shape": "polygon", "slab.points": corners, "slab.thickness": "200 mm", "supports": columns},
    )
    first, second = ordinary(case, code), ordinary(other, code)
    assert len({check.place for check in first if check.name == "Punching"}) == 9
    for name in ("Punching", "One-way", "Bending, top", "Bending, bottom"):
        assert worst(second, name).utilisation == pytest.approx(worst(first, name).utilisation, rel=0.03), name


@pytest.mark.slow
def test_a_beam_takes_the_moment_of_its_t_section_and_counts_its_stirrups():
    bars = [{"face": "bottom", "count": 3, "diameter": "20 mm", "axis_distance": "50 mm"}]
    stirrups = {"diameter": "8 mm", "spacing": "200 mm", "axis_distance": "30 mm"}
    beam = {
        "width": "300 mm",
        "depth": "600 mm",
        "start": ["-4 m", "0 m"],
        "end": ["4 m", "0 m"],
        "bars": bars,
        "stirrups": stirrups,
    }
    slab = {"shape": "rectangle", "length_x": "8 m", "length_y": "1.5 m", "thickness": "120 mm"}
    checks = ordinary(strip(slab=slab, beams=[beam], reinforcement=[TOP | {"direction": "y"}], mesh={"size": "150 mm"}))
    bending, force = worst(checks, "Bending, bottom", "beams"), 942.5e-6 * 434.8e6
    width = working(bending)["Width of the section"]
    assert bending.demand * width == pytest.approx(15.6e3 * 1.5 * 64 / 8, rel=0.04)
    assert bending.resistance * width == pytest.approx(force * (0.55 - force / (20e6 * 1.5) / 2), rel=0.02)
    shear = worst([check for check in checks if "Asw fyk / (bw s)" in working(check)], "One-way")
    assert shear.resistance * 0.3 == pytest.approx(100.5e-6 / 0.2 * 0.9 * 0.55 * 434.8e6 * 2.5, rel=0.02)


@pytest.mark.slow
def test_a_settlement_and_a_pull_reach_the_checks():
    supports = [{"kind": "clamped", "edges": ["left"], "in_plane": "free"}, {"kind": "simple", "edges": ["right"]}]
    loads = [pressure(6, "permanent"), {"kind": "settlement", "edges": ["right"], "settlement": "5 mm"}]
    case = strip(
        supports=supports, loads=loads, reinforcement=[BOTTOM, TOP], concrete={"fck": "30 MPa", "E": "30 GPa", "nu": 0}
    )
    stiffness = 30e9 * 0.2**3 / 12 + 2 * 200e9 * AREA * 0.07**2
    expected = 1.35 * (6e3 * 25 / 8 + 3 * stiffness * 0.005 / 25)
    assert worst(ordinary(case), "Bending, top").demand == pytest.approx(expected, rel=0.02)
    pull = {"kind": "edge_force", "edges": ["left", "right"], "intensity": "-100 kN/m", "action": "permanent"}
    pulled = ordinary(strip(loads=[pressure(6, "permanent"), pull]))
    assert worst(pulled, "Bending, bottom").demand == pytest.approx(1.35 * (6e3 * 25 / 8 + 1e5 * 0.1), rel=0.02)


def test_each_place_has_its_own_span():
    supports = [{"kind": "line", "start": [f"{x} m", "-0.5 m"], "end": [f"{x} m", "0.5 m"]} for x in (-5.9, -2.9, 4)]
    case = strip(12, supports=supports, mesh={"size": "1 m"})
    (spans,) = local_spans(context(case))
    assert spans.at(np.array([(-4.8, 0), (0.2, 0.5), (6, 0)])) == pytest.approx((3, 6.9, 2.0), rel=0.01)
    (spans,) = local_spans(context(floor([4, 8], [6, 6], mesh={"size": "2 m"})))
    assert spans.at(np.array([(-4, 3), (2, 3), (-2, 3)])) == pytest.approx((6, 8, 5.8), rel=0.01)
