"""The slabs in `verdicts/`, each against the right result that its first line gives."""

from functools import cache
from pathlib import Path

import pytest
from assessed_slabs import ordinary, working, worst

import damageslab
from damageslab.assessment.findings import governing
from damageslab.case.read import read_toml

pytestmark = pytest.mark.slow
CODES = ("EC2", "ACI318")


def case_of(name, change=lambda data: None):
    data = read_toml(Path(__file__).parent / "verdicts" / f"{name}.toml")
    change(data)
    return damageslab.make_case(data)


@cache
def checks_of(name, code="EC2"):
    return ordinary(case_of(name), code)


def utilisation(checks, name):
    return worst(checks, name).utilisation


def by_kind(checks):
    return {kind: max(each.utilisation for each in checks if each.kind == kind) for kind in {c.kind for c in checks}}


def without_the_last(table):
    return lambda data: data[table].pop()


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("balcony-bars-stop-short", "bending"),
        ("balcony-not-anchored", "anchorage"),
        ("bars-cut-at-midspan", "bending"),
        ("bars-miss-the-supports", "bending"),
        ("bars-thinner-at-midspan", "bending"),
    ],
)
def test_bars_that_are_missing_or_not_anchored_fail_the_slab_by_either_method(name, kind):
    found = damageslab.assess(case_of(name))
    assert found.verdict == "fails" and found.strength_utilisation > 1.26 and not found.overruled
    assert by_kind(found.checks)[kind] > 1.26
    assert governing([check for check in checks_of(name, "ACI318") if check.group == "ordinary"]).utilisation > 1


@pytest.mark.parametrize("code", CODES)
def test_a_sound_balcony_passes_and_shows_its_root(code):
    """Section 24.2.3 of ACI gives it over 6 mm after the finishes are built, and sensitive ones allow 4.6 mm."""
    settings = {"sensitive_finishes": code == "EC2"}
    found = damageslab.assess(case_of("sound-balcony", lambda data: data.update(assessment=settings)), code)
    assert found.passed and utilisation(found.checks, "Bending") == pytest.approx(0.53, abs=0.04)
    assert any(check.extra.get("section") == "root" for check in found.checks)


def test_a_back_span_that_lifts_must_be_held_down():
    found = damageslab.assess(case_of("back-span-lifts"))
    back = found.basis["reactions"]["supports"][0]
    assert back["holds_down"] and -back["least_N"] / back["length_m"] == pytest.approx(27e3, rel=0.03)
    assert any("supports[1]: must hold the slab down" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("name", "table", "least"),
    [("clamped-with-tiny-edge-force", "loads", 1.44), ("square-with-one-small-bar", "bars", 1.07)],
)
def test_a_slight_load_or_bar_does_not_lift_the_cap_of_the_yield_lines(name, table, least):
    found, plain = (damageslab.assess(case) for case in (case_of(name), case_of(name, without_the_last(table))))
    assert (found.verdict, plain.verdict) == ("fails", "fails")
    assert found.strength_utilisation == pytest.approx(plain.strength_utilisation, rel=0.03)
    assert found.strength_utilisation > 0.99 * least


def test_a_longer_blade_column_punches_no_sooner():
    shorter = case_of("blade-column", lambda data: data["supports"][0].update(size=["2000 mm", "250 mm"]))
    assert utilisation(checks_of("blade-column"), "Punching") <= min(utilisation(ordinary(shorter), "Punching"), 1.09)


def test_a_canopy_twists_its_beam_and_spans_its_own_length():
    found = damageslab.assess(case_of("canopy-on-beam-without-stirrups"), "ACI318")
    assert found.verdict == "fails" and not worst(found.checks, "Torsion").passed
    assert working(worst(found.checks, "Deflection"))["Span"] == pytest.approx(2.2, rel=0.03)
    assert not worst(checks_of("canopy-on-beam-without-stirrups"), "Torsion").passed


def test_an_edge_column_needs_bars_for_its_moment():
    found = damageslab.assess(case_of("edge-column-moment"))
    transfer = worst(found.checks, "Moment transfer")
    assert (transfer.demand, transfer.resistance) == pytest.approx((72e3, 59e3), rel=0.02)
    assert found.verdict == "fails"


def test_a_beam_that_touches_no_column_takes_none_of_their_moments():
    name = "flat-slab-with-one-short-beam"
    for checks in (checks_of(name, "ACI318"), ordinary(case_of(name, without_the_last("beams")), "ACI318")):
        assert utilisation(checks, "Moment transfer") == pytest.approx(1.40, rel=0.03)


def test_a_footing_is_checked_within_its_perimeter_and_at_its_face():
    punching = worst(checks_of("footing"), "Punching")
    assert (punching.utilisation, working(punching)["β"]) == pytest.approx((0.57, 1.0), rel=0.02)
    assert utilisation(checks_of("small-footing"), "Crushing") == pytest.approx(1.17 * 0.5 / 0.4, rel=0.02)
    assert worst(checks_of("small-footing"), "Punching")


