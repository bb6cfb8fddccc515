"""Loads, bars and studs whose effect is smaller than a cell of the mesh, against statics."""

import pytest
from assessed_slabs import BOTTOM, TOP, context, ordinary, pressure, strip, working, worst
from slabs import metres

from damageslab.assessment.checks.scope import scope_gaps

WALLS = [
    {"kind": "wall", "size": "200 mm", "height": "3 m", "joint": "resting"}
    | {"start": metres((x, -0.5)), "end": metres((x, 0.5))}
    for x in (-1.1, 1.1)
]


def box(left, low, right, high):
    return metres([(left, low), (right, low), (right, high), (left, high)])


def across_the_strip(kind, x):
    """100 kN/m."""
    if kind == "line":
        return {"kind": "line", "intensity": "100 kN/m", "start": metres((x, -0.5)), "end": metres((x, 0.5))}
    return {"kind": "pressure", "value": "2500 kPa", "inside": box(x - 0.02, -0.5, x + 0.02, 0.5)}


@pytest.mark.parametrize("kind", ["line", "pressure"])
@pytest.mark.parametrize("gap", [0.03, 0.07, 0.15])
@pytest.mark.parametrize("side", [-1, 1])
def test_a_load_beside_a_wall_has_its_whole_shear_and_moment_on_a_coarse_mesh(kind, gap, side):
    loads = [across_the_strip(kind, side * (1 - gap)) | {"action": "permanent"}]
    checks = ordinary(strip(2.6, supports=WALLS, loads=loads, mesh={"size": "400 mm"}), "ACI318")
    reaction = 1.4 * 100e3 * (2.1 - gap) / 2.2
    assert worst(checks, "One-way").demand == pytest.approx(reaction, rel=0.02)
    assert worst(checks, "Bending, bottom").demand == pytest.approx(reaction * (0.1 + gap), rel=0.05)


def test_a_section_runs_through_the_bend_of_a_bar():
    levels = (-2, -0.07), (-0.4, -0.07), (0, -0.01), (0.4, -0.07), (2, -0.07)
    bars = [{"diameter": "12 mm", "points": metres([(x, y, z) for x, z in levels])} for y in (-0.3, -0.1, 0.1, 0.3)]
    checks = ordinary(strip(4, bars=bars, reinforcement=[BOTTOM | {"direction": "y"}], mesh={"size": "400 mm"}))
    assert working(worst(checks, "Bending, bottom, along x"))["d"] == pytest.approx(0.11, rel=0.01)


def test_a_mat_near_mid_depth_serves_both_faces():
    case = strip(
        1.5, supports=[{"kind": "clamped", "edges": ["left"]}], reinforcement=[BOTTOM | {"axis_distance": "95 mm"}]
    )
    root = worst(ordinary(case), "Bending, top, along x")
    assert root.passed and working(root)["d"] == pytest.approx(0.095)


@pytest.mark.parametrize(
    ("factors", "places"),
    [
        ([{"permanent": 1.35, "imposed": 1.5}], []),
        ([{"permanent": 1.35}, {"permanent": 0, "imposed": 1.5}], []),
        ([{"permanent": 1.35}], ["loads[2]"]),
        ([{"permanent": 1.35}, {"imposed": 1.5}], ["loads[1]"]),
    ],
)
def test_a_load_that_the_cases_own_combinations_forget_is_a_gap(factors, places):
    listed = [{"name": f"LC {number}", "factors": each} for number, each in enumerate(factors)]
    assert [gap.place for gap in scope_gaps(context(strip(assessment={"combinations": listed})))] == places


def punching_with(load=31, **studs):
    tables = {
        "slab": {"shape": "rectangle", "length_x": "3.4 m", "length_y": "3.4 m", "thickness": "220 mm"},
        "reinforcement": [BOTTOM, TOP | {"bar": "Ø16 @ 100", "axis_distance": "38 mm"}],
        "supports": [{"kind": "column", "at": metres((0, 0)), "size": "300 mm", "height": "3 m"}],
        "loads": [{"kind": "self_weight"}, pressure(load, "permanent")],
        "studs": [{"diameter": "10 mm", "rails": 16, "rows": 2, "spacing": "135 mm", "fanned": True} | studs],
        "mesh": {"size": "400 mm"},
    }
    return worst(ordinary(strip(**tables)), "Punching")


@pytest.mark.slow
def test_more_studs_or_less_load_never_harm_and_short_studs_do_not_count():
    usual, short = punching_with(), punching_with(cover="70 mm")
    assert usual.passed and not short.passed and "heads inside the bars" in short.note
    assert punching_with(rows=3).utilisation <= usual.utilisation
    assert punching_with(load=26).utilisation < 0.9 * usual.utilisation


@pytest.mark.slow
def test_a_sliver_between_a_web_and_an_opening_does_not_govern():
    bars = [{"face": face, "count": 3, "diameter": "16 mm", "axis_distance": "45 mm"} for face in ("bottom", "top")]
    beam = {"width": "250 mm", "depth": "450 mm", "start": metres((-2.5, 0)), "end": metres((2.5, 0)), "bars": bars}

    def bending(ledge):
        slab = {"shape": "rectangle", "length_x": "5 m", "length_y": "1.6 m", "thickness": "120 mm"}
        slab["openings"] = [{"points": box(-0.4, 0.125 + ledge, 0.4, 0.7)}]
        case = strip(slab=slab, beams=[beam], reinforcement=[BOTTOM, TOP], mesh={"size": "400 mm"})
        return worst(ordinary(case), "Bending").utilisation

    assert bending(0.005) == pytest.approx(bending(0.0), rel=0.03)


@pytest.mark.slow
def test_the_mechanism_at_the_end_of_the_top_bars_is_found():
    """The loaded overhang makes the span hog by 3 kN m/m where the top bars start, and plain concrete resists 7."""
    slab = {"shape": "rectangle", "length_x": "4.6 m", "length_y": "2 m", "thickness": "180 mm"}
    mat = {"spacing": "200 mm", "diameter": "12 mm", "axis_distance": "35 mm", "offset": "50 mm"}
    case = strip(
        slab=slab | {"openings": [{"points": box(-0.9, 0.5, -0.3, 0.8)}]},
        reinforcement=[
            {"face": "bottom", "bar": "Ø10 @ 150", "axis_distance": "35 mm"},
            mat | {"face": "bottom", "direction": "x", "inside": box(-1.2, -9, 1.2, 9)},
            mat | {"face": "top", "outside": [box(-0.5, -9, 0.5, 9)]},
        ],
        supports=[
            {"kind": "simple", "edges": ["left"]},
            {"kind": "line", "start": metres((1.3, -1)), "end": metres((1.3, 1))},
        ],
        loads=[
            {"kind": "self_weight"},
            pressure(9, "imposed"),
            {"kind": "patch", "force": "10 kN", "at": metres((0.3, 0)), "size": "300 mm"},
        ],
        mesh={"size": "500 mm"},
    )
    assert not worst(ordinary(case, "ACI318"), "Yield-line").passed
