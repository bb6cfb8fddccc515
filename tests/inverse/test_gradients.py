"""Gradients against closed forms and against central differences."""

import numpy as np
import pytest
from gradients import LIMITS, PATHS, errors, slab, stages
from power_law import PowerSoftening

import damageslab
from damageslab.case.tables.materials import Concrete
from damageslab.inverse.derivatives import sweeps
from damageslab.inverse.derivatives.backward import by_inputs, sweep_backward
from damageslab.inverse.derivatives.directions import directions_of
from damageslab.inverse.derivatives.inputs import find_inputs, with_values
from damageslab.inverse.derivatives.objectives import of_capacity
from damageslab.inverse.derivatives.replay import Replay
from damageslab.inverse.gradients import Gradient
from damageslab.inverse.maps import maps_of
from damageslab.laboratory.checks import carried_load

UNCRACKED = {"analysis.until_deflection": "0.4 mm", "analysis.steps": 2}
FEW = ["concrete.ft", "steel.fy", "reinforcement.area", "reinforcement[1].axis_distance"]
slow = pytest.mark.slow  # the derivatives take a minute to compile


def difference(case, path, read, share=0.02):
    """d ln(what is read) / d ln(input)."""
    inputs = find_inputs(case, [path])
    up, down = (
        read(damageslab.analyse(with_values(case, inputs, [f * inputs[0].value]))) for f in (1 + share, 1 - share)
    )
    return np.log(up / down) / np.log((1 + share) / (1 - share))


@pytest.mark.parametrize("kind", ["nonlinear", "elastic"])
@slow
def test_a_plain_strip_follows_beam_theory_per_si_unit(kind):
    case = slab("strip", reinforcement=[], **UNCRACKED, **{"analysis.kind": kind})
    found = damageslab.gradient(case, ["concrete.E", "concrete.fc", "slab.thickness"])
    load, deflection = found.load_N[-1], found.deflection_m[-1]
    assert found["concrete.E"] == pytest.approx(found.load_N / case.concrete.modulus, rel=1e-3)
    assert found["concrete.fc"] == pytest.approx(found.load_N / 3 / 30e6, rel=1e-3)  # through E
    assert found["slab.thickness"] == pytest.approx(3 * found.load_N / 0.12, rel=5e-3)
    assert found.deflection_at(load / 2)["slab.thickness"] == pytest.approx(-3 * deflection / 2 / 0.12, rel=5e-3)
    assert found.smooth.all() and found.failure_load is None


@pytest.mark.parametrize("name", ["strip", "circle"])
@slow
def test_before_cracking_it_matches_differences(name):
    assert np.abs(errors(slab(name, **UNCRACKED), PATHS)[1]).max() < LIMITS["uncracked"]


@pytest.mark.parametrize(("name", "law"), [("strip", "rotating"), ("strip", "power")])
@slow
def test_after_cracking_and_after_yield_the_usual_step_matches_differences(name, law):
    damageslab.register_law("power", PowerSoftening)
    found, error = errors(slab(name, **{"concrete.law": law}), FEW)
    for stage in ("cracked", "yielded"):
        assert np.median(np.abs(error[:, stages(found)[stage] & found.smooth]), axis=1).max() < LIMITS[stage]


@slow
def test_the_load_of_every_step_before_the_peak_is_in_proportion_to_all_stresses_together(monkeypatch):
    """By dimensional analysis: if each strength, modulus and fracture energy grows by 1%, so does each load."""
    monkeypatch.setattr(Concrete, "peak_strain", 0.002)  # its default is a power of fc, which has no such scaling
    stresses = ["concrete.fc", "concrete.ft", "concrete.E", "concrete.Gf", "steel.fy", "steel.E"]
    given = {"concrete.ft": "2.9 MPa", "concrete.E": "32 GPa", "concrete.Gf": "135 N/m"}  # or they would follow fc
    found = damageslab.gradient(slab("strip", **given), stresses)
    assert all(steps.any() for steps in stages(found).values())
    together = sum(found[path] * found.inputs[path] / found.load_N for path in stresses)
    # The load peaks as the concrete crushes. The bars then harden, and take it a little higher again.
    falls_after_yield = stages(found)["yielded"] & (np.diff(found.load_N, prepend=0.0) < 0)
    before_the_peak = falls_after_yield.cumsum() == 0
    assert (before_the_peak & stages(found)["yielded"]).any()
    assert together[before_the_peak] == pytest.approx(1, abs=LIMITS["cracked"])


@slow
def test_the_yield_load_of_a_strip_follows_its_section():
    case = slab("strip", **{"steel.hardening": 0, "analysis.large_deflection": False, "analysis.steps": 20})
    found = damageslab.gradient(case, ["steel.fy", "slab.thickness"])
    block = case.reinforcement[0].bar_area / 0.15 * 450e6 / (0.85 * 30e6)
    shares = [found[path][-1] * found.inputs[path] / found.load_N[-1] for path in found]
    assert shares == pytest.approx([(0.093 - block) / (0.093 - block / 2), 0.12 / (0.093 - block / 2)], rel=0.1)


