"""Equilibrium as the least energy at a given load-point displacement, by preconditioned L-BFGS.

The load factor is the multiplier of that constraint. Because every iteration lowers the energy, the
iteration passes peaks and jumps across snap-backs, where Newton's method diverges.

Every loop and choice goes through the device's `flow`, so that the host runs the very lines that a device compiles.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from damageslab.fem.assembly import Balance
from damageslab.runtime.arrays import Vector
from damageslab.solve.factor.factor import Factor
from damageslab.solve.problem import BALANCED, SEARCHING, Control, NoEquilibrium, Problem, WarmStart, unit_mode
from damageslab.solve.search.line_search import line_search
from damageslab.solve.search.quasi_newton import QuasiNewtonHistory

# A snap-back may take many rounds of iterations. Another is granted as long as the last one released energy.
ROUND, MOST_ROUNDS = 1000, 6
LEAST_RELEASE = 1e-6  # of the load's work, in half a round
# Under a held load that it cannot carry, a slab releases energy without end. The search stops once its nodes have
# moved, on average, by this share of its size, and by the second figure times as far as in the guess.
RUN_AWAY_SHARE, RUN_AWAY_GROWTH = 0.1, 10.0
RUN_AWAY_CHECK = 50  # iterations between two looks at that
ENERGY_ROUNDING = 1e-10
SETTLING = 4  # iterations after which most points have found their branch
CONTACT_LIFE = 3  # iterations for which a factorisation outlives a change in the bearings' contact


class Search(NamedTuple):
    """A search between two iterations."""

    now: Balance
    history: QuasiNewtonHistory
    staleness: Vector  # iterations since the factorisation
    energy_halfway: Vector  # through the present round
    too_far: Vector  # the squared norm of a displacement that has run away
    iteration: Vector = np.int64(0)
    load_factor: Vector = np.float64(0.0)
    error: Vector = np.float64(np.inf)  # the forces that are out of balance, over the applied ones
    status: Vector = SEARCHING


class Equilibrium:
    """The search for equilibrium in one problem under one control."""

    def __init__(self, problem: Problem, control: Control) -> None:
        self.problem, self.control = problem, control
        self.device = problem.assembly.device
        self.flow, self.xp = self.device.flow, self.device.xp

    def trial(self, u: Vector, guesses: dict[str, Any]) -> Balance:
        """Return the energy and the out-of-balance force at `u` under the fixed loads, without the load pattern."""
        return self.problem.assembly.balance(self.problem.memory, u, self.control.held, guesses)

    def best_of(self, candidates: Sequence[Vector], has_second: Vector, guesses: dict[str, Any]) -> Balance:
        """Return the first of two displacements, or the second if there is one and it has less energy."""

        def better(first: Balance) -> Balance:
            second = self.trial(candidates[1], first.guesses)
            best: Balance = self.flow.choose(
                (second.energy < first.energy) | self.xp.isnan(first.energy), second, first
            )
            return best

        return self.flow.when(has_second, better, self.trial(candidates[0], guesses))

    def _judged(self, search: Search, mode: Vector) -> Search:
        """Return the search with its load factor and its error, and with a new status if it is over."""
        now, iteration, pattern, choose = search.now, search.iteration, self.control.pattern, self.flow.choose
        load_factor = mode @ now.force
        error = self.control.relative(now.force - load_factor * pattern, load_factor)
        halfway = choose(iteration % ROUND == ROUND // 2, now.energy, search.energy_halfway)

        def given_up(status: Vector) -> Vector:
            """Give up at the end of a round of iterations if its second half has released next to no energy."""
            work = load_factor * (pattern @ now.u)
            is_still = halfway - now.energy < LEAST_RELEASE * abs(choose(work != 0, work, now.energy))
            status = choose(is_still & (iteration % ROUND == ROUND - 1), NoEquilibrium.STALLED.code, status)
            return choose(now.u @ now.u > search.too_far, NoEquilibrium.RAN_AWAY.code, status)

        status = choose(iteration < ROUND * MOST_ROUNDS, search.status, NoEquilibrium.OUT_OF_ITERATIONS.code)
        status = self.flow.when((iteration + 1) % RUN_AWAY_CHECK == 0, given_up, status)
        status = choose(self.xp.isfinite(error), status, NoEquilibrium.NOT_FINITE.code)
        status = choose(error <= self.control.tolerance, BALANCED, status)
        return search._replace(energy_halfway=halfway, load_factor=load_factor, error=error, status=status)

    def _is_stale(self, factor: Factor, search: Search) -> Vector:
        """Tell whether to factorise the stiffness again, by the number of iterations since the last time.

        A change in the bearings' contact brings that forward. The first iterations of a search put it off, because in a
        guess many points are still on the wrong branch of their law.
        """
        life = self.problem.factoriser.life + SETTLING * (search.iteration < SETTLING)
        return search.staleness >= self.flow.choose(search.now.lifted != factor.lifted, CONTACT_LIFE, life)

    def _refactorised(self, state: tuple[Search, WarmStart]) -> tuple[Search, WarmStart]:
        """Factorise the stiffness at the search's displacement. The search fails unless it is positive definite."""
        (search, warm), problem = state, self.problem
        factor = problem.factoriser.factor(problem.assembly, problem.first_memory, search.now.u, search.now.lifted)
        mode = self.flow.when(factor.exists, lambda _: unit_mode(problem, factor, self.control.pattern), warm.mode)
        judged = self._judged(search._replace(staleness=np.int64(0), status=SEARCHING), mode)
        # After a failure the old factor stays, for the next attempt at the step.
        failed = search._replace(status=NoEquilibrium.NO_FACTOR.code), warm
        fresh = judged, warm._replace(factor=factor, mode=mode, factorisations=warm.factorisations + 1)
        state = self.flow.choose(factor.exists, fresh, failed)
        return state

    def _iterate(self, search: Search, warm: WarmStart) -> Search:
        """Take one L-BFGS iteration, which lowers the energy if it can."""
        now, load_factor, pattern, flow = search.now, search.load_factor, self.control.pattern, self.flow

        def unbalanced(force: Vector) -> Vector:
            """Return what is left of a force once the best multiple of the load pattern has been set against it."""
            return force - (warm.mode @ force) * pattern

        def precondition(force: Vector) -> Vector:
            return self.problem.displacement(warm.factor, unbalanced(force))

        def trial_at(length: Vector) -> Balance:
            return self.trial(now.u + length * direction, now.guesses)

        def slope_of(trial: Balance) -> Vector:
            return (trial.force - load_factor * pattern) @ direction

        uphill = search.history.solve(flow, now.force - load_factor * pattern, precondition)
        # Go downhill, with as much of the mode added as keeps the work of the load pattern unchanged.
        direction = (pattern @ uphill) * warm.mode - uphill
        noise = ENERGY_ROUNDING * (abs(now.energy) + abs(load_factor * (pattern @ now.u)))
        best, is_lower = line_search(self.device, now, trial_at, slope_of, noise)

        # If no trial is lower, try again with a new factor and no history, unless that has just been tried.
        was_fresh = (search.staleness == 0) & (search.history.count == 0)
        history = search.history.with_move(flow, best.u - now.u, unbalanced(best.force - now.force))
        search = search._replace(
            now=best,
            history=flow.choose(is_lower, history, history.forgotten()),
            staleness=flow.choose(is_lower, search.staleness + 1, self.problem.factoriser.life + SETTLING),
            iteration=search.iteration + 1,
            status=flow.choose(~is_lower & was_fresh, NoEquilibrium.NO_DESCENT.code, SEARCHING),
        )
        return self._judged(search, warm.mode)

    def descend(self, start: Balance, warm: WarmStart, history: QuasiNewtonHistory) -> tuple[Search, WarmStart]:
        """Iterate until the forces are in balance or the search fails. Return it with the next search's warm start.

        The outer loop factorises and the inner one iterates. In a batch, the cases that need a new factor therefore
        wait for each other and get it together, and yet each takes just the path that it would take alone.
        """

        def with_one_factor(state: tuple[Search, WarmStart]) -> tuple[Search, WarmStart]:
            search, warm = state
            is_due = ~warm.factor.exists | self._is_stale(warm.factor, search)
            search, warm = self.flow.when(is_due, self._refactorised, state)

            def goes_on(search: Search) -> Vector:
                return (search.status == SEARCHING) & ~self._is_stale(warm.factor, search)

            return self.flow.loop(goes_on, lambda search: self._iterate(search, warm), search), warm

        far = RUN_AWAY_SHARE * self.problem.factoriser.extent
        too_far = self.xp.maximum(len(start.u) * far**2, RUN_AWAY_GROWTH**2 * (start.u @ start.u))
        search = Search(start, history, warm.staleness, start.energy, too_far)
        search = self.flow.choose(warm.factor.exists, self._judged(search, warm.mode), search)
        search, warm = self.flow.loop(lambda state: state[0].status == SEARCHING, with_one_factor, (search, warm))
        return search, warm._replace(staleness=search.staleness, iterations=warm.iterations + search.iteration)
