"""The three factorisations, the device path and the threads all give the same answer."""

import jax
import numpy as np
import pytest
from slabs import small, variant

import damageslab
from damageslab.runtime import resources
from damageslab.runtime.compilation import compiled
from damageslab.runtime.device import DEVICES
from damageslab.solve.factor import preconditioner
from damageslab.solve.factor.banded import Banded
from damageslab.solve.factor.dissection import Dissection
from damageslab.solve.factor.tridiagonal import Tridiagonal

QUICK = {"until_deflection": "30 mm", "steps": 15}


class OnDevice:
    def __init__(self, rows, columns):
        self.matrix = Tridiagonal(rows, columns, DEVICES["jax-cpu"])

    def factorise(self, values):
        self.blocks, exists = jax.jit(Tridiagonal.factorise)(self.matrix, values)
        return exists

    def solve(self, right):
        return jax.jit(Tridiagonal.solve)(self.matrix, self.blocks, right)


@pytest.mark.parametrize("solver", [Banded, Dissection, OnDevice])
@pytest.mark.parametrize(("size", "width"), [(7, 6), (40, 1), (101, 17)])
def test_a_random_band_is_solved_and_an_indefinite_one_refused(solver, size, width):
    rng = np.random.default_rng(size)
    lower = np.triu(np.tril(rng.normal(size=(size, size))), -width)
    matrix, right = lower @ lower.T + np.eye(size), rng.normal(size=size)
    columns, rows = np.nonzero(np.triu(matrix))
    factor = solver(rows, columns)
    assert not factor.factorise(-matrix[rows, columns])
    assert factor.factorise(matrix[rows, columns])
    np.testing.assert_allclose(factor.solve(right), np.linalg.solve(matrix, right), atol=1e-5)


@pytest.mark.parametrize(
    "tables",
    [
        {"mesh": {"size": "500 mm", "layers": 4}},
        {"mesh": {"size": "200 mm"}},
        # With 100 mm elements, cracks on either side of the diagonal compete from 7 mm on.
        {"mesh": {"size": "100 mm"}, "analysis": {"until_deflection": "12 mm", "steps": 12}},
    ],
)
@pytest.mark.slow
def test_the_device_path_gives_the_same_curve(tables, record_property):
    host, device = (damageslab.analyse(variant(**tables), device=name).curve for name in ("cpu", "jax-cpu"))
    loads = np.interp(host["deflection_m"], device["deflection_m"], device["load_N"])
    record_property("error", np.abs(loads / host["load_N"] - 1).max())
    np.testing.assert_allclose(loads, host["load_N"], rtol=0.01)


@pytest.mark.parametrize("resident", [False, True])
def test_both_paths_are_safe_from_the_wrong_sums_of_jax_issue_39103(resident):
    # Under a plain `jax.jit`, jaxlib 0.10.2 gets the rows after the first 16,384 wrong.
    def squared_lengths(matrix, rows):
        return jax.vmap(lambda row: ((matrix @ row) ** 2).sum())(rows)

    rows = np.random.default_rng(0).normal(size=(40_001, 3))
    found = compiled(squared_lengths, resident, False)(np.eye(3), rows)
    np.testing.assert_allclose(found, (rows**2).sum(axis=1), rtol=1e-12)


@pytest.mark.skipif(jax.default_backend() == "gpu", reason="there is a GPU")
def test_an_absent_gpu_is_named():
    with pytest.raises(damageslab.InputError, match=r"^device: JAX finds no GPU.*\[cuda\]"):
        damageslab.analyse(small(), device="gpu")


@pytest.mark.slow
def test_threads_change_no_digit(monkeypatch):
    loads = []
    for count in "13":
        monkeypatch.setenv("DAMAGESLAB_THREADS", count)
        loads.append(damageslab.analyse(variant(mesh={"size": "250 mm"}, analysis=QUICK)).curve["load_N"].tolist())
    assert loads[0] == loads[1]


def test_a_wide_band_goes_to_nested_dissection(monkeypatch):
    banded = damageslab.analyse(small(analysis=QUICK)).curve["load_N"]
    monkeypatch.setattr(resources, "WIDE_BAND", 10)
    monkeypatch.delattr(preconditioner, "Banded")
    np.testing.assert_allclose(damageslab.analyse(small(analysis=QUICK)).curve["load_N"], banded, rtol=0.01)
