"""Equilibrium is a pure function, so one analysis can branch off inside another."""

import numpy as np
import pytest
from gradients import slab

import damageslab
from damageslab.solve.load_pace import LoadPace
from damageslab.solve.plans import Goal, Plan
from damageslab.solve.problem import Control, NoEquilibrium, Problem
from damageslab.solve.search.settling import settle, warm_start
from damageslab.solve.stages import ApplyConstantLoads, Hold
from damageslab.solve.state import CONSTANT, Loading
from damageslab.solve.steps import Target

LOADING = [damageslab.Load(until_deflection=0.03, steps=8)]
UNLOADING = [damageslab.Load(until_load_factor=0, steps=2)]


@pytest.fixture(scope="module")
def driver():
    return damageslab.driver(slab("strip", **{"analysis.until_deflection": ""}))


def test_unloading_from_every_step_leaves_the_outer_run_as_it_was(driver):
    alone = [(step.load, step.deflection, step.iterations) for step in driver.steps(LOADING)]
    outer, permanent = [], []
    for step in driver.steps(LOADING):
        assert driver.stop.reason == "interrupted"
        outer.append((step.load, step.deflection, step.iterations))
        *_, unloaded = driver.steps(UNLOADING, start=step.state)
        assert unloaded.load == 0 and driver.stop.reason == "target_reached"
        permanent.append((bool(step.fields.plastic_strain.any()), unloaded.deflection))
    assert outer == alone and driver.stop.reason == "target_reached"
    assert all(abs(deflection) < 1e-4 for has_yielded, deflection in permanent if not has_yielded)


def test_two_runs_can_take_their_steps_in_turn(driver):
    other = [damageslab.Load(until_deflection=0.01, steps=5)]
    apart = [[step.load for step in driver.steps(stages)] for stages in (LOADING, other)]
    in_turn = [(a.load, b.load) for a, b in zip(driver.steps(LOADING), driver.steps(other), strict=False)]
    assert len(in_turn) > 4 and in_turn == list(zip(*apart, strict=False))


def held_and_growing(**changes):
    """Return the driver of an uncracked plain strip with equal constant and growing loads."""
    loads = [{"kind": "pressure", "value": "0.5 kPa", "constant": True}, {"kind": "pressure", "value": "0.5 kPa"}]
    return damageslab.driver(slab("strip", reinforcement=[], loads=loads, **changes))


@pytest.mark.slow
def test_a_branch_from_the_middle_of_a_hold_keeps_the_creep_so_far():
    driver = held_and_growing(long_term={"creep": 2, "shrinkage": 0, "steps": 4})
    *_, loaded = driver.steps([ApplyConstantLoads()])
    _, halfway, _, end = driver.steps([Hold()], loaded)
    *_, doubled = driver.steps([damageslab.Load(until_load_factor=1, steps=2)], halfway)
    assert halfway.deflection > 1.5 * loaded.deflection
    assert doubled.deflection == pytest.approx(halfway.deflection + loaded.deflection, rel=0.005)
    *_, held_on = driver.steps([Hold()], halfway)
    assert held_on.deflection == pytest.approx(end.deflection, rel=0.005)
    with pytest.raises(damageslab.InputError, match="the holding cannot go on"):
        list(driver.steps([Hold()], doubled))


def test_a_stage_keeps_a_factor_above_1_on_the_constant_loads():
    class FactoredWeight:
        def plan(self, context, start):
            loading, targets = Loading(CONSTANT), [Target(lambda step: step.factor, 1.35, is_load=True)]
            return Plan("factored", loading, LoadPace(context, start, loading, targets, 2, Goal(None, 1.35)), targets)

    stages = [FactoredWeight(), ApplyConstantLoads(), damageslab.Load(until_load_factor=1.5, steps=2)]
    *_, last = held_and_growing().steps(stages)
    assert last.load == pytest.approx((1.35 + 1.5) * 500 * 3 * 0.3, rel=1e-4)


@pytest.fixture(scope="module")
def search(driver):
    *_, cracked = driver.steps([damageslab.Load(until_deflection=0.01, steps=3)])
    problem = Problem.of(driver.assembly, driver.factoriser, driver.assembly.anticipate(cracked.memory, 1.0))
    control = Control.of(driver.assembly, driver.model.growing, driver.model.constant, 1e-4)
    warm = warm_start(problem, control, cracked.solution.u)
    return problem, control, [1.3 * cracked.solution.u], warm


def test_a_search_gives_the_same_answer_whatever_was_solved_in_between(driver, search):
    first, after_first = settle(*search)
    list(driver.steps(LOADING))  # which takes the room of the factor
    second, after_second = settle(*search)
    np.testing.assert_array_equal(first.solution.u, second.solution.u)
    assert after_first.iterations == after_second.iterations > 0


def test_a_search_that_fails_names_the_reason(search):
    problem, control, guesses, warm = search
    assert settle(problem, control, [np.nan * guesses[0]], warm)[0] is NoEquilibrium.NOT_FINITE
    # No force is ever exactly in balance.
    failure, _ = settle(problem, control._replace(tolerance=0.0), guesses, warm)
    assert failure in (NoEquilibrium.NO_DESCENT, NoEquilibrium.STALLED)
