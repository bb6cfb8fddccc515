"""Small slabs whose wrong results could pass unnoticed, each against a hand calculation or a twin."""

import tomllib
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from slabs import PRESSURE, elastic, metres, need_gmsh

import damageslab
from damageslab.case.read import case_data
from damageslab.case.syntax.overrides import overridden
from damageslab.design.real_bars import fewer_bars
from damageslab.fem.model import build_model
from damageslab.mesh.reinforcement.bars import lay_bars
from damageslab.response.reading import self_weight
from damageslab.shear.layout.section import ResistingSlab
from damageslab.solve.problem import NoEquilibrium
from damageslab.solve.search.equilibrium import Equilibrium, Search

slow = pytest.mark.slow
ELASTIC = {"analysis.kind": "elastic"}


def case(name, changes=None):
    data = tomllib.loads((Path(__file__).parent / "inputs" / f"{name}.toml").read_text())
    return damageslab.make_case(overridden(data, changes or {}))


def summary(name, changes=None):
    return damageslab.analyse(case(name, changes)).summary


def warnings(name, changes=None):
    return "\n".join(damageslab.check(case(name, changes)).warnings)


# The strip of 4 m by 0.4 m, in concrete of normal weight, bent to a 25th of its span.
BENT = {"concrete.density": "", "analysis": "", "analysis.until_deflection": "160 mm", "analysis.steps": 16}
HINGED = [{"kind": "clamped", "edges": ["left", "right"], "in_plane": "free", "rotational_stiffness": "0 N*m/rad/m"}]


@pytest.mark.parametrize(
    "changes",
    [
        {"mesh.size": "200 mm"},
        pytest.param({"mesh.size": "100 mm"}, marks=slow),
        pytest.param({"mesh.size": "50 mm"}, marks=slow),
        pytest.param({"mesh.size": "200 mm", "supports": HINGED}, marks=slow),
    ],
)
def test_a_strip_on_edges_that_turn_carries_its_hand_load_at_large_rotations(changes):
    tension = 4 * np.pi * 0.006**2 * 550e6
    moment = tension * (0.17 - tension / (2 * 0.85 * 38e6 * 0.4))
    found = summary("lightweight", BENT | changes)
    assert found["deflection_m"] == pytest.approx(0.16)
    assert found["peak_load_N"] == pytest.approx(8 * moment / 4, rel=0.03)


def test_lightweight_concrete_follows_section_11_of_eurocode_2():
    light, normal = (case("lightweight", {"concrete.density": value}).concrete for value in ("1600 kg/m^3", ""))
    assert light.modulus / normal.modulus == pytest.approx(0.529, abs=1e-3)
    assert light.tensile_strength / normal.tensile_strength == pytest.approx(0.836, abs=1e-3)
    assert light.sound_aggregate == 0
    inertia = 0.4 * 0.2**3 / 12 + 200e9 / 17.75e9 * 452e-6 * 0.07**2 / 1.064  # with the bars
    by_hand = 5 * 4e3 * 4**4 / (384 * 17.75e9 * inertia)
    assert summary("lightweight", ELASTIC)["deflection_m"] == pytest.approx(by_hand, rel=0.02)
    assert "lightweight concrete, with E = 17.7 GPa" in warnings("lightweight")


def test_given_values_of_lightweight_concrete_stand():
    concrete = case("lightweight", {"concrete.E": "21 GPa", "concrete.ft": "2 MPa"}).concrete
    assert (concrete.modulus, concrete.tensile_strength) == (21e9, 2e6)


@pytest.mark.parametrize("steps", [12, pytest.param(50, marks=slow)])
def test_a_stretched_strip_first_cracks_when_its_uncracked_section_reaches_ft(steps):
    added = 200e9 / 33.55e9 * 2 * 452.4e-6
    area, inertia = 0.08 + added, 0.4 * 0.2**3 / 12 + added * 0.07**2
    strength = 0.3e6 * 30 ** (2 / 3)
    moment = (strength - 120e3 / area) * inertia / (0.1 - 0.0076)  # at the outer integration points
    found = summary("first-crack-under-tension", {"analysis.steps": steps})
    assert found["cracking_load_N"] == pytest.approx(8 * moment / 4, rel=0.02)


