"""Studies with samples: their inputs, and their statistics for a bar whose strength follows from statics."""

import csv
import re
from dataclasses import replace

import numpy as np
import pytest
import tomli_w
from random_bars import AREA, bar_data
from scipy import stats
from slabs import command

import damageslab
from damageslab.case.syntax.overrides import overridden
from damageslab.studies.sample_words import SampleWords
from damageslab.studies.sampled import Sample

FT = {"concrete.ft": {"kind": "lognormal", "cov": 0.2}}
UNIFORM = {"concrete.scatter": "", "mesh.symmetry": False}


@pytest.fixture
def study(tmp_path):
    (tmp_path / "bar.toml").write_text(tomli_w.dumps(overridden(bar_data(0.4), {"analysis.collapse_below": 0.8})))
    return lambda **keys: damageslab.make_study({"title": "Bars", "base": "bar.toml"} | keys, tmp_path)


def run(study, out):
    heard = {}
    return damageslab.run_study(study, out, workers=1, skip_validation=True, on_run=heard.__setitem__), heard


def table(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def test_inputs_follow_their_distributions_independently(study):
    distributions = {
        "concrete": {"fc": {"kind": "lognormal", "mean": "40 MPa", "sd": "0.008 GPa"}},
        "slab.thickness": {"kind": "Normal", "sd": "0.2 cm"},
        "concrete.nu": {"kind": "uniform", "low": 0.1, "high": 0.2},
    }
    cases = [run.case for run in study(samples=300, distributions=distributions).runs]
    values = np.array([(case.concrete.fc, case.slab.thickness, case.concrete.nu) for case in cases]).T
    lognormal = stats.lognorm(np.sqrt(np.log(1.04)), scale=40e6 / np.sqrt(1.04))
    for drawn, expected in zip(values, (lognormal, stats.norm(0.05, 0.002), stats.uniform(0.1, 0.1)), strict=True):
        assert stats.kstest(drawn, expected.cdf).pvalue > 1e-3
    assert np.abs(np.corrcoef(values) - np.eye(3)).max() < 3 / np.sqrt(300)
    assert [case.concrete.scatter.seed for case in cases] == list(range(1, 301))


def test_more_samples_and_more_inputs_leave_the_earlier_ones(study):
    keys = {"distributions": FT, "cases": [{"name": "same"}, {"name": "same", "set": {"concrete.nu": 0.1}}]}
    few, many = ({run.folder: run.case for run in study(samples=count, **keys).runs} for count in (3, 12))
    assert len(few) == 6 and all(many[folder] == case for folder, case in few.items())
    other = study(samples=2, seed=2, distributions={"concrete.E": {"kind": "normal", "cov": 0.1}} | FT)
    assert other.runs[0].case.concrete.ft == few["same-seed-2"].concrete.ft != few["same-seed-1"].concrete.ft


def test_each_point_of_a_grid_has_its_own_mean_and_the_same_draws(study):
    made = study(samples=4, distributions=FT, grid={"concrete.ft": ["2 MPa", "3 MPa"]})
    weak, strong = np.reshape([run.case.concrete.ft for run in made.runs], (2, 4))
    assert strong == pytest.approx(1.5 * weak, rel=1e-5) and len(set(weak)) == 4
    assert not made.file.figures and study(samples=2, figures=True).file.figures


def test_a_variant_in_which_nothing_varies_runs_once(study):
    made = study(samples=3, variants=[{"name": "random", "set": {}}, {"name": "uniform", "set": UNIFORM}])
    assert [run.folder for run in made.runs] == ["random-seed-1", "random-seed-2", "random-seed-3", "uniform"]


def one(path="concrete.ft", **keys):
    return {"distributions": {path: keys}}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"samples": None, "distributions": FT}, "samples: missing, so distributions would do nothing"),
        ({"samples": 1}, "samples: "),
        ({"samples": 1500, "grid": {"concrete.nu": [0, 0.1]}}, "samples: the study has 3000 runs"),
        ({"set": UNIFORM}, "samples: would all be the same"),
        ({"set": {"analysis.kind": "elastic"}}, "samples: an elastic analysis"),
        ({"distributions": {"concrete.ft": "3 MPa"}}, '"concrete.ft": should be a distribution'),
        (one(kind="gumbel"), '"concrete.ft".kind: '),
        (one(kind="normal"), '"concrete.ft".cov: missing'),
        (one(kind="normal", cov=0.1, sd="1 MPa"), ".sd: cannot go with cov"),
        (one(kind="normal", cov=15), ".cov: 15 is not a coefficient of variation"),
        (one(kind="normal", sd=0.3), ".sd: '0.3' does not have the kind of unit"),
        (one(kind="normal", sd="3 mm"), ".sd: '3 mm' does not have the kind of unit"),
        (one(kind="normal", sd="0,3 MPa"), ".sd: '0,3 MPa' is not a number"),
        (one(kind="normal", sd="-1 MPa"), ".sd: is negative"),
        (one(kind="normal", mean="3 mm", cov=0.1), 'concrete.ft: "mm" is not a unit of stress'),
        (one(kind="uniform", low="3 MPa", high="2000 kPa"), ".high: is not over low"),
        (one(kind="uniform", low="3 MPa"), ".high: missing"),
        (one("concrete.density", kind="normal", cov=0.1), ".mean: missing, and the case has no such value"),
        (one("concrete.law", kind="normal", cov=0.1), ".mean: missing, and the case's 'rotating' is not a number"),
        (one("concrete.fck", kind="normal", mean="20 MPa", cov=0.1), "changes nothing, as the case gives concrete.fc"),
        ({"distributions": FT | {"Concrete.ft": FT["concrete.ft"]}}, "names the same value"),
        (one("concrete.tf", kind="normal", mean="3 MPa", cov=0.1), "concrete.tf: unknown key"),
        (one("loads.intensity", kind="lognormal", cov=0.1), ".mean: should be greater than 0"),
        (one("concrete.scatter.seed", kind="uniform", low=1, high=9), "is varied by samples itself"),
        (one(kind="normal", mean="3 MPa", cov=0.1) | {"grid": {"concrete.ft": ["2 MPa"]}}, "would replace the values"),
    ],
)
def test_bad_input_is_named(study, keys, message):
    with pytest.raises(damageslab.InputError, match=re.escape(message)):
        study(**({"samples": 3} | keys))


