"""Sparse Cholesky in nested-dissection order from PARDISO, for models whose band would be too wide."""

import os
import weakref

import numpy as np
from scipy.sparse import csr_matrix
from threadpoolctl import ThreadpoolController

from damageslab.runtime.arrays import Floats, Ints
from damageslab.runtime.threads import thread_count

_POSITIVE_DEFINITE, _ORDER, _FACTORISE, _SOLVE = 2, 11, 22, 33


class Dissection:
    """`rows` and `columns` place each value of the lower triangle, column by column."""

    def __init__(self, rows: Ints, columns: Ints) -> None:
        os.environ.setdefault("KMP_BLOCKTIME", "0")  # or its idle threads spin on the cores that the kernels need
        from pypardiso.pardiso_wrapper import PyPardisoError, PyPardisoSolver

        self.solver, self.failure = PyPardisoSolver(mtype=_POSITIVE_DEFINITE), PyPardisoError
        weakref.finalize(self, self.solver.free_memory, everything=True)
        self.library = ThreadpoolController().select(internal_api="mkl")
        starts = np.searchsorted(columns, np.arange(rows.max() + 2))
        self.upper = csr_matrix((np.ones(len(rows)), rows, starts))
        self._run(_ORDER, np.zeros(len(starts) - 1))
        self.solver.set_iparm(8, 0)  # no iterative refinement: it would triple the cost of a solve

    def _run(self, phase: int, right: Floats) -> Floats:
        # The public calls would order the matrix again for each factor, and hash it for each solve.
        self.solver.set_phase(phase)
        with self.library.limit(limits=thread_count()):
            return np.asarray(self.solver._call_pardiso(self.upper, right))

    def factorise(self, values: Floats) -> bool:
        """Whether the matrix was positive definite."""
        self.upper.data = values
        try:
            self._run(_FACTORISE, np.zeros(self.upper.shape[0]))
        except self.failure as error:
            if error.value == -2:
                raise MemoryError from None
            return False
        return True

    def solve(self, right: Floats) -> Floats:
        return self._run(_SOLVE, right)