DROP = {"drop_panels": [{"at": metres((0, 0)), "size": "1 m", "depth": "350 mm"}]}
BEAMS = {"beams": [{"width": "300 mm", "depth": "500 mm"}]}


@pytest.mark.parametrize("members", [{}, DROP, BEAMS])
def test_an_equivalent_waffle_weighs_as_much_as_its_ribs_and_heads(members):
    ribs, solid = (case("equivalent-waffle-weight", members | {"waffle.equivalent": way}) for way in (False, True))
    assert self_weight(solid) == pytest.approx(self_weight(ribs), rel=1e-3)
    assert damageslab.analyse(solid).summary["peak_load_N"] == pytest.approx(self_weight(ribs), rel=1e-3)


def test_the_spread_weight_of_an_equivalent_waffle_is_not_taken_for_lightweight_concrete():
    ribs, solid = (case("equivalent-waffle-weight", {"waffle.equivalent": way}) for way in (False, True))
    stored = overridden(case_data(solid), {"concrete.solid_density": "", "equivalent_to.topping": ""})
    assert solid.concrete.density < 2200
    assert solid.concrete.modulus == damageslab.make_case(stored).concrete.modulus == ribs.concrete.modulus


def test_an_equivalent_waffle_bows_as_its_ribs_do():
    ribs, solid = (summary("equivalent-waffle-temperature", {"waffle.equivalent": way}) for way in (False, True))
    assert solid["deflection_m"] == pytest.approx(ribs["deflection_m"], rel=0.05)


STUB = {"drop_panels": [], "columns": [{"at": metres((0, 0)), "size": "400 mm", "below": "30 mm"}]}
ACROSS = {"start": metres((0, -2)), "end": metres((0, 2)), "width": "300 mm", "depth": "240 mm"}
BAND = {"drop_panels": [], "beams": [ACROSS, {"width": "300 mm", "depth": "600 mm", "joint": "resting"}]}


@pytest.mark.parametrize(("changes", "field"), [({}, "drop_panels"), (STUB, "columns"), (BAND, "beams")])
def test_nothing_may_reach_down_into_a_resting_beam(changes, field):
    with pytest.raises(damageslab.InputError, match=rf"{field}\[1\]: moves the soffit over a resting beam"):
        case("drop-over-resting-beam", changes)


@slow
def test_a_mat_near_mid_depth_does_not_weaken_a_slab_in_punching():
    mats = case_data(case("mat-at-mid-depth"))["reinforcement"]
    with_it, without = (summary("mat-at-mid-depth", {"reinforcement": own})["failure"] for own in (mats, mats[:2]))
    assert with_it["mode"] == without["mode"] == "punching"
    assert 0.998 <= with_it["load_N"] / without["load_N"] < 1.1


@pytest.mark.parametrize("pressure", ["1 kPa", pytest.param("10 Pa", marks=slow)])
def test_restrained_shrinkage_under_a_light_load_settles(pressure):
    found = summary("restrained-shrinkage", {"loads.value": pressure})
    assert found["stop_reason"] == "target_reached" and not found["unsettled_steps"]
    assert found["steps"] == 4 + 10  # so none was cut
    assert found["iterations"] < 1000


def test_shrinkage_that_cannot_be_solved_is_not_taken_for_no_displacement(monkeypatch):
    linear = damageslab.driver(case("lightweight", ELASTIC | {"concrete.shrinkage": 3e-4})).linear

    def stalled(self, start, warm, history):
        return Search(start, history, 0, 0.0, 0.0, status=NoEquilibrium.STALLED.code), warm

    monkeypatch.setattr(Equilibrium, "descend", stalled)
    with pytest.raises(damageslab.InputError, match="as it shrinks"):
        _ = linear.shrunk_shape


