import json
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
from slabs import COARSE, PRESSURE, PROGRAM, command, small

import damageslab
from damageslab.store.folder import RESULTS, claimed
from damageslab.store.result import FORMAT_VERSION

TEXT = COARSE.replace("steps = 10", "steps = 40").replace('"50 mm"', '"120 mm"')
FORMAT_1 = Path(__file__).parents[1] / "results" / "format-1"


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    (path := tmp_path_factory.mktemp("case") / "a.toml").write_text(TEXT)
    return damageslab.analyse(damageslab.load_case(path))


def resumed_equals(unbroken, folder, reported):
    assert len(damageslab.open_result(folder).curve["step"]) >= reported
    assert len((folder / "curve.csv").read_text().splitlines()) > reported
    result = damageslab.analyse(unbroken.case, folder, resume=True)
    for name in ("load_N", "deflection_m"):
        np.testing.assert_allclose(result.curve[name], unbroken.curve[name], rtol=1e-9)
    assert json.loads((folder / "summary.json").read_text()) == unbroken.summary
    assert not (folder / "new-steps").exists()


@pytest.mark.parametrize(
    ("sign", "moment"),
    [(signal.SIGKILL, "write"), (signal.SIGKILL, "gather"), (signal.SIGINT, "write"), (signal.SIGKILL, "solve")],
)
@pytest.mark.slow
def test_a_killed_run_keeps_its_steps_and_resumes_to_the_same_curve(sign, moment, unbroken, tmp_path):
    (tmp_path / "a.toml").write_text(TEXT)
    yielded = next(event["step"] for event in unbroken.summary["events"] if event["event"] == "yield")
    arguments = [*PROGRAM, "run", "a.toml", "--out", "out", "--no-figures"]
    with subprocess.Popen(arguments, cwd=tmp_path, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True) as run:
        lines = [run.stderr.readline() for _ in range(yielded + 1)]
        draft = {"write": "out/new-steps/.*.draft", "gather": "out/.results*.draft", "solve": "a.toml"}[moment]
        while not any(tmp_path.glob(draft)) and run.poll() is None:
            time.sleep(0.0002)
        run.send_signal(sign)
        lines += run.stderr.readlines()
    assert all(line.startswith("step") for line in lines), lines
    resumed_equals(unbroken, tmp_path / "out", len(lines))


@pytest.mark.parametrize("limit", [60_000, 600_000], ids=["in a step", "while gathering"])
@pytest.mark.slow
def test_a_full_disk_loses_no_step(limit, unbroken, tmp_path):
    # A limit on the size of files fails a write just as a full disk does.
    reported, (_, hard) = [], resource.getrlimit(resource.RLIMIT_FSIZE)

    def fill(step):
        reported.append(step)
        if len(reported) == 30:
            resource.setrlimit(resource.RLIMIT_FSIZE, (limit // 3, hard))

    try:
        with pytest.raises(OSError, match="too large"):
            damageslab.analyse(unbroken.case, tmp_path, on_step=fill)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, (hard, hard))
    resumed_equals(unbroken, tmp_path, len(reported))


@pytest.mark.parametrize("stop", [2, 4, 9])
@pytest.mark.slow
def test_resuming_across_a_held_load(stop, tmp_path):
    case, seen = small(loads=[{"kind": "self_weight", "constant": True}, PRESSURE], analysis={"steps": 10}), []

    def interrupt(step):
        seen.append(step)
        if len(seen) == stop:
            raise KeyboardInterrupt

    assert damageslab.analyse(case, tmp_path, on_step=interrupt).stop_reason == "interrupted"
    resumed_equals(damageslab.analyse(case), tmp_path, stop)


def test_a_result_is_not_replaced_shared_or_resumed_with_another_case(unbroken, tmp_path):
    folder = Path(shutil.copytree(unbroken.folder, tmp_path / "out"))
    (mine := folder / "figures" / "mine.png").parent.mkdir()
    mine.touch()
    before = (folder / RESULTS).read_bytes()
    with pytest.raises(damageslab.InputError, match="already holds a result"):
        damageslab.analyse(unbroken.case, folder)
    with pytest.raises(damageslab.InputError, match=r"^resume: .* at concrete\.fc"):
        damageslab.analyse(damageslab.changed(unbroken.case, {"concrete.fc": "30 MPa"}), folder, resume=True)
    with pytest.raises(damageslab.InputError, match="of another command"):
        damageslab.validate(folder, ["kupfer"], overwrite=True)
    with claimed(folder, RESULTS):
        done = command(tmp_path, "run", "square-benchmark", "--out", "out", "--overwrite")
    assert done.returncode == 2 and "another run is using" in done.stderr
    assert (folder / RESULTS).read_bytes() == before
    assert damageslab.analyse(small(analysis={"kind": "elastic"}), folder, overwrite=True).summary["steps"] == 1
    assert mine.exists()


def other_hdf5(path):
    h5py.File(path, "w").close()


def newer(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = FORMAT_VERSION + 1


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:50_000]), "cut short"),
        (lambda path: path.write_text("a,b\n"), "not an HDF5 file"),
        (other_hdf5, "not written by damageslab"),
        (newer, f"format {FORMAT_VERSION + 1}, newer"),
    ],
)
def test_a_spoilt_file_gets_a_message(spoil, message, tmp_path):
    spoil(Path(shutil.copy(FORMAT_1 / RESULTS, tmp_path)))
    with pytest.raises(damageslab.InputError, match=message):
        damageslab.open_result(tmp_path)


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
@pytest.mark.slow
def test_a_result_of_each_format_opens_whole(version, tmp_path):
    result = damageslab.open_result(folder := FORMAT_1.with_name(f"format-{version}"))
    assert result.summary == json.loads((folder / "summary.json").read_text())
    assert result.summary["format_version"] == version and damageslab.crack_paths(result)[-1]
    rows = np.genfromtxt(folder / "curve.csv", delimiter=",", names=True)
    for name in rows.dtype.names:
        np.testing.assert_array_equal(result.curve[name], rows[name])
    with h5py.File(folder / RESULTS) as file:
        for number, group in file["steps"].items():
            names = []
            group.visit(names.append)
            for name in (name for name in names if isinstance(group[name], h5py.Dataset)):
                np.testing.assert_array_equal(result.field(name, int(number)), group[name])
    assert damageslab.write_report(result, tmp_path).exists()


@pytest.mark.parametrize("version", [1, 2])
def test_an_old_result_is_resumed_by_the_case_that_named_no_softening(version, tmp_path):
    folder = Path(shutil.copytree(FORMAT_1.with_name(f"format-{version}"), tmp_path / "out"))
    stored = damageslab.open_result(folder)
    case = damageslab.changed(stored.case, {"concrete.softening": ""})
    assert (stored.case.concrete.softening, case.concrete.softening) == ("linear", "mean")
    assert damageslab.analyse(case, folder, resume=True).summary == stored.summary


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_the_typed_findings_are_those_of_the_summary(version):
    result = damageslab.open_result(FORMAT_1.with_name(f"format-{version}"))
    failure, places = result.summary.get("failure"), result.summary.get("shear", [])
    assert (result.failure and (result.failure.mode, result.failure.load_N)) == (
        failure and (failure["mode"], failure["load_N"])
    )
    assert [place.utilisation for place in result.shear] == [place["share"] for place in places]
    assert result.long_term is None and (version < 3 or result.failure.at_m == (0, 0))
