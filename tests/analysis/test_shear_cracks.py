"""`analysis.shear = "elements"`: what the key chooses, what a run says, and beams against their tests."""

import numpy as np
import pytest
import shapely
from slabs import command

import damageslab
from damageslab.assessment.variants import as_assessed
from damageslab.case.read import case_data
from damageslab.fem.cracking.shear_crack import shear_crack
from damageslab.fem.model import build_model
from damageslab.mesh.build import build_layout
from damageslab.response.failure import _punched_place
from damageslab.response.shear_cracks import result_warnings

LARGE = {"slab.length_x": "9 m", "slab.length_y": "9 m", "supports": [{"kind": "simple"}]}


def cone(changes=None):
    return damageslab.changed(damageslab.load_case("punching-cone"), changes or {})


def beam(name="leonhardt-walther-5", changes=None):
    return damageslab.changed(damageslab.load_case(damageslab.bundled("shear")[name]), changes or {})


def test_the_key_chooses_the_same_law_whether_or_not_the_case_names_it():
    data = case_data(beam())
    named = damageslab.make_case(data | {"concrete": data["concrete"] | {"law": "CDPM2"}})
    first, second = (build_model(case).structure.bricks for case in (beam(), named))
    assert first.law == second.law
    assert first.law.hardening == 0.5  # OOFEM's default
    assert first.concrete.nu == 0  # 3.1.3(4) of Eurocode 2, for cracked concrete
    assert not damageslab.check(named).warnings


def test_taking_the_key_away_brings_back_the_default_model():
    assert not cone({"analysis.shear": ""}).is_explicit
    assert not damageslab.make_case(as_assessed(cone())).is_explicit
    assert not cone({"analysis.kind": "elastic"}).is_explicit


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"concrete.law": "fixed"}, 'concrete.law: "fixed" cannot go with'),
        ({"concrete.softening": "linear"}, "concrete.softening"),
        ({"concrete.shrinkage": 2e-4}, 'concrete.shrinkage: analysis.shear = "elements" uses the explicit solver'),
        ({"analysis.stages": [{"until_deflection": "-1 mm"}]}, "reverses the loads"),
    ],
)
def test_what_the_elements_cannot_do_is_refused(changes, message):
    with pytest.raises(damageslab.InputError, match=message):
        damageslab.check(beam(changes=changes))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"concrete.nu": 0.15}, "concrete.nu: counts only"),
        ({"concrete.law": "cdpm2", "concrete.parameters.hardening": 0.01}, "concrete.parameters: differ"),
        ({"mesh.layers": 6}, "mesh.layers: fewer than 8"),
    ],
)
def test_settings_that_the_tests_do_not_cover_are_warned_of(changes, words):
    assert words in " ".join(damageslab.check(beam(changes=changes)).warnings)


def test_check_estimates_the_time_and_warns_of_hours():
    usual, thin = (damageslab.check(case) for case in (cone(), cone(LARGE)))
    assert usual.seconds < 600 < 3600 < thin.seconds
    assert not usual.warnings
    assert "hours" in " ".join(thin.warnings)
    assert damageslab.check(cone({"analysis.shear": "stop"})).seconds is None


def test_only_a_crack_that_lifts_the_web_is_a_shear_crack():
    mesh = build_layout(beam()).mesh
    cell, layer = mesh.elements
    x = mesh.plan.centres[cell, 0]
    in_one_column = np.isclose(x, x[np.abs(x - 0.5).argmin()])

    def crack(degrees, where):
        """A crack that is 1 mm wide, in bricks of 20 mm."""
        sine, cosine = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
        return np.outer([sine**2, 0, cosine**2, 0, 0, sine * cosine], where / 20)

    inclined = shear_crack(mesh, crack(30, in_one_column & (layer == 8)))
    assert inclined.is_open
    assert inclined.thickening == pytest.approx(0.75e-3 / 0.32)
    assert mesh.plan.centres[inclined.cell, 0] == pytest.approx(0.5, abs=0.02)
    assert not shear_crack(mesh, 10 * crack(85, in_one_column & (layer < 14))).is_open  # a hinge
    assert not shear_crack(mesh, 10 * crack(0, layer >= 13)).is_open  # a crushed compression zone


def test_a_load_far_over_the_formula_and_a_failure_in_wide_bricks_are_warned_of():
    case = cone()
    mesh = build_layout(case).mesh
    at_the_column = {"mode": "punching", "load_N": 500e3, "load_factor": 500.0, "at_m": [0, 0]}
    at_the_edge = at_the_column | {"mode": "one_way_shear", "at_m": [-0.8, 0]}
    assert not list(result_warnings(case, mesh, at_the_column, at_the_column, 520))
    assert "rely on the lower load" in next(result_warnings(case, mesh, at_the_column, at_the_column, 650))
    assert "rely on the lower load" in next(result_warnings(case, mesh, None, at_the_column, 520))
    assert "The iterations ran out." in next(result_warnings(case, mesh, None, None, 500, "The iterations ran out."))
    assert "too wide" in next(result_warnings(case, mesh, at_the_column, at_the_edge, 500))