@pytest.mark.slow
def test_bars_that_are_refused_or_do_not_fail_count_on_the_safe_side(study, tmp_path):
    """A bar fails at ft A. One with ft over 3.2 MPa outlasts the target, and an aggregate over 100 mm is refused."""
    distributions = FT | {"concrete.aggregate": {"kind": "uniform", "low": "0 mm", "high": "135 mm"}}
    changes = {"concrete.scatter.ft": 0.001, "analysis.until_load_factor": 3.2, "analysis.steps": 10}
    keys = {"distributions": distributions, "set": changes, "cases": [{"name": "=<b>"}]}
    run(study(samples=5, **keys), tmp_path / "out")
    made = study(samples=24, **keys)
    result, heard = run(made, tmp_path / "out")
    assert all(heard[each.folder] == "already done" for each in made.runs[:5] if each.case)

    ft = np.array([1e6 * float(each.values["concrete.ft"].split()[0]) for each in made.runs])
    refused = np.array([float(each.values["concrete.aggregate"].split()[0]) > 100 for each in made.runs])
    fails = ~refused & (ft < 3.2e6)
    (case,) = damageslab.StudyResult(tmp_path / "out").sampled.values()
    counts = {"in_plane": fails.sum(), "refused": refused.sum(), "no_failure": 24 - fails.sum() - refused.sum()}
    assert {mode: share.samples for mode, share in case.modes.items()} == counts and min(counts.values()) > 1
    assert np.array_equal(case.failure.known, fails)
    assert case.failure.loads == pytest.approx(np.where(refused, 0, np.minimum(ft, 3.2e6)) * AREA, rel=0.01)
    assert case.cracking.mean == pytest.approx(ft[fails].mean() * AREA, rel=0.01)
    assert case.failure.fractile() == (0, None, pytest.approx(np.sort(ft[fails])[3] * AREA, rel=0.01), True)
    cautions = list(SampleWords(case).cautions())
    assert len([text for text in cautions if not text.endswith("samples.)")]) == 4 and not result.finished
    assert all(any(text[:25] in caution for caution in cautions) for text in case.results[0].summary["warnings"])

    rows = table(tmp_path / "out/samples.csv")
    assert [bool(row["failure"]) for row in rows] == fails.tolist() and rows[0]["case"] == "'=<b>, seed 1"
    assert [row["known"] for row in table(tmp_path / "out/statistics.csv")] == [str(fails.sum())] * 2
    page = damageslab.write_study_report(result).read_text(encoding="utf-8")
    assert "=&lt;b&gt;: 24 samples" in page and "<b>:" not in page and "at least 0 kN" in page


@pytest.mark.slow
@pytest.mark.parametrize("crack_load", [None, "1 kN"])
def test_the_map_finds_a_notch_whatever_the_mesh_and_the_outline(study, tmp_path, crack_load):
    """The notch takes 40% of the section, so every bar breaks there. None cracks under 1 kN."""
    corners = [[x, y] for x, y in (("50 mm", "-1 m"), ("100 mm", "-1 m"), ("100 mm", "1 m"), ("50 mm", "1 m"))]
    zones = [{"points": corners, "thickness": "40 mm", "face": face} for face in ("top", "bottom")]
    distributions = {
        "slab.thickness": {"kind": "uniform", "low": "50 mm", "high": "55 mm"},
        "slab.length_x": {"kind": "uniform", "low": "0.4 m", "high": "0.6 m"},
        "mesh.size": {"kind": "uniform", "low": "25 mm", "high": "50 mm"},
    }
    changes = {"zones": zones, "concrete.scatter.ft": 0.03}
    result, _ = run(study(samples=3, distributions=distributions, set=changes, crack_load=crack_load), tmp_path / "out")
    found = result.sampled["bar"].crack_map
    in_notch = (found.x > 0.05) & (found.x < 0.1)
    assert found.runs == 3 and not found.shares["bottom"][~in_notch].any()
    assert found.shares["bottom"][in_notch].any() == (crack_load is None)
    assert len(table(tmp_path / "out/crack-map.csv")) == found.shares["top"].size


