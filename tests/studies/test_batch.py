"""A batch gives each case what it would get alone, and a device hears from Python only between steps."""

import gc
import os
import signal
import subprocess
import sys
import time
from itertools import pairwise

import jax
import numpy as np
import pytest
from jax._src.array import ArrayImpl
from slabs import small

import damageslab
from damageslab import InputError, analyse, analyse_batch, changed
from damageslab.case.write import case_text
from damageslab.runtime import device, lockstep
from damageslab.solve.load_pace import LoadPace
from damageslab.studies import batching

slow = pytest.mark.slow
QUICK = {"until_deflection": "30 mm", "steps": 10}
CHANGES = [
    {},
    {"concrete.ft": "2 MPa", "concrete.E": "25 GPa", "steel.fy": "500 MPa"},
    {"slab.thickness": "130 mm", "reinforcement.area": "110 mm^2"},
    {"loads.value": "3 kPa", "analysis.until_deflection": "2 mm"},  # ends early
]
LOOSE = {"supports.edges": ["left"]}
BEAM = {
    "slab": {"shape": "rectangle", "length_x": "0.8 m", "length_y": "0.1 m", "thickness": "0.2 m"},
    "concrete": {"law": "cdpm2", "fc": "40 MPa", "ft": "3 MPa"},
    "steel": {"fy": "500 MPa"},
    "reinforcement": [
        {"face": "bottom", "direction": "x", "area": "25 mm^2", "spacing": "50 mm", "axis_distance": "30 mm"}
    ],
    "supports": [{"kind": "simple", "edges": ["left", "right"]}],
    "loads": [{"kind": "pressure", "value": "1 kPa"}],
    "mesh": {"size": "50 mm"},
    "analysis": {"shear": "off", "steps": 5, "until_deflection": "0.4 mm"},
}


@pytest.fixture(scope="module")
def cases():
    return [changed(small(analysis=QUICK), changes) for changes in CHANGES]


@pytest.fixture(scope="module")
def alone(cases):
    return [analyse(case) for case in cases]


def assert_same_loads(results, alone):
    for result, own in zip(results, alone, strict=True):
        assert (result.stop_reason, result.case) == (own.stop_reason, own.case)
        loads = np.interp(own.curve["deflection_m"], result.curve["deflection_m"], result.curve["load_N"])
        np.testing.assert_allclose(loads, own.curve["load_N"], rtol=0.01)


@pytest.fixture
def widths(monkeypatch):
    """How many cases each call of the device has served."""
    served, answers = [], lockstep._answers

    def counting(calls, width):
        served.append(len(calls))
        return answers(calls, width)

    monkeypatch.setattr(lockstep, "_answers", counting)
    return served


@pytest.mark.parametrize(
    ("name", "at_once"), [("cpu", 1), pytest.param("cpu", 2, marks=slow), pytest.param("jax-cpu", 4, marks=slow)]
)
def test_each_case_gets_its_own_loads_and_a_refused_one_stops_no_other(cases, alone, name, at_once, widths, caplog):
    heard = []
    given = [cases[0], changed(cases[0], LOOSE), *cases[1:]]
    results = analyse_batch(given, device=name, at_once=at_once, on_result=lambda number, _: heard.append(number))
    refused = results.pop(1)
    assert_same_loads(results, alone)
    assert sorted(heard) == [0, 1, 2, 3, 4]
    assert max(widths, default=0) == (4 if name == "jax-cpu" else 0)
    assert (refused.stop_reason, refused.finished, refused.summary["peak_load_N"]) == ("failed", False, None)
    assert "not held" in refused.summary["stop_detail"] and "case 1 failed" in caplog.text
    with pytest.raises(InputError, match="not held"):
        _ = refused.mesh


@slow
def test_a_case_that_does_not_converge_spoils_no_other_lane(cases, alone, monkeypatch):
    attempt = LoadPace.attempt

    def poisoned(pace, before, now, *others):
        found = attempt(pace, before, now, *others)
        is_hit = pace.context.model.case.title == "hopeless" and now.cracked
        return found._replace(guesses=[np.nan * guess for guess in found.guesses]) if is_hit else found

    monkeypatch.setattr(LoadPace, "attempt", poisoned)
    stuck, *others = analyse_batch([changed(cases[0], {"title": "hopeless"}), *cases[:3]], device="jax-cpu")
    assert stuck.stop_reason == "not_converged" and "no longer finite" in stuck.summary["stop_detail"]
    assert_same_loads(others, alone[:3])