@slow
def test_one_result_by_many_inputs_is_swept_backward_and_agrees_with_the_curve_and_with_differences(monkeypatch):
    case = slab("strip", **{"analysis.until_deflection": "20 mm", "analysis.steps": 10, "analysis.tolerance": 1e-5})
    found = damageslab.gradient(case, PATHS)
    values = np.array(list(found.inputs.values()))
    load = found.load_N[-1]
    with monkeypatch.context() as patch:
        patch.setattr(sweeps, "sweep_forward", lambda *_: pytest.fail("one result needs no forward sweep"))
        backward = found.capacity
        assert found.capacity_step == len(found.load_N) - 1 and not found.capacity_warnings
    shares = dict(zip(PATHS, values * list(backward.values()) / load, strict=True))
    forward = [found[path][-1] * found.inputs[path] / load for path in PATHS]
    assert list(shares.values()) == pytest.approx(forward, abs=0.01)  # twice the tolerance of the forward iteration
    assert found.capacity == backward
    for path in ("slab.thickness", "reinforcement.area", "concrete.ft"):
        assert shares[path] == pytest.approx(difference(case, path, carried_load), abs=LIMITS["cracked"])


@slow
def test_a_punching_load_has_its_derivatives():
    case = damageslab.load_case(damageslab.bundled("test")["marzouk-hs3"])
    paths = ["concrete.fc", "reinforcement.area"]
    found = Gradient(replay := Replay(case), find_inputs(case, paths))
    assert found.result.summary["failure"]["mode"] == "punching"
    for path, derivative in found.failure_load.items():
        share = derivative * found.inputs[path] / carried_load(found.result)
        assert share == pytest.approx(difference(case, path, carried_load, 0.05), abs=0.03)
    adjoint = sweep_backward(replay, of_capacity(found.result))
    backward = by_inputs(replay, adjoint, directions_of(replay.model, find_inputs(case, paths)))
    assert backward == pytest.approx(list(found.failure_load.values()), rel=0.02)
    maps = maps_of(replay, capacity_adjoint=adjoint)
    steel = sum(values.sum() for values in maps.steel.values()) / found.inputs["reinforcement.area"]
    assert [maps.concrete.sum(), steel] == pytest.approx(list(found.failure_load.values()), rel=0.02)
    assert np.abs(found.result.mesh.plan.centres[maps.concrete.argmax()]).max() < 0.075 + 2 * 0.095


@slow
def test_a_map_of_an_elastic_strips_deflection_follows_the_product_of_two_moments():
    maps = damageslab.sensitivity_maps(slab("strip", **UNCRACKED), load=300.0)
    x = maps.result.mesh.plan.centres[:, 0]
    # By virtual work, from the load's moment and that of a force at midspan. E grows with the cube root of fc.
    product = (1.5**2 - x**2) * (1.5 - x) * maps.result.mesh.plan.areas
    expected = -maps.value / 3 / 30e6 * product / product.sum()
    np.testing.assert_allclose(maps.concrete, expected, atol=0.06 * np.abs(expected).max())


@slow
def test_a_long_term_deflection_has_its_derivatives():
    held = {"loads.constant": True, "loads.value": "13 kPa", "long_term": {"creep": 2, "shrinkage": 3e-4, "steps": 4}}
    case = slab(
        "strip", **held, **{"concrete.shrinkage": 1e-4, "analysis.tolerance": 1e-5, "analysis.until_deflection": ""}
    )
    paths = ["long_term.creep", "concrete.shrinkage", "reinforcement.area"]
    few, many = (damageslab.gradient(case, chosen) for chosen in (paths, paths + PATHS))  # forward, and backward
    for path in paths:
        expected = difference(case, path, lambda result: result.summary["deflection_m"])
        for found in (few, many):
            derivative = found.deflection_at(found.load_N[-1])[path]
            assert derivative * found.inputs[path] / found.deflection_m[-1] == pytest.approx(expected, abs=0.03)


@slow
def test_a_jump_is_named():
    found = damageslab.gradient(
        slab("strip", **{"reinforcement.diameter": "6 mm", "analysis.steps": 20}), "concrete.ft"
    )
    assert not found.smooth.all() and "not smooth" in found.warnings[0]


@pytest.mark.parametrize(
    ("paths", "message"),
    [
        ([], "is empty"),
        (["concrete.fcc"], "Try concrete.fc"),
        (["reinforcement.spacing"], "area"),
        (["reinforcement[2].area"], "no value"),
    ],
)
def test_a_bad_path_is_named(paths, message):
    with pytest.raises(damageslab.InputError, match=message):
        damageslab.gradient(slab("strip"), paths)