@pytest.mark.slow
def test_loads_count_in_the_sense_in_which_they_grow(study, tmp_path):
    """A plain beam under a pressure cracks at a total load of 8 ft W / L, be that downward or upward."""
    bent = {"supports": [{"kind": "simple", "edges": ["left", "right"], "lift_off": False}], "slab.length_x": "1 m"}
    loads = {"down": "1 kPa", "up": "-1 kPa"}
    variants = [{"name": name, "set": {"loads": [{"kind": "pressure", "value": q}]}} for name, q in loads.items()]
    moment = {"kind": "edge_moment", "edges": ["left", "right"], "moment": "1 kN*m/m"}
    variants.append({"name": "moment", "set": {"loads": [moment]}})
    changes = bent | {"concrete.scatter.ft": 0.001, "mesh.layers": 8}
    result, _ = run(study(samples=2, set=changes, variants=variants), tmp_path / "out")
    down, up, by_moments = result.sampled.values()
    cracking_moment = 3e6 * 0.05**2 / 6 / (1 - 0.423 / 8)  # per width, at the outermost integration points
    assert (down.sense, up.sense, by_moments.unit) == (1, -1, "load factor")
    for case in (down, up):
        assert case.cracking.loads == pytest.approx(8 * cracking_moment * 0.05, rel=0.02)
        assert (case.failure.loads > case.cracking.loads).all()
    assert by_moments.cracking.loads == pytest.approx(cracking_moment / 1e3, rel=0.02)


@pytest.mark.slow
def test_cracking_and_failure_each_count_in_their_own_sense(study, tmp_path):
    """A bar is pushed hard and then pulled, so it breaks at ft A under a reversed load that is not its largest."""
    stages = [{"until_load_factor": -10}, {"until_load_factor": 8}]
    ends = {"analysis.stages": stages, "analysis.shear": "off", "concrete.scatter.ft": 0.001, "analysis.steps": 10}
    made = study(samples=3, distributions=FT, set=ends)
    (case,) = run(made, tmp_path / "out")[0].sampled.values()
    strengths = np.array([each.case.concrete.ft for each in made.runs]) * AREA
    assert case.sense == -case.failure.sense == -case.cracking.sense
    assert case.cracking.loads == pytest.approx(strengths, rel=0.02)
    assert case.failure.fractile(0.25).value == pytest.approx(strengths.min(), rel=0.02)


@pytest.mark.slow
def test_a_bar_that_has_broken_on_its_way_to_the_target_is_told_apart(study, tmp_path):
    changes = {"analysis.collapse_below": 0.01, "analysis.until_deflection": "0.045 mm", "analysis.steps": 10}
    (case,) = run(study(samples=2, set=changes), tmp_path / "out")[0].sampled.values()
    assert list(case.modes) == ["past_peak"]


@pytest.mark.slow
def test_the_command_prints_the_statistics(study, tmp_path):
    (tmp_path / "study.toml").write_text('base = "bar.toml"\nsamples = 3\n')
    done = command(tmp_path, "study", "study.toml", "--out", "out", "--workers", "1", "--skip-validation")
    assert done.returncode == 0 and "in the plane 100%" in done.stdout and "3 are too few" in done.stdout
    assert {path.name for path in (tmp_path / "out/figures").iterdir()} == {"bar-loads.png", "bar-cracks.png"}


@pytest.mark.slow
def test_a_run_that_does_not_converge_is_no_failure_and_is_not_dropped(study, tmp_path):
    result, _ = run(study(samples=3), tmp_path / "out")
    stalled = result.results["bar-seed-2"]
    stalled.summary |= {"stop_reason": "not_converged", "failure": None}
    stalled.curve["load_N"] = 100.0 * (stalled.curve["load_N"] / stalled.curve["load_N"].max())
    case = damageslab.StudyResult(tmp_path / "out").sampled["bar"]
    case = replace(case, samples=[Sample({}, each) for each in result.results.values()])
    assert {mode: share.samples for mode, share in case.modes.items()} == {"in_plane": 2, "not_converged": 1}
    assert case.failure.known.tolist() == [True, False, True] and case.crack_map.runs == 2
    assert case.failure.fractile(0.25) == (100.0, None, None, True)
