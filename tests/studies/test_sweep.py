import csv
import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from slabs import command, small

import damageslab
from damageslab.case.write import case_text
from damageslab.laboratory.gate import Verdict
from damageslab.runtime import threads
from damageslab.studies import sweep, workers


@pytest.fixture
def study(tmp_path):
    (tmp_path / "base.toml").write_text(case_text(small(analysis={"steps": 6})))
    return lambda **keys: damageslab.make_study({"title": "A study", "base": "base.toml"} | keys, tmp_path)


@pytest.fixture
def passing_gate(monkeypatch):
    monkeypatch.setattr(sweep, "gate", lambda on_test: Verdict([], reused=True))


def table(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def run(study, out, **options):
    heard = {}
    return damageslab.run_study(
        study, out, on_run=heard.__setitem__, **({"workers": 1, "figures": False} | options)
    ), heard


def test_grid_cases_and_variants_multiply(study):
    made = study(
        grid={"slab": {"thickness": ["100 mm", "120 mm"]}},
        cases=[{"name": "a"}, {"name": "b", "set": {"reinforcement[1].spacing": "150 mm", "concrete.ft": ""}}],
        variants=[{"name": kind, "set": {"supports.kind": kind}} for kind in ("simple", "clamped")],
    )
    last = made.runs[-1].case
    assert len({run.folder for run in made.runs}) == 8 and made.runs[-1].folder == "b-clamped-120-mm"
    assert (last.slab.thickness, last.reinforcement[0].spacing, last.concrete.ft) == (0.12, 0.15, None)
    with pytest.raises(damageslab.InputError, match=r'slab\.thicknes: unknown key. Did you mean "thickness"'):
        study(grid={"slab.thicknes": ["1 m"]})


@pytest.mark.parametrize("name", damageslab.bundled("study"))
def test_every_run_of_a_bundled_study_is_a_case(name):
    assert [run.fault for run in damageslab.load_study(name).runs if run.fault] == []


def test_a_failed_gate_stops_the_study(study, tmp_path, monkeypatch):
    monkeypatch.setattr(sweep, "gate", lambda on_test: Verdict(["janney: peak_load: too low"], reused=True))
    with pytest.raises(damageslab.ValidationFailed, match="janney: peak_load"):
        run(study(), tmp_path / "out")
    assert not (tmp_path / "out/runs").exists()


@pytest.mark.parametrize("name", ["report.html", "coefficients.csv", "runs.csv", "table.csv"])
def test_a_new_study_replaces_no_file_of_the_users(study, tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(damageslab.InputError, match=rf"^out: .*\({name}\).*move that file"):
        run(study(), tmp_path, skip_validation=True)
    assert (tmp_path / name).read_text() == "mine"


@pytest.mark.slow
def test_a_failed_case_stops_no_other_and_a_rerun_does_only_what_changed(study, tmp_path, passing_gate):
    cases = [
        {"name": "loose", "set": {"supports.edges": ["left"]}},
        {"name": "wrong", "set": {"slab.thickness": "-1 mm"}},
        {"name": "kept"},
        {"name": "changed"},
    ]
    first, heard = run(study(cases=cases), tmp_path / "out")
    assert not first.finished and "not held" in heard["loose"] and "slab.thickness" in heard["wrong"]
    assert [row["stop_reason"] for row in table(tmp_path / "out/runs.csv")] == ["failed"] * 2 + ["target_reached"] * 2
    cases[3]["set"] = {"slab.thickness": "120 mm"}
    second, heard = run(study(cases=cases[2:]), tmp_path / "out")
    assert second.finished and heard == {"kept": "already done", "changed": "target_reached"}
    assert damageslab.open_result(tmp_path / "out/superseded/changed.1").case.slab.thickness == 0.1
    row = table(tmp_path / "out/coefficients.csv")[0]
    assert (row["validation"], float(row["plate_theory"])) == ("passed", pytest.approx(0.0442, rel=0.002))


@pytest.mark.slow
def test_skipping_validation_marks_every_output_and_titles_stay_text(study, tmp_path):
    names, out = ["<script>", "=1+1", "../x"], tmp_path / "out"
    made = study(title="<script>", cases=[{"name": name} for name in names], set={"analysis.kind": "elastic"})
    damageslab.write_study_report(run(made, out, skip_validation=True, figures=True)[0])
    assert {path.name for path in (out / "runs").iterdir()} == {"script", "1-1", "x"} and not (out / "x").exists()
    assert [row["case"] for row in table(out / "runs.csv")] == ["<script>", "'=1+1", "../x"]
    for path in [*out.glob("*.csv"), *out.rglob("*.json"), *out.rglob("*.html")]:
        assert "UNVALIDATED" in path.read_text(encoding="utf-8"), path
        assert path.suffix != ".html" or "<script>" not in path.read_text(encoding="utf-8")


def test_workers_share_the_cores_and_get_a_gpu_each(monkeypatch):
    monkeypatch.setattr(workers, "cores", lambda: 8)
    monkeypatch.setattr(threads, "cores", lambda: 8)
    assert [env["DAMAGESLAB_THREADS"] for env in workers.worker_settings(3, "cpu", 10)] == ["2"] * 3
    assert len(workers.worker_settings(99, "cpu", 10)) == 8
    monkeypatch.setattr(workers, "_gpu_count", lambda: 2)
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "2,5")
    assert [env["CUDA_VISIBLE_DEVICES"] for env in workers.worker_settings(None, "gpu", 10)] == ["2", "5"]


def test_a_worker_follows_the_platform_of_its_environment(monkeypatch):
    seen = {}
    monkeypatch.setenv("JAX_PLATFORMS", "cpu")
    monkeypatch.setattr(workers.jax.config, "update", seen.__setitem__)
    workers._on_worker(str, ())
    assert seen == {"jax_platforms": "cpu"}


def wait_for(condition):
    deadline = time.monotonic() + 240
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")
@pytest.mark.parametrize("lost", ["worker", "retiring worker", "scheduler"])
def test_losing_a_worker_in_mid_case_changes_no_number(lost, study, tmp_path, passing_gate):
    from distributed import Client

    made = study(grid={"slab.thickness": ["100 mm", "110 mm", "120 mm"]}, set={"analysis.steps": 80})
    run(made, tmp_path / "serial")
    notice, local = (
        tmp_path / "scheduler.json",
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    dask = [sys.executable, "-m", "dask"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    processes = [subprocess.Popen([*dask, "scheduler", *local, "--port", "0", "--scheduler-file", notice], **quiet)]
    try:
        address = json.loads(
            wait_for(lambda: notice.exists() and notice.read_text().strip().endswith("}") and notice.read_text())
        )["address"]
        worker = [*dask, "worker", address, *local, "--nthreads", "1", "--no-nanny"]
        processes += [subprocess.Popen(worker, **quiet) for _ in range(2)]
        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(run, made, tmp_path / "cluster", scheduler=address)
            # Two runs with steps not yet gathered: both workers are in mid-case.
            wait_for(lambda: len(list(tmp_path.glob("cluster/runs/*/new-steps/000005.h5"))) == 2)
            if lost == "scheduler":
                processes[0].kill()
                with pytest.raises(damageslab.InputError, match=r"^scheduler: it was lost"):
                    running.result(timeout=300)
                return
            if lost == "worker":
                processes[1].kill()
            else:
                with Client(address) as client:
                    client.retire_workers(list(client.nthreads())[:1], close_workers=False)
            assert running.result(timeout=300)[0].finished
    finally:
        for process in processes:
            process.kill()
            process.wait()
    for name in ("coefficients.csv", "runs.csv"):
        assert table(tmp_path / "cluster" / name) == table(tmp_path / "serial" / name)


@pytest.mark.slow
def test_the_command_runs_a_study_on_local_workers_and_rebuilds_its_report(study, tmp_path):
    (tmp_path / "a.toml").write_text('base = "base.toml"\n[grid]\nslab.thickness = ["100 mm", "120 mm"]\n')
    for arguments in (["study", "a.toml", "--out", "out", "--skip-validation", "--no-figures"], ["report", "out"]):
        done = command(tmp_path, *arguments)
        assert (done.returncode, done.stderr) == (0, "")
    assert (tmp_path / "out/report.html").read_text(encoding="utf-8").count("<img") == 7


def test_a_study_extends_a_bundled_one():
    study = damageslab.make_study({"title": "t", "extends": "isolated-slabs", "set": {"slab.thickness": "120 mm"}})
    assert len(study.runs) == 14 and {run.case.slab.thickness for run in study.runs} == {0.12}
    with pytest.raises(damageslab.InputError, match='extends: there is no bundled study "slabs"'):
        damageslab.make_study({"title": "t", "extends": "slabs"})


def test_a_finished_run_with_a_truncated_summary_gets_it_back(study, passing_gate, tmp_path):
    made = study(grid={"analysis.kind": ["elastic"]})
    run(made, tmp_path / "out")
    (summary,) = (tmp_path / "out").glob("runs/*/summary.json")
    whole = summary.read_text()
    summary.write_text(whole[:40])
    assert list(run(made, tmp_path / "out")[1].values()) == ["already done"]
    assert summary.read_text() == whole
