"""The linear program on one grid: the least plastic work for a unit of work by the growing loads.

Its unknowns are the rotation of each line, sagging and hogging apart, and the deflection of each node on the rim. The
slopes must close around every node. Lines are added for as long as the dual's moments would make them yield.
"""

import copy
import warnings
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import OptimizeResult, OptimizeWarning, linprog
from scipy.sparse import coo_array, csc_array, csr_array, hstack, vstack

from damageslab.design.coverage import NotCovered
from damageslab.design.mechanisms.ground import CLAMPED, FREE, LIFTS, Grid, Ground
from damageslab.design.mechanisms.work import Areas, Integrals, of_areas, of_point
from damageslab.runtime.arrays import Flags, Floats

NEIGHBOURS = 1.5  # grid spacings: the lines that the search starts with
TOKEN = 1e-4  # of the largest capacity: what any line costs, so that lines without bars are not drawn for nothing
OVERLOAD = 2e-3  # of that capacity: by which a line that is left out may be past its own
AS_GOOD = 1e-3  # by which the mechanism that is kept may be stronger than the least
MOST_ROUNDS = 25


class Found(NamedTuple):
    factor: float  # on the growing loads
    lines: Floats  # (line, start or end, x or y), of those that yield
    rotations: Floats  # sagging positive
    work: float  # of the growing loads on those rotations


def _solve(costs: Floats, matrix: csc_array, bounds: Floats, vertex: bool) -> OptimizeResult:
    """Duals from inside the optimal face find the missing lines in far fewer rounds than those of a vertex."""
    right = np.append(np.zeros(matrix.shape[0] - 1), 1.0)
    options = {} if vertex else {"run_crossover": "off", "ipm_optimality_tolerance": 1e-5, "presolve": False}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OptimizeWarning)  # that these options go to HiGHS as they are
        found = linprog(costs, A_eq=matrix, b_eq=right, bounds=bounds, method="highs-ipm", options=options)
    return found if vertex or found.status == 0 else _solve(costs, matrix, bounds, vertex=True)


