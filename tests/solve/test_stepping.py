import jax
import numpy as np
import pytest
from slabs import PRESSURE, pressures, small, variant

import damageslab
from damageslab.solve.problem import NoEquilibrium
from damageslab.solve.search.equilibrium import Equilibrium

QUICK = {"until_deflection": "30 mm", "steps": 15}


@pytest.fixture(scope="module")
def quarter():
    return damageslab.analyse(small(analysis=QUICK))


def test_lands_on_the_deflection(quarter):
    assert quarter.stop_reason == "target_reached"
    assert quarter.summary["deflection_m"] == pytest.approx(0.03, rel=1e-6)


@pytest.mark.slow
def test_a_quarter_matches_the_whole(record_property):
    quarter, whole = (damageslab.analyse(variant(mesh={"size": "200 mm", "symmetry": on})) for on in (True, False))
    assert whole.summary["elements"] == 4 * quarter.summary["elements"]
    # Near 10 mm the whole slab's corners crack one after another, which no quarter model can follow.
    marks = [2, 5, 20, 30, 40, 50]
    record_property("error", (pressures(whole, [10, *marks]) / pressures(quarter, [10, *marks]) - 1).round(4).tolist())
    np.testing.assert_allclose(pressures(whole, marks), pressures(quarter, marks), rtol=0.01)
    assert whole.summary["peak_load_N"] == pytest.approx(quarter.summary["peak_load_N"], rel=0.01)
    for kind, values in whole.summary["coefficients"].items():
        assert values == pytest.approx(quarter.summary["coefficients"][kind], abs=5e-4)


def test_a_held_load_comes_first_and_the_load_factor_is_landed_on():
    loads, settings = [{"kind": "self_weight", "constant": True}, PRESSURE], {"until_load_factor": 4.0, "steps": 10}
    result = damageslab.analyse(small(loads=loads, analysis=settings | {"until_deflection": None}))
    weight = 2400 * 9.80665 * 0.1 * 16
    assert result.curve["load_N"][result.curve["load_factor"] == 0][-1] == pytest.approx(weight, rel=1e-5)
    assert result.curve["load_N"][-1] == pytest.approx(weight + 64e3, rel=1e-5)
    assert result.stop_reason == "target_reached"


@pytest.mark.parametrize("bars", [{}, {"reinforcement": []}])
def test_a_load_out_of_reach_ends_in_collapse(bars):
    result = damageslab.analyse(
        small(analysis={"until_deflection": None, "until_load_factor": 100, "steps": 25}, **bars)
    )
    assert result.stop_reason == "collapse"
    assert result.curve["residual"].max() <= 1e-3


def fail_on(monkeypatch, calls):
    """Make these solves, counted from the first one past cracking, do their work and then report failure."""
    descend, count = Equilibrium.descend, iter(range(10**6))

    def failing(self, *arguments):
        search, warm = descend(self, *arguments)
        is_cracked = np.any(self.problem.memory.elements["concrete"].points[0].history.crack_reach)
        fails = is_cracked and next(count) in calls
        return search._replace(status=NoEquilibrium.STALLED.code) if fails else search, warm

    monkeypatch.setattr(Equilibrium, "descend", failing)


def test_a_failed_step_is_cut_and_leaves_no_trace(quarter, monkeypatch):
    fail_on(monkeypatch, (2, 3))
    result = damageslab.analyse(small(analysis=QUICK))
    assert result.summary["steps"] > quarter.summary["steps"]
    np.testing.assert_allclose(pressures(result, [20, 30]), pressures(quarter, [20, 30]), rtol=0.02)


def test_failure_to_converge_is_not_called_collapse(quarter, monkeypatch):
    fail_on(monkeypatch, range(2, 100))
    result = damageslab.analyse(small(analysis=QUICK))
    assert result.stop_reason == "not_converged" and NoEquilibrium.STALLED.value in result.summary["stop_detail"]
    np.testing.assert_allclose(result.curve["load_N"], quarter.curve["load_N"][: result.summary["steps"]])


def test_nothing_recompiles_between_steps_or_for_new_strengths_loads_and_meshes():
    events, after_first_step = [], []

    def listen(name, _, **__):
        events.append(name) if name.endswith("jaxpr_to_mlir_module_duration") else None

    jax.clear_caches()
    jax.monitoring.register_event_duration_secs_listener(listen)
    damageslab.analyse(small(analysis=QUICK), on_step=lambda _: after_first_step.append(len(events)))
    changes = {
        "mesh": {"size": "400 mm", "layers": 3},
        "concrete": {"fc": "40 MPa", "ft": "3 MPa"},
        "steel": {"fy": "500 MPa"},
        "loads": [PRESSURE | {"value": "3 kPa"}],
    }
    damageslab.analyse(small(analysis=QUICK, **changes))
    jax.monitoring.unregister_event_duration_listener(listen)
    assert 0 < after_first_step[0] == len(events)