@slow
def test_the_explicit_solver_runs_side_by_side(widths):
    beam = damageslab.make_case(BEAM)
    beams = [beam, changed(beam, {"concrete.ft": "2.4 MPa", "slab.thickness": "0.19 m"})]
    assert_same_loads(analyse_batch(beams, device="jax-cpu"), [analyse(case) for case in beams])
    assert max(widths) == 2


@slow
def test_64_cases_compile_no_more_than_the_first_group(cases):
    many = [changed(cases[n % 3], {"concrete.Gf": f"{100 + n} N/m", "analysis.steps": 3}) for n in range(64)]
    analyse_batch(many[:4], device="jax-cpu", at_once=4)
    events = []

    def listen(event, seconds, **_):
        events.append(event)

    jax.monitoring.register_event_duration_secs_listener(listen)
    try:
        jax.jit(lambda x: x + 1)(1.0)
        assert events.count("/jax/core/compile/backend_compile_duration") == 1
        results = analyse_batch(many, device="jax-cpu", at_once=4)
    finally:
        jax.monitoring.unregister_event_duration_listener(listen)
    assert events.count("/jax/core/compile/backend_compile_duration") == 1
    assert all(result.finished for result in results)


@pytest.fixture
def transfers(monkeypatch):
    """Grows whenever Python or NumPy reads an array of JAX."""
    reads, value = [], ArrayImpl._value
    monkeypatch.setattr(ArrayImpl, "_value", property(lambda array: reads.append(array.shape) or value.fget(array)))
    for name in ("asarray", "array", "concatenate"):  # on the CPU these look at the buffer directly

        def reading(source, *arguments, function=getattr(np, name), **keywords):  # noqa: B008
            parts = source if isinstance(source, list | tuple) else [source]
            reads.extend(part.shape for part in parts if isinstance(part, ArrayImpl))
            return function(source, *arguments, **keywords)

        monkeypatch.setattr(np, name, reading)
    return reads


@slow
def test_a_step_on_a_device_makes_at_most_five_transfers_to_the_host(cases, transfers):
    counts = []
    result = analyse(cases[0], device="jax-cpu", on_step=lambda step: counts.append(len(transfers)))
    by_step = [later - earlier for earlier, later in pairwise(counts)]
    assert result.summary["iterations"] > 5 * len(counts)
    assert min(by_step) >= 1 and max(by_step) <= 5


@slow
def test_too_little_memory_makes_the_groups_smaller_or_refuses_the_case(cases, alone, widths, monkeypatch):
    needed = batching._size(cases[0]).on_device
    monkeypatch.setattr(device.ResidentDevice, "memory", lambda _: 4.5 * needed / batching.USABLE_MEMORY)
    huge = changed(cases[0], {"mesh.size": "100 mm"})
    *results, refused = analyse_batch([*cases, *cases, huge], device="jax-cpu")
    assert_same_loads(results, alone + alone)
    assert max(widths) == 4
    assert refused.stop_reason == "failed" and "this mesh needs about" in refused.summary["stop_detail"]


def test_a_case_that_runs_out_of_memory_is_tried_again_with_fewer_beside_it():
    tries = []

    def run(numbers, at_once):
        tries.append((numbers, at_once))
        room = {0: 8, 1: 2, 2: 0, 3: 2, 4: 1}
        yield from enumerate("done" if at_once <= room[number] else MemoryError() for number in numbers)

    outcomes = dict(batching._with_fewer_at_once(run, [0, 1, 2, 3, 4], 4))
    assert tries == [([0, 1, 2, 3, 4], 4), ([1, 2, 3, 4], 2), ([2, 4], 1)]
    assert "memory ran out" in batching.fault_of(outcomes.pop(2)) and list(outcomes.values()) == ["done"] * 4


SCRIPT = """
import signal, sys, damageslab
signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background inherits its being ignored
cases = [damageslab.load_case(f"{number}.toml") for number in range(4)]
damageslab.analyse_batch(cases, "out", device=sys.argv[1])
"""


