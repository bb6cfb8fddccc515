"""Tasks in step on a device, the gathers that they add up with, and tasks in child processes."""

import os
from functools import partial

import jax
import numpy as np
import pytest
from scipy.sparse import random_array

from damageslab.runtime import lockstep
from damageslab.runtime.algebra import Sparse
from damageslab.runtime.children import ChildLost, outcomes_in_children
from damageslab.runtime.device import HOST, JAX_CPU, TRACING
from damageslab.runtime.gathering import GatheredSparse, GatheredSum
from damageslab.runtime.lockstep import Lockstep
from damageslab.solve.search.quasi_newton import PAIRS, Pair, QuasiNewtonHistory, _conjugate


@pytest.mark.parametrize("seed", range(4))
def test_gathers_give_the_sums_and_products_of_numpy_and_scipy(seed):
    rng = np.random.default_rng(seed)
    index, values = rng.integers(0, 9, 40), rng.normal(size=40)
    np.testing.assert_allclose(GatheredSum.of(index, 11)(values), np.bincount(index, values, 11))
    some = np.flatnonzero(values > 0)
    np.testing.assert_allclose(GatheredSum.of(index[some], 9, some)(values), np.bincount(index, values.clip(0), 9))
    matrix, other = random_array((7, 7), density=0.3, rng=rng), rng.normal(size=(7, 3))
    gathered = GatheredSparse.of(Sparse.of(matrix), with_transpose=True)
    np.testing.assert_allclose(gathered @ other, matrix @ other)
    np.testing.assert_allclose(gathered.transposed_times(other), matrix.T @ other)


@pytest.mark.parametrize("count", [0, 3, PAIRS + 7])
def test_the_history_gives_the_matrix_of_the_bfgs_updates_on_the_host_and_compiled(count):
    rng, size = np.random.default_rng(count), 60
    moves = rng.normal(size=(count, size))
    changes = moves * rng.uniform(1, 3, (count, size))  # from an energy that is not quadratic
    pairs, residual = [], rng.normal(size=size)
    for move, change in zip(moves, changes, strict=True):
        pair = Pair(move, change, move @ change)
        pairs.append(_conjugate(HOST.flow, pair, pairs[-1]) if pairs else pair)
    inverse = np.eye(size) / 2
    for move, change, curvature in pairs[-PAIRS:]:  # Nocedal and Wright's update of the inverse Hessian
        turn = np.eye(size) - np.outer(move, change) / curvature
        inverse = turn @ inverse @ turn.T + np.outer(move, move) / curvature

    def solved(device, moves, changes):
        def add(state):
            row, history = state
            return row + 1, history.with_move(device.flow, moves[row], changes[row])

        history = QuasiNewtonHistory.empty(size, device)
        if count:
            _, history = device.flow.loop(lambda state: state[0] < count, add, (0, history))
        return history.solve(device.flow, residual, lambda force: force / 2)

    np.testing.assert_allclose(solved(HOST, moves, changes), inverse @ residual, atol=1e-9)
    np.testing.assert_allclose(jax.jit(partial(solved, TRACING))(moves, changes), inverse @ residual, atol=1e-9)


def _halved(value):
    return value / 2, (value > 1).all()


def halvings(start, size=2):
    """Counts the halvings of a vector on the device, until it is no more than 1."""
    value, count = np.full(size, float(start)), 0
    while True:
        value, goes_on = JAX_CPU.run_together(_halved, value)
        if not goes_on:
            return count
        if start == 13:
            raise ValueError("unlucky")
        count += 1


TASKS = [partial(halvings, start) for start in (64, 2, 13, 1024, 1)] + [partial(halvings, 8, size=3)]


@pytest.mark.parametrize("width", [1, 2, 8])
def test_each_task_gets_its_own_answers_whatever_the_others_do(width):
    outcomes = dict(Lockstep(width).outcomes(TASKS))
    assert str(outcomes.pop(2)) == "unlucky"
    assert outcomes == {0: 6, 1: 1, 3: 10, 4: 0, 5: 3}


@pytest.mark.parametrize("room", [2, 0])
def test_the_lanes_are_halved_until_the_device_has_room(monkeypatch, room):
    answers = lockstep._answers

    def cramped(calls, width):
        if width > room:
            raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: Out of memory")
        return answers(calls, width)

    monkeypatch.setattr(lockstep, "_answers", cramped)
    lanes = Lockstep(8)
    outcomes = dict(lanes.outcomes(TASKS))
    assert lanes.width == max(room, 1)
    assert outcomes[3] == 10 if room else all("RESOURCE_EXHAUSTED" in str(error) for error in outcomes.values())


def test_leaving_the_loop_interrupts_the_tasks_that_are_under_way():
    endings = []

    def task(start):
        try:
            return halvings(start)
        except KeyboardInterrupt:
            endings.append(start)

    outcomes = Lockstep(3).outcomes([partial(task, start) for start in (1024, 2, 64, 8)])
    assert next(outcomes) == (1, 1)
    outcomes.close()
    assert endings == [1024, 64]


def test_a_child_that_dies_takes_only_its_own_task_along():
    tasks = [partial(abs, -1), partial(os._exit, 3), partial(int, "x"), partial(os.getenv, "GIVEN")]
    outcomes = dict(outcomes_in_children(tasks, 2, {"GIVEN": "here"}))
    assert (outcomes[0], type(outcomes[1]), type(outcomes[2]), outcomes[3]) == (1, ChildLost, ValueError, "here")