PUSHED = [{"kind": "pressure", "value": "10 kPa"}]
SOFT = [{"kind": "bed", "modulus": "1 MN/m^3"}]
LOOSE = [{"kind": "simple", "lift_off": True}]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        # Its weight of 112.97 kN is 11.3 times the upward force.
        ({}, "lifted off its bed at load factor 11.3"),
        ({"supports": LOOSE, "loads[2].size": "3 m"}, "lifted off its supports at load factor 11.3"),
        pytest.param({"analysis.until_deflection": "20 mm"}, "lifted off its bed at load factor 11.3", marks=slow),
        pytest.param({"loads": PUSHED, "supports": SOFT}, "settled into its bed", marks=slow),
    ],
)
def test_a_slab_that_moves_as_a_whole_has_not_failed_in_flexure(changes, words):
    found = summary("lifted-off-its-bed", changes | {"analysis.steps": 5})
    assert found["failure"] is None and words in found["stop_detail"]


def test_a_stage_after_a_lift_off_is_said_never_to_have_begun():
    stages = [{"until_load_factor": 20, "steps": 5}, {"until_load_factor": 30}]
    warnings = summary("lifted-off-its-bed", {"analysis.stages": stages})["warnings"]
    assert [text for text in warnings if "analysis.stages" in text] == [
        "analysis.stages[2]: never began, since the run ended in an earlier stage."
    ]


SPOT = metres([(-1, -1), (1, -1), (1, 1), (-1, 1)])


def test_overlapping_beds_are_named_and_a_soft_spot_can_be_written():
    assert "supports[2]: this bed overlaps supports[1]" in warnings("soft-spot")
    apart = {"supports[1].outside": [SPOT]}
    assert "overlaps" not in warnings("soft-spot", apart)
    # A stiff slab under an even pressure settles by the load over the sum of the beds.
    stiff = {"loads": PUSHED, "slab.thickness": "2 m", "concrete.E": "100 GPa"}
    by_hand = 24 * 10e3 / (20 * 50e6 + 4 * 5e6)
    assert summary("soft-spot", apart | stiff)["deflection_m"] == pytest.approx(by_hand, rel=0.02)


def test_two_columns_in_one_place_are_named_and_one_can_be_left_out():
    assert "leave this place out of supports[1] with except_at" in warnings("two-columns-in-one-place")
    found = summary("two-columns-in-one-place", {"supports[1].except_at": [metres((0, 0)), metres((4, 0))]})
    assert not any("same place" in text for text in found["warnings"])
    assert [member["place"] for member in found["members"]] == ["supports[1]"] * 7 + ["supports[2]"]
    assert sum(member["force_N"] for member in found["members"]) == pytest.approx(found["peak_load_N"], rel=1e-3)
    with pytest.raises(damageslab.InputError, match=r"supports\[1\].except_at: there is no column at \(2 m, 0 m\)"):
        case("two-columns-in-one-place", {"supports[1].except_at": [metres((2, 0))]})


def wall(start, end):
    return {"kind": "wall", "size": "200 mm", "height": "3 m", "start": metres(start), "end": metres(end)}


SPRUNG = {"kind": "clamped", "rotational_stiffness": "20 MN*m/rad/m"}


@pytest.mark.parametrize(
    ("supports", "warns"),
    [
        ([wall((-3, 0), (3, 0)), wall((3, 0), (1, 0))], True),
        ([wall((-3, 0), (3, 0)), wall((0, -2), (0, 2))], False),
        ([wall((-3, 0), (0, 0)), wall((0, 0), (3, 0))], False),
        ([SPRUNG, SPRUNG | {"edges": ["left"]}], True),
        ([{"kind": "clamped", "edges": ["left"]}, {"kind": "simple"}], False),
    ],
)
def test_supports_that_add_up_are_told_from_those_that_meet(supports, warns):
    assert ("supports[2]:" in warnings("soft-spot", {"supports": [*supports, {"kind": "simple"}]})) == warns


