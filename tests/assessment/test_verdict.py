"""The safety format, the service checks, the verdict and the files."""

import json
import math
import re
from datetime import date
from pathlib import Path

import pytest
from assessed_slabs import AREA, BOTTOM, TOP, context, pressure, strip, working, worst
from slabs import command

import damageslab
from damageslab.assessment.report import basis
from damageslab.assessment.variants import as_assessed
from damageslab.case.write import case_text
from damageslab.solve.problem import NoEquilibrium

MRD = AREA * 434.8e6 * (0.17 - AREA * 434.8 / 20 / 2)


@pytest.fixture(scope="module")
def assessed(tmp_path_factory):
    ages = {"creep": 2.0, "shrinkage": 0.0}
    case = strip(
        permanent=9,
        title="<b>Strip</b> & co",
        long_term=ages,
        loads=[pressure(9, "permanent", constant=True), pressure(5, "imposed")],
    )
    return damageslab.assess(case, "EC2", tmp_path_factory.mktemp("assessed"))


@pytest.mark.slow
def test_a_strip_has_the_design_resistance_and_the_service_checks_of_a_hand_calculation(assessed):
    assert assessed.worst("nonlinear").resistance == pytest.approx(8 * MRD / 5, rel=0.08)
    # Equations 7.18 and 7.19, with the effective modulus and the sustained beta, and then section 7.3.4.
    moment, modular, ratio = 10.5e3 * 25 / 8, 3 * 200 / 33.55, AREA / 0.17
    axis = 0.17 * (math.sqrt((modular * ratio) ** 2 + 2 * modular * ratio) - modular * ratio)
    cracked, whole = axis**3 / 3 + modular * AREA * (0.17 - axis) ** 2, 0.2**3 / 12 + modular * AREA * 0.065**2
    share = 1 - 0.5 * (2.9e6 * 0.2**2 / 6 / moment) ** 2
    sag = 5 / 48 * moment * 25 / (33.55e9 / 3) * (share / cracked + (1 - share) / whole)
    found = worst(assessed.checks, "Long-term sag")
    assert found.demand == pytest.approx(sag, rel=0.2) and found.resistance == pytest.approx(5 / 250, rel=0.005)
    stress, effective = moment / (AREA * (0.17 - axis / 3)), AREA / ((0.2 - axis) / 3)
    strain = (stress - 0.4 * 2.9e6 / effective * (1 + 200 / 33.55 * effective)) / 200e9
    width = (3.4 * 0.024 + 0.17 * 0.012 / effective) * strain
    assert worst(assessed.checks, "Crack width").demand == pytest.approx(width, rel=0.04)


@pytest.mark.slow
def test_the_files_say_what_the_assessment_found(assessed):
    data = json.loads((assessed.folder / "assessment.json").read_text(encoding="utf-8"))
    assert data["strength_utilisation"] == pytest.approx(19.65e3 * 25 / 8 / MRD, rel=0.01)
    assert (data["passed"], data["governing"]["kind"]) == (False, "deflection")
    assert all(check[key] for check in data["checks"] for key in ("place", "combination", "resistance", "clause"))
    page = (assessed.folder / "report.html").read_text(encoding="utf-8")
    assert "<b>Strip" not in page and "&lt;b&gt;Strip" in page
    assert page.index("does not satisfy") < page.index("Not checked") < page.index("7.11.3†")


@pytest.mark.slow
def test_a_checker_can_follow_the_report(assessed):
    page = (assessed.folder / "report.html").read_text(encoding="utf-8")
    row = re.search(r'href="#(check-\d+)">See its calculation', page)[1]
    assert re.search(f'id="{row}"><td>{assessed.governing.name}', page)
    assert page.count('<tr id="check-') == len(assessed.checks) <= len(re.findall(r"\((read in|not confirmed)", page))
    assert "Midspan section" in page and "The failure behind the check" in page
    assert (assessed.folder / "plan.png").exists() and date.today().isoformat()[:4] in page
    reactions = assessed.basis["reactions"]
    assert (reactions["total_N"], reactions["load_N"]) == pytest.approx((19.65e3 * 5,) * 2, rel=1e-3)
    used = {run["folder"].partition("/")[2][:4]: (run["creep"], run["hardening"]) for run in assessed.analyses}
    assert (used["mean"], used["long"]) == ((0, 0), (2, 0))


def keys_of(value, path=""):
    if isinstance(value, list):
        return {key for each in value for key in keys_of(each, path)}
    if isinstance(value, dict):
        return {key for name, each in value.items() for key in {f"{path}.{name}", *keys_of(each, f"{path}.{name}")}}
    return set()


@pytest.mark.slow
@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_assessment_is_kept_and_its_keys_are_still_written(version, tmp_path):
    stored = (Path(__file__).parents[1] / f"results/assessment-{version}/assessment.json").read_text(encoding="utf-8")
    (tmp_path / "assessment.json").write_text(stored, encoding="utf-8")
    earlier = json.loads(stored)
    found = damageslab.assess(damageslab.make_case(earlier["case"]), earlier["code"], tmp_path)
    assert earlier["format_version"] == version and found.verdict == earlier["verdict"]
    assert keys_of(earlier) <= keys_of(json.loads((tmp_path / "assessment.json").read_text(encoding="utf-8")))
    if version == 1:
        assert (tmp_path / "superseded/assessment.1/assessment.json").read_text(encoding="utf-8") == stored