@slow
@pytest.mark.parametrize(("name", "ending"), [("cpu", "SIGKILL"), ("jax-cpu", "SIGKILL"), ("jax-cpu", "SIGINT")])
def test_a_killed_batch_goes_on_to_the_same_digits(cases, name, ending, tmp_path):
    cases = [changed(case, {"analysis.steps": 60}) for case in cases]
    for number, case in enumerate(cases):
        (tmp_path / f"{number}.toml").write_text(case_text(case))
    (tmp_path / "script.py").write_text(SCRIPT)
    process = subprocess.Popen([sys.executable, "script.py", name], cwd=tmp_path, stderr=subprocess.DEVNULL)
    while not (tmp_path / "out/0000/new-steps/000020.h5").exists():
        assert process.poll() is None
        time.sleep(0.005)
    os.kill(process.pid, getattr(signal, ending))
    assert process.wait() != 0
    time.sleep(1)  # for the children to notice
    assert damageslab.open_result(tmp_path / "out/0000").stop_reason == "interrupted"
    resumed = analyse_batch(cases, tmp_path / "out", device=name)
    for result, unbroken in zip(resumed, analyse_batch(cases, device=name), strict=True):
        assert result.finished and result.curve["load_N"].tolist() == unbroken.curve["load_N"].tolist()


def test_a_folder_is_kept_for_its_own_case_and_a_temporary_one_goes_with_its_result(cases, tmp_path):
    first, second = (changed(case, {"analysis.kind": "elastic"}) for case in cases[:2])
    (stored,) = analyse_batch([first], tmp_path)
    assert stored.folder == tmp_path / "0000"
    (other,) = analyse_batch([second], tmp_path)
    assert "the case differs" in other.summary["stop_detail"] and damageslab.open_result(stored.folder).case == first
    with pytest.raises(InputError, match="already holds a result"):
        analyse_batch([first], tmp_path, resume=False)
    assert analyse_batch([changed(first, LOOSE)], tmp_path, overwrite=True)[0].stop_reason == "failed"
    assert damageslab.open_result(stored.folder / "replaced-run").case == first
    assert analyse_batch([second], tmp_path)[0].case == second and not (stored.folder / "replaced-run").exists()
    folder = analyse_batch([first])[0].folder
    gc.collect()
    assert not folder.exists() and analyse_batch([]) == []


def test_a_run_of_other_code_is_used_only_if_that_is_asked_for(cases, tmp_path, monkeypatch):
    elastic = [changed(cases[0], {"analysis.kind": "elastic"})]
    analyse_batch(elastic, tmp_path)
    assert analyse_batch(elastic, tmp_path)[0].finished
    monkeypatch.setattr(batching, "code_of", lambda case: "edited since")
    assert "another version" in analyse_batch(elastic, tmp_path)[0].summary["stop_detail"]
    assert analyse_batch(elastic, tmp_path, resume=True)[0].finished


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        ("circle-simple", {}, "^cases: is not a list"),
        (["circle-simple"], {}, r"^cases\[0\]: is not a case"),
        ([], {"at_once": 0}, "^at_once: 0"),
        ([], {"device": "tpu"}, 'no device "tpu"'),
    ],
)
def test_bad_arguments_are_named(given, options, message):
    with pytest.raises(InputError, match=message):
        analyse_batch(given, **options)


STUDY = """
import damageslab, jax._src.xla_bridge
from damageslab.laboratory.gate import Verdict
from damageslab.studies import sweep

def gate(on_test):
    import jax
    jax.devices()
    return Verdict([], reused=True)

if __name__ == "__main__":
    sweep.gate = gate
    grid = {"concrete.ft": [f"2.{n} MPa" for n in range(8)]}
    study = damageslab.make_study({"title": "t", "base": "base.toml", "grid": grid})
    result = damageslab.run_study(study, "out", device="jax-cpu", workers=2, figures=False)
    damageslab.write_study_report(result)
    print(result.finished, jax._src.xla_bridge.backends_are_initialized())
"""


@slow
@pytest.mark.skipif(batching.cores() < 2, reason="one worker is the parent itself")
def test_the_parent_of_a_study_on_a_device_never_starts_jax(cases, tmp_path):
    (tmp_path / "base.toml").write_text(case_text(cases[0]))
    (tmp_path / "script.py").write_text(STUDY)
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.split() == ["True", "False"], done.stderr