def on_columns(places, angle=0, length=26, **tables):
    column = {"kind": "column", "size": "400 mm", "height": "3 m", "angle": f"{angle} deg"}
    slab = {"shape": "rectangle", "length_x": f"{length} m", "length_y": "26 m", "thickness": "250 mm"}
    return elastic(slab, [column | {"at": metres(place)} for place in places], loads=[PRESSURE], **tables)


def test_turned_columns_keep_to_the_mesh_size():
    need_gmsh()
    places, mesh = list(product((-12, -4, 4, 12), repeat=2)), {"size": "2 m", "symmetry": False}
    straight, turned = (damageslab.check(on_columns(places, angle, mesh=mesh)) for angle in (0, 10))
    assert turned.elements < 2.5 * straight.elements


@pytest.mark.parametrize("length", [26, 26.001, 25.999])
def test_the_default_monitor_leaves_a_column_for_the_middle_of_a_bay(length):
    slab = on_columns(product((-9, 0, 9), repeat=2), length=length)
    assert slab.monitor == pytest.approx((4.5, 4.5), abs=0.05)
    assert damageslab.changed(slab, {"analysis.monitor": metres((0, 0))}).monitor == (0, 0)
    assert on_columns(product((-12, -4, 4, 12), repeat=2), length=length).monitor == (0, 0)


HELD = [{"kind": "pressure", "value": "5 kPa", "constant": True}, PRESSURE]  # which bends the strip by 1.3 mm


@pytest.mark.parametrize(
    ("analysis", "words"),
    [
        ({"stages": [{"until_deflection": "0.5 mm"}, {"until_load_factor": 1}]}, "stages[1]: was skipped"),
        ({"stages": [{"until_load_factor": 1}, {"until_load_factor": 1}]}, "stages[2]: was skipped"),
        ({"stages": [{"until_load_factor": 1}, {"until_deflection": "0.5 mm"}]}, "stages[2]: ended above"),
        ({"until_deflection": "0.5 mm"}, "so the other loads were never applied"),
        ({"stages": [{"until_load_factor": 1}, {"until_load_factor": 0}]}, None),
    ],
)
def test_a_stage_that_misses_its_end_is_named(analysis, words):
    settings = {f"analysis.{key}": value for key, value in analysis.items()} | {"analysis.steps": 2}
    found = summary("lightweight", {"loads": HELD, "mesh.size": "400 mm", "analysis": ""} | settings)
    named = [text for text in found["warnings"] if text.startswith("analysis.")]
    assert [words in text for text in named] == ([True] if words else [])


def test_a_whole_table_of_a_list_is_not_set_in_silence():
    with pytest.raises(damageslab.InputError, match="names a whole table"):
        damageslab.changed(case("mat-at-mid-depth"), {"reinforcement[3]": ""})


RIGHT_HALF = metres([(0, -0.2), (2, -0.2), (2, 0.2), (0, 0.2)])
SET_DOWN = {"points": RIGHT_HALF, "face": "top", "thickness": "120 mm"}
FOLD = {"concrete.density": "", "zones": [SET_DOWN, SET_DOWN | {"face": "bottom", "thickness": "280 mm"}]}


def test_a_fold_is_as_weak_as_its_throat_in_the_hand_methods():
    fold, tension = case("lightweight", FOLD), 4 * np.pi * 0.006**2 * 550e6
    moment = tension * (0.09 - tension / (2 * 0.85 * 38e6 * 0.4))
    assert damageslab.limit(fold)["yield_line_load_N"] == pytest.approx(8 * moment / 4, rel=0.02)
    # The 8 kN m of its load need at least this much steel at a depth of 90 mm.
    assert np.nanmax(damageslab.required_steel(fold).required[0]) > 0.97 * 8e3 / 0.4 / (550e6 * 0.09)