class Program:
    """The rim's segments come first among the lines. Lengths count in grid spacings, so that all terms are near 1."""

    def __init__(self, ground: Ground, grid: Grid, moments: Floats, largest: float, size: float) -> None:
        """`moments` are those of each line, and `largest` is the greatest capacity per width."""
        self.grid, self.size, self.pairs = grid, size, np.vstack([grid.rim, grid.lines])
        self.starts, self.ends = starts, ends = grid.nodes[self.pairs.T]
        self.lengths = np.linalg.norm(ends - starts, axis=1)
        self.ways = (ends - starts) / self.lengths[:, None]
        self.on_rim = int(grid.rim.max()) + 1  # nodes
        self.yields = np.append(grid.rim_kinds == CLAMPED, np.ones(len(grid.lines), bool))
        self.moments, self.unit, self.slab = moments * self.yields, largest * size, ground.slab
        held, self.lifting = self._held(ground)
        self.kinematics = vstack([self._closing(), *held])
        self._works: dict[bytes, Floats] = {}

    def _work(self, areas: Areas) -> Floats:
        """Return the row of some loads. The same areas recur under other factors, so each is integrated once."""
        row = np.zeros(self.kinematics.shape[1])
        for area, pressure in areas:
            if area.wkb not in self._works:
                self._works[area.wkb] = self._row(of_areas([(area, 1.0)], self.starts, self.ends))
            row += pressure * self._works[area.wkb]
        return row

    def load(self, growing: Areas, constant: Areas) -> None:
        self.growing, self.constant = self._work(growing), self._work(constant)
        scale = sum(abs(pressure) * (area & self.slab).area for area, pressure in growing) * self.size
        if not scale:
            raise NotCovered("the loads stand on the supports")
        self.matrix = csc_array(vstack([self.kinematics, csr_array(self.growing[None] / scale)]))

    def strengthened(self, more: Floats) -> Self:
        """Return the same program with more sagging and hogging moment on its lines, as (face, line)."""
        program = copy.copy(self)
        program.moments = self.moments + more * self.yields
        return program

    def _row(self, integrals: Integrals) -> Floats:
        """The work per unit of each line's rotation, and then of each rim node's deflection."""
        rim = self.grid.rim
        sloping = (integrals.moment * self.ways[:, 1] / self.lengths)[: len(rim)]
        at_ends = integrals.shear[:, : len(rim)] + [-sloping, sloping]
        by_node = np.bincount(rim.T.ravel(), at_ends.ravel(), self.on_rim)
        return np.append(-integrals.moment * self.ways[:, 0], by_node * self.size)

    def _closing(self) -> coo_array:
        """Each line changes the slope. It adds that at its start, and takes it away at its end."""
        count, rim = len(self.pairs), self.grid.rim
        slopes = (self.ways * self.size / self.lengths[:, None])[: len(rim)]
        changes = np.vstack([self.ways[:, ::-1] * (1, -1), -slopes, slopes])
        columns = np.concatenate([np.arange(count), count + rim[:, 0], count + rim[:, 1]])
        rows = 2 * np.vstack([self.pairs, rim, rim])[..., None] + np.arange(2)
        values = changes[:, None] * np.array([[1.0], [-1.0]])
        return coo_array(
            (values.ravel(), (rows.ravel(), np.repeat(columns, 4))), (2 * len(self.grid.nodes), count + self.on_rim)
        )

    def _held(self, ground: Ground) -> tuple[list[csr_array], list[int]]:
        """Rows for the deflections inside the slab that are zero, and which rows may be negative instead."""
        grid, lines, rows, lifting = self.grid, (self.starts, self.ends), list[csr_array](), list[int]()

        def add(row: Floats, kind: int) -> None:
            lifting.extend([2 * len(grid.nodes) + len(rows)] * int(kind == LIFTS))
            rows.append(csr_array(row[None] / self.size))

        for node in self.on_rim + np.flatnonzero(grid.node_kinds[self.on_rim :]):
            add(self._row(of_point(grid.nodes[node], *lines)), grid.node_kinds[node])
        for pad, kind in ground.supports.pads:
            add(self._row(of_areas([(pad, 1 / pad.area)], *lines)), kind)
        for places in ground.holes():  # these tie the rim of a hole to the outer one
            for place in places:
                add(self._row(of_point(place, *lines)), FREE)
        return rows, lifting

    def _on(self, used: Flags, vertex: bool) -> tuple[OptimizeResult, Floats]:
        """The solution with these lines, and the rotations and deflections in it."""
        count, lines, kinds = len(used), np.flatnonzero(used), self.grid.node_kinds[: self.on_rim]
        turning, gaps = self.matrix[:, lines], len(self.lifting)
        lifted = coo_array((np.ones(gaps), (self.lifting, range(gaps))), (self.matrix.shape[0], gaps))
        matrix = csc_array(hstack([turning, -turning, self.matrix[:, count:], lifted]))
        costs = np.concatenate([*self._costs()[:, lines], -self.constant[count:] / self.unit, np.zeros(gaps)])
        bounds = np.tile([0.0, np.inf], (len(costs), 1))
        of_nodes = slice(2 * len(lines), 2 * len(lines) + self.on_rim)
        bounds[of_nodes] = np.column_stack([np.where(kinds <= LIFTS, -np.inf, 0), np.where(kinds == FREE, np.inf, 0)])
        found, motion = _solve(costs, matrix, bounds, vertex), np.zeros(self.matrix.shape[1])
        if found.status == 0:
            motion[lines], motion[count:] = np.subtract(*found.x[: 2 * len(lines)].reshape(2, -1)), found.x[of_nodes]
        return found, motion

    def _costs(self) -> Floats:
        """Of a sagging and of a hogging rotation."""
        constant, token = self.constant[: len(self.pairs)], TOKEN * self.yields * self.lengths / self.size
        return np.asarray((self.moments + np.outer((-1, 1), constant)) / self.unit + token)

    def least(self, earlier: Found | None) -> Found | None:
        """None if these lines make no mechanism. `earlier`, from a coarser grid, is where the search starts."""
        count, costs = len(self.pairs), self._costs()
        used = (self.lengths < NEIGHBOURS * self.size) | (np.arange(count) < len(self.grid.rim)) | self._along(earlier)
        for _ in range(MOST_ROUNDS):
            found, motion = self._on(used, vertex=False)
            if found.status == 3:
                raise ArithmeticError  # unbounded: the constant loads alone are too much
            if found.status:
                return None
            acting = (found.eqlin.marginals @ self.matrix)[:count]
            over = np.maximum(acting - costs[0], -acting - costs[1]) * self.size / self.lengths * ~used
            if over.max() < OVERLOAD:  # the load may stand still for rounds before it falls again
                break
            worst = np.argsort(-over * (self.size / self.lengths) ** 0.5)[: 2 * len(self.grid.nodes)]
            used[worst[over[worst] > OVERLOAD]] = True
        # A vertex is one mechanism, where the inside of the optimal face is a blend of all that are as good.
        turning = np.abs(motion[:count]) > 1e-6 * np.abs(motion[:count]).max()
        least = found.fun + AS_GOOD * abs(found.fun)
        for lines in (turning | ~self.yields, used):
            found, motion = self._on(lines, vertex=True)
            # A line that hardly turns may still be needed, and without it the mechanism is a much stronger one.
            if found.status == 0 and (found.fun <= least or lines is used):
                return self._found(motion)
        return None

    def _along(self, earlier: Found | None) -> Flags:
        """The lines that are part of that mechanism's."""
        found = np.zeros(len(self.pairs), bool)
        for start, end in earlier.lines if earlier else ():
            detours = np.linalg.norm(self.grid.nodes - start, axis=1) + np.linalg.norm(self.grid.nodes - end, axis=1)
            on_it = detours < np.linalg.norm(end - start) + 1e-9 * self.size
            found |= on_it[self.pairs[:, 0]] & on_it[self.pairs[:, 1]]
        return found

    def _found(self, motion: Floats) -> Found:
        rotations = motion[: len(self.pairs)]
        plastic = self.moments[0] @ rotations.clip(0) - self.moments[1] @ rotations.clip(max=0)
        shown = self.yields & (np.abs(rotations) > 1e-6 * np.abs(rotations).max())
        lines = np.stack([self.starts[shown], self.ends[shown]], axis=1)
        work = float(self.growing @ motion)
        return Found(float(plastic - self.constant @ motion) / work, lines, rotations[shown], work)