@pytest.mark.parametrize("code", CODES)
def test_lightweight_concrete_is_refused(code):
    with pytest.raises(damageslab.InputError, match="lightweight"):
        damageslab.assess(case_of("lightweight"), code)


def test_a_light_neighbour_does_not_change_the_shear_at_a_machine():
    name = "machine-with-light-neighbour"
    for checks in (checks_of(name, "ACI318"), ordinary(case_of(name, without_the_last("loads")), "ACI318")):
        assert utilisation(checks, "One-way") == pytest.approx(0.58, rel=0.03)


@pytest.mark.parametrize("code", CODES)
def test_the_units_change_nothing(code):
    assert by_kind(checks_of("us-units", code)) == pytest.approx(by_kind(checks_of("metric-units", code)), rel=0.03)


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize(
    ("weaker", "twin"), [("notch-beside-column", "opening-beside-column"), ("wall-end-with-riser", "wall-end")]
)
def test_a_notch_or_a_riser_never_helps_against_punching(weaker, twin, code):
    assert utilisation(checks_of(weaker, code), "Punching") >= 0.995 * utilisation(checks_of(twin, code), "Punching")


def test_the_twins_of_the_notch_and_the_riser_fail_in_punching():
    assert utilisation(checks_of("opening-beside-column"), "Punching") == pytest.approx(1.07, rel=0.02)
    assert utilisation(checks_of("wall-end"), "Punching") > 1


def test_a_notched_column_is_checked_at_its_face():
    """The 0.29 of the whole column has vRd,max = 0.5 nu fcd. The notch shortens the face and shifts the force."""
    checks = checks_of("notched-column")
    assert 0.91 <= utilisation(checks, "Punching") < 1.1 * 0.91
    assert 0.29 * 0.5 / 0.4 <= utilisation(checks, "Crushing") < 1.15 * 0.29 * 0.5 / 0.4


def test_a_raft_that_settles_evenly_does_not_bend():
    found = damageslab.assess(case_of("raft-without-moments"))
    assert found.passed and found.strength_utilisation < 0.01


def test_a_zone_over_the_whole_slab_is_its_thickness():
    def of_thickness(thickness):
        return lambda data: data["slab"].update(thickness=thickness)

    def plain(data):
        del data["zones"]
        data["slab"]["thickness"] = "200 mm"

    expected = by_kind(ordinary(case_of("slab-written-as-zone", plain), "ACI318"))
    assert expected["bending"] == pytest.approx(1.32, rel=0.05)
    for thickness in ("300 mm", "150 mm"):
        found = by_kind(ordinary(case_of("slab-written-as-zone", of_thickness(thickness)), "ACI318"))
        assert found == pytest.approx(expected, rel=0.001)


@pytest.mark.parametrize(("code", "expected"), [("EC2", 1.5), ("ACI318", 2.9)])
def test_a_small_plate_crushes_the_slab(code, expected):
    assert utilisation(checks_of("small-bearing-plate", code), "Bearing") == pytest.approx(expected, rel=0.02)


def test_aci_limits_the_spacing_and_the_strength_of_stirrups():
    spacing = worst(checks_of("stirrups-too-far-apart", "ACI318"), "Spacing of the stirrups")
    assert (spacing.demand, spacing.resistance) == pytest.approx((0.6, 0.45 / 2))
    assert utilisation(checks_of("strong-stirrups", "ACI318"), "One-way") == pytest.approx(1.085, rel=0.01)


def test_a_slab_between_beams_sags_on_its_own_span():
    found = damageslab.assess(case_of("thin-slab-between-beams"))
    sag = worst(found.checks, "Long-term sag")
    assert found.verdict == "fails" and not sag.passed and working(sag)["Span"] == pytest.approx(5.8, rel=0.05)


def test_a_load_on_a_waffles_topping_is_checked_with_the_toppings_depth():
    checks, topping = checks_of("waffle-with-small-load"), case_of("waffle-with-small-load").waffle.topping
    assert 0.4 * topping < working(worst(checks, "Punching", "loads"))["d"] < topping
    assert worst(checks, "Bending of the topping") and governing(checks).utilisation < 99


def test_a_notch_hides_a_perimeter_in_a_run_too():
    def share(name):
        alike = {"loads": [{"kind": "pressure", "value": "5 kPa"}], "analysis": {"until_load_factor": 1, "steps": 1}}
        places = damageslab.analyse(case_of(name, lambda data: data.update(alike))).summary["shear"]
        return max(place["share"] for place in places if place["mode"] == "punching")

    assert share("notch-beside-column") == pytest.approx(share("opening-beside-column"), rel=0.03)