def test_a_fold_has_the_depth_of_its_throat_in_shear():
    fold = case("lightweight", FOLD)
    places = np.array([(-0.08, 0.01), (0.08, 0.01), (-0.5, 0.01), (0.9, 0.01)])
    np.testing.assert_allclose(ResistingSlab(fold, lay_bars(fold)).at(places).depth[0], [0.09, 0.09, 0.17, 0.17])


def line(x):
    return {"kind": "line", "start": metres((x, -2)), "end": metres((x, 2))}


@pytest.mark.parametrize(
    ("other", "warns"),
    [
        (wall((-2.9, -2), (-2.9, 2)), True),
        (line(2.97), True),
        ({"kind": "point", "at": metres((2.9, 0)), "size": "200 mm"}, True),
        (wall((-3, 0), (0, 0)), False),
        (line(2), False),
    ],
)
def test_a_support_that_clamps_a_simple_edge_is_named(other, warns):
    assert ("Together they clamp" in warnings("soft-spot", {"supports": [{"kind": "simple"}, other]})) == warns


def test_a_line_that_rounding_puts_off_the_slab_still_holds_it():
    on, off = (summary("soft-spot", {"supports": [line(x), line(3)], "mesh.symmetry": False}) for x in (-3, -3.0001))
    assert off["deflection_m"] == pytest.approx(on["deflection_m"], rel=1e-6)


def test_a_depth_that_differs_in_its_fifth_digit_makes_no_layer():
    zones = [SET_DOWN | {"thickness": "200.01 mm"}]
    assert np.diff(damageslab.check(case("lightweight", {"zones": zones})).layout.mesh.levels).min() > 0.02


def test_a_mat_that_rounding_keeps_from_a_clamped_edge_is_anchored_there():
    def collapse_load(start):
        mat = {"reinforcement.face": "top", "reinforcement.inside": metres([(start, -1), (2, -1), (2, 1), (start, 1)])}
        root = {"supports": [{"kind": "clamped", "edges": ["left"]}]}
        return damageslab.limit(case("lightweight", mat | root))["yield_line_load_N"]

    assert collapse_load(-1.9999) == pytest.approx(collapse_load(-2), rel=1e-3)


SLEEVES = [{"at": metres((0, y)), "radius": "20 mm"} for y in (-0.05, 0.05)]


@pytest.mark.parametrize(
    ("changes", "share"), [({"reinforcement.offset": "0 mm"}, "75%"), ({"slab.openings": SLEEVES}, "62%"), ({}, None)]
)
def test_the_hand_methods_warn_where_the_real_bars_are_fewer(changes, share):
    found = fewer_bars(case("lightweight", changes))
    assert [f"only {share}" in text for text in found] == ([True] if share else [])


def test_a_slab_that_floats_at_factor_1_is_told_at_which_factor_it_does():
    with pytest.raises(damageslab.InputError, match=r"lift it off them at load factor 0\.565"):
        summary("lifted-off-its-bed", {"loads[2].force": "-200 kN"})


@slow
def test_a_re_entrant_corner_on_simple_edges_punches_before_its_elements_give_way():
    found = damageslab.analyse(damageslab.changed(damageslab.load_case("l-shape"), {"mesh.size": "150 mm"})).summary
    assert found["stop_detail"] == "The shear resistance was reached."
    assert found["failure"]["mode"] == "punching" and found["failure"]["at_m"] == pytest.approx([3, 3], abs=0.1)


def test_only_the_corners_of_simple_edges_are_held_at_every_level():
    def held_points(edges):
        slab = case("soft-spot", {"supports": [{"kind": "simple", "edges": edges}], "mesh.symmetry": False})
        model = build_model(slab)
        return model.layout.mesh.plan.points[(model.structure.restraints.free[..., 2] == 0).all(axis=1)].tolist()

    assert held_points(["left", "right"]) == []
    assert held_points(["left", "top"]) == [[-3, 2]]