def test_a_cone_that_reaches_the_pads_is_still_the_columns():
    case = damageslab.load_case(damageslab.bundled("test")["ozden-hr1e2"])
    assert _punched_place(case, shapely.Point(0.38, 0.1), cell_size=0.02).centroid.coords[0] == pytest.approx((0, 0))
    assert _punched_place(beam(), shapely.Point(0.8, 0), cell_size=0.02) is None


@pytest.fixture(scope="module")
def broken_beam():
    return damageslab.analyse(beam("vecchio-shim-oa1"))


@pytest.mark.slow
def test_a_beam_without_stirrups_fails_by_a_diagonal_crack_near_its_test_load(broken_beam):
    failure = broken_beam.failure
    assert (broken_beam.stop_reason, failure.mode) == ("collapse", "one_way_shear")
    assert failure.load_N == pytest.approx(332e3, rel=0.15)
    assert 0.2 < abs(failure.at_m[0]) < 1.6  # within the shear span
    assert 15 < damageslab.section(broken_beam).angle < 45
    assert broken_beam.summary["energies"]["worst_imbalance"] < 0.01


@pytest.mark.slow
def test_the_load_beside_it_is_that_of_a_run_with_the_formula(broken_beam):
    by_the_formula = damageslab.analyse(beam("vecchio-shim-oa1", {"analysis.shear": "stop"}))
    assert broken_beam.formula_failure == by_the_formula.failure


@pytest.mark.slow
def test_a_resumed_run_repeats_the_unbroken_one(broken_beam, tmp_path):
    def stop_once_cracked(step):
        if step.load > 200e3:
            raise KeyboardInterrupt

    assert not damageslab.analyse(broken_beam.case, tmp_path, on_step=stop_once_cracked).finished
    resumed = damageslab.analyse(broken_beam.case, tmp_path, resume=True)
    assert resumed.curve["load_N"] == pytest.approx(broken_beam.curve["load_N"], rel=1e-9)
    assert resumed.formula_failure == broken_beam.formula_failure


@pytest.mark.slow
def test_a_target_beyond_the_failure_does_not_hide_it(broken_beam):
    result = damageslab.analyse(
        damageslab.changed(broken_beam.case, {"analysis.until_load_factor": 600}), device="jax-cpu"
    )
    assert (result.stop_reason, result.failure.mode) == ("collapse", "one_way_shear")
    assert result.failure.load_N == pytest.approx(332e3, rel=0.15)


@pytest.mark.slow
def test_stirrups_yield_and_carry_a_beam_to_its_test_load():
    result = damageslab.analyse(beam("vecchio-shim-b1"))
    assert result.failure.mode == "one_way_shear"
    assert result.failure.load_N == pytest.approx(434e3, rel=0.15)
    assert result.curve["deflection_m"][result.peak_step - 1] == pytest.approx(22e-3, rel=0.25)


@pytest.mark.slow
def test_a_lightly_reinforced_strip_fails_in_flexure_at_its_hand_load():
    result = damageslab.analyse(beam(changes={"reinforcement[1].area": "79 mm^2", "steel.hardening": 0}))
    force = 2 * 79e-6 * 600e6
    moment = force * (0.27 - force / (2 * 0.19 * 28.5e6))
    assert result.failure.mode == "flexure"
    assert result.failure.load_N == pytest.approx(2 * moment / 0.81, rel=0.1)


@pytest.mark.slow
def test_the_command_punches_a_slab_and_draws_its_cone(tmp_path):
    done = command(tmp_path, "run", "punching-cone", "--out", "out")
    assert done.returncode == 0, done.stderr
    assert "Time: about" in done.stdout
    assert "by the formula" in done.stdout
    result = damageslab.open_result(tmp_path / "out")
    assert (result.failure.mode, result.failure.at_m) == ("punching", (0, 0))
    # Equation 6.47 of Eurocode 2 with mean strengths. Tests scatter about it by a fifth.
    stress = 0.18 * 2 * (100 * 154 / 100 / 146 * 33) ** (1 / 3)
    assert result.failure.load_N == pytest.approx(stress * (1000 + 4 * np.pi * 146) * 146, rel=0.25)
    assert (tmp_path / "out" / "figures" / "cracks-cone.png").exists()