@pytest.mark.slow
def test_the_command_resumes_and_keeps_an_earlier_verdict(assessed):
    folder = assessed.folder
    (folder.parent / "case.toml").write_text(case_text(assessed.case), encoding="utf-8")
    again = command(folder.parent, "assess", "case.toml", "--code", "ec2", "--out", folder.name)
    assert again.returncode == 1 and again.stdout.count("Already done") == 3, again.stderr
    lenient = damageslab.changed(assessed.case, {"assessment": {"sag_limit": 100, "sensitive_finishes": False}})
    (folder.parent / "case.toml").write_text(case_text(lenient), encoding="utf-8")
    assert command(folder.parent, "assess", "case.toml", "--out", folder.name).returncode == 0
    assert not json.loads((folder / "superseded/assessment.1/assessment.json").read_text(encoding="utf-8"))["passed"]


@pytest.mark.slow
def test_an_analysis_that_does_not_converge_is_never_a_pass(monkeypatch):
    monkeypatch.setattr("damageslab.solve.advancing.Advance.candidate", lambda *arguments: NoEquilibrium.STALLED)
    found = damageslab.assess(strip(3))
    assert found.strength_utilisation < 0.5
    assert (found.passed, found.verdict, found.worst("nonlinear")) == (False, "incomplete", None)
    assert "did not converge" in found.sentences[0]


@pytest.mark.slow
def test_nonlinear_analysis_overrules_shear_only_if_the_case_asks():
    """The strip resists 103 kN/m by equation 6.2, and gets 108 kN/m."""
    tables = {"mesh": {"size": "125 mm"}}
    plain, asking = (
        damageslab.assess(strip(1.5, 138, 0.01, assessment={"overrule_shear": asks}, **tables))
        for asks in (False, True)
    )
    assert plain.verdict == "fails" and plain.governing.kind == "one_way_shear" and not plain.overruled
    assert [check.kind for check in asking.overruled] == ["one_way_shear"]
    assert asking.passed and "Model Code 2010" in asking.sentences[0]


@pytest.mark.slow
def test_a_brittle_steel_may_not_shed_much_moment():
    """A clamped strip with equal mats sheds over a fifth of its support moment, and class A may shed a fifth."""
    tables = {"supports": [{"kind": "clamped", "edges": ["left", "right"]}], "reinforcement": [BOTTOM, TOP]}
    steel = {"fyk": "500 MPa", "ultimate_strain": 0.025}
    found = damageslab.assess(strip(4, 25, 17.5, steel=steel, **tables))
    assert found.worst("ordinary", "bending").utilisation > 1.25 and found.verdict == "fails" and not found.overruled
    assert not all(check.passed for check in found.checks if check.kind == "ductility")


@pytest.mark.slow
def test_arching_counts_only_if_the_case_asks():
    """Without it, a clamped strip carries no more than 8 (M + M') / L^2."""
    tables = {"supports": [{"kind": "clamped", "edges": ["left", "right"]}], "reinforcement": [BOTTOM, TOP]}
    plain, arching = (
        damageslab.assess(strip(**tables, assessment={"membrane_action": asks})) for asks in (False, True)
    )
    assert plain.worst("nonlinear", "flexure").resistance == pytest.approx(16 * MRD / 5, rel=0.08)
    assert arching.worst("nonlinear").resistance > 1.15 * 16 * MRD / 5


@pytest.mark.slow
def test_aci_limits_the_deflection_under_live_load():
    found = damageslab.assess(strip(4, 2, 3, concrete={"fck": "30 MPa", "E": "30 GPa"}), "ACI318")
    live, inertia = worst(found.checks, "Deflection under live"), 0.2**3 / 12 + 200 / 30 * AREA * 0.069**2
    assert live.demand == pytest.approx(5 / 384 * 3e3 * 4**4 / (30e9 * inertia), rel=0.03)
    assert (
        working(live)["Span over the limit"] == 360
        and working(worst(found.checks, "Deflection after"))["Span over the limit"] == 480
    )
    assert found.passed and found.worst("nonlinear") is None


def test_a_law_that_is_not_validated_is_replaced_and_the_basis_says_so():
    case = strip(concrete={"fck": "30 MPa", "law": "fixed", "softening": "linear", "parameters": {"open_shear": 0.5}})
    assessed = damageslab.make_case(as_assessed(case))
    assert assessed.concrete == strip().concrete
    assert any("default concrete law" in line for line in basis.assumptions(case, context(case)))


@pytest.mark.slow
def test_a_failed_check_is_overruled_only_by_an_analysis_of_its_own_combination():
    """Three spans hog too much at both inner supports, under two patterns, and only one is asked for."""
    tables = {
        "slab": {"shape": "floor", "thickness": "200 mm", "spans_x": ["5 m", "5 m", "4.8 m"], "spans_y": ["1 m"]},
        "reinforcement": [BOTTOM, TOP | {"bar": "Ø10 @ 125"}],
        "supports": [{"kind": "simple", "edges": ["left", "right"]}, {"kind": "line"}],
        "mesh": {"size": "333 mm"},
    }
    found = damageslab.assess(strip(permanent=7, imposed=7, assessment={"nonlinear_combinations": 1}, **tables))
    failed = {check.combination for check in found.found if check.group == "ordinary" and not check.passed}
    assert len(failed) > 1 and found.strength.group == "nonlinear" and found.strength.passed
    assert failed <= {check.combination for check in found.found if check.group == "nonlinear"}
