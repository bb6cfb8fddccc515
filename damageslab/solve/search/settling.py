"""A whole step of the implicit solver: find equilibrium, and correct the softening until it fits the cracks.

A step is solved with the softening of a forecast crack strain. Each correction solves it again with the crack strain
that resulted, until the load hardly changes. On a device all of this is one compiled function.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from damageslab.fem.memory import Memory
from damageslab.runtime.arrays import Floats, Vector
from damageslab.solve.factor.factor import Factor
from damageslab.solve.problem import BALANCED, SEARCHING, Control, NoEquilibrium, Problem, WarmStart
from damageslab.solve.search.corrections import Relaxation, softening_error
from damageslab.solve.search.equilibrium import Equilibrium
from damageslab.solve.search.quasi_newton import QuasiNewtonHistory
from damageslab.solve.state import Solution

FORECAST_ERROR = 0.003  # of the load: the most by which a step's softening may be off, at the default tolerance
# A softening that is off by several times the allowed error will be corrected again, so a rough solution serves.
FAR_OFF = 2.0
ROUGHNESS, ROUGHEST = 30.0, 0.03  # its tolerance over the case's, and the most
UNCHECKED = -1  # as the most corrections: the softening is taken as it is


class Request(NamedTuple):
    """Where a step starts, and how far its softening is corrected."""

    candidates: tuple[Vector, Vector]  # guesses of the displacement
    has_second: Vector
    forecast: Vector  # the crack strain that the problem is softened for, if `is_corrected`
    is_corrected: Vector
    most_corrections: Vector
    is_cracked: Vector  # whether the softening is always checked


class Outcome(NamedTuple):
    """How a step stands."""

    solution: Solution
    status: Vector
    forecast: Vector  # the crack strain of the last correction
    corrections: Vector
    unsettled: Vector  # the error that was left in the softening, if the corrections ran out


class _Round(NamedTuple):
    """A step between two searches for equilibrium."""

    outcome: Outcome
    memory: Memory
    warm: WarmStart
    history: QuasiNewtonHistory
    guesses: dict[str, Any]  # for the elements' inner iterations
    relaxation: Relaxation
    tolerance: Vector  # of the next search
    checks: Vector  # whether the softening is checked after it
    is_first: Vector = np.True_
    committed: Any = None  # what `Assembly.commit` gives for the solution. Only the host keeps it


class _Step:
    """The rounds of one step."""

    def __init__(self, problem: Problem, control: Control, request: Request) -> None:
        self.problem, self.control, self.request = problem, control, request
        self.assembly, self.device = problem.assembly, problem.assembly.device
        self.flow, self.xp = self.device.flow, self.device.xp
        self.allowed = self.xp.clip(3 * control.tolerance, FORECAST_ERROR / 100, FORECAST_ERROR)

    def _solved(self, state: _Round) -> _Round:
        """Search for equilibrium with the present softening, from the last solution or else from the best guess."""
        search = Equilibrium(
            self.problem._replace(memory=state.memory), self.control._replace(tolerance=state.tolerance)
        )
        candidates = state.outcome.solution.u, self.request.candidates[1]
        start = search.best_of(candidates, state.is_first & self.request.has_second, state.guesses)
        end, warm = search.descend(start, state.warm, state.history)
        outcome = state.outcome._replace(solution=Solution(end.now.u, end.load_factor, end.error), status=end.status)
        state = state._replace(warm=warm, history=end.history, guesses=end.now.guesses)
        return state._replace(outcome=outcome, is_first=np.False_, committed=None)

    def _corrected(self, state: _Round, memory: Memory, crack_strain: Vector, error: Vector) -> _Round:
        """Ask for another search, with the `memory` that is softened for this crack strain or for part of the way."""
        outcome, tolerance = state.outcome, self.control.tolerance
        has_forecast = self.request.is_corrected | (outcome.corrections > 0)
        correction = has_forecast * (crack_strain - outcome.forecast)
        relaxation = state.relaxation.after(self.device, correction)
        is_damped = relaxation.share < 1
        forecast = self.flow.choose(is_damped, outcome.forecast + relaxation.share * correction, crack_strain)
        rough = tolerance * self.xp.clip(ROUGHEST / tolerance, 1.0, ROUGHNESS)
        return state._replace(
            outcome=outcome._replace(status=SEARCHING, forecast=forecast, corrections=outcome.corrections + 1),
            memory=self.flow.when(is_damped, lambda _: self.problem.softened(forecast).memory, memory),
            relaxation=relaxation,
            tolerance=self.flow.choose(error > FAR_OFF * self.allowed, rough, tolerance),
        )

    def _compared(self, state: _Round, crack_strain: Vector) -> _Round:
        """Put the solution into the softening of its own crack strain, and correct the step if that matters."""
        outcome = state.outcome
        u, load_factor, _ = outcome.solution
        problem = self.problem.softened(crack_strain)
        trial = self.assembly.balance(problem.memory, u, self.control.held, state.guesses)
        error = softening_error(problem, self.control, load_factor, trial, state.warm)
        is_off = ~(error < self.allowed)
        has_run_out = outcome.corrections >= self.request.most_corrections
        outcome = outcome._replace(unsettled=self.flow.choose(is_off & has_run_out, error, outcome.unsettled))
        state = state._replace(outcome=outcome, guesses=trial.guesses)
        return self.flow.when(
            is_off & ~has_run_out, lambda state: self._corrected(state, problem.memory, crack_strain, error), state
        )

    def _checked(self, state: _Round) -> _Round:
        """Check the softening of a solution, if that depends on its own crack strain."""
        elements, fields = committed = self.assembly.commit(state.memory, state.outcome.solution.u)
        softens = self.request.is_cracked
        if self.assembly.concrete.coupling.sections:  # the mean response softens before the first crack
            softens = softens | fields.damaged
        state = state._replace(committed=None if self.device.resident else committed)
        return self.flow.when(softens, lambda state: self._compared(state, elements["concrete"].slab.cracks.now), state)

    def _round(self, state: _Round) -> _Round:
        """Solve, check the softening, and say whether another search is needed."""
        state = self._solved(state)
        if not state.memory.cracks:
            return state
        state = self.flow.when(state.checks & (state.outcome.status == BALANCED), self._checked, state)
        # A rough solution whose softening fits is finished to the full tolerance, and not checked again.
        outcome = state.outcome
        is_rough = (outcome.status == BALANCED) & (outcome.solution.residual > self.control.tolerance)
        finishing = state._replace(
            outcome=outcome._replace(status=SEARCHING), tolerance=self.control.tolerance, checks=np.False_
        )
        state = self.flow.choose(is_rough, finishing, state)
        return state

    def settled(self, warm: WarmStart) -> _Round:
        """Take all the rounds of the step."""
        request, memory = self.request, self.problem.memory
        u = request.candidates[0]
        zero = np.float64(0.0)
        start = _Round(
            Outcome(Solution(u, zero, zero), SEARCHING, request.forecast, corrections=np.int64(0), unsettled=zero),
            memory,
            warm,
            QuasiNewtonHistory.empty(len(u), self.device),
            self.assembly.first_guesses(memory),
            Relaxation(np.float64(1.0), 0 * request.forecast),
            self.control.tolerance,
            checks=request.most_corrections > UNCHECKED,
        )
        return self.flow.loop(lambda state: state.outcome.status == SEARCHING, self._round, start)


def _settle(problem: Problem, control: Control, warm: WarmStart, request: Request) -> tuple[Any, Any]:
    """Take a whole step. Return what stays on the device, and what the host needs."""
    end = _Step(problem, control, request).settled(warm)
    factor = end.warm.factor
    materials = None if problem.assembly.device.resident else (end.memory, end.committed)
    return (factor.parts, materials), (end.outcome, end.warm._replace(factor=factor._replace(parts=None)))


class Settled(NamedTuple):
    """A step in equilibrium."""

    solution: Solution
    problem: Problem
    forecast: Floats | None  # the crack strain that the problem was corrected for, if it was
    unsettled: float
    committed: Any = None  # what `Assembly.commit` gives for it, if that is known already


def settle(
    problem: Problem,
    control: Control,
    guesses: Sequence[Floats],
    warm: WarmStart,
    forecast: Floats | None = None,
    most_corrections: int = UNCHECKED,
    is_cracked: bool = False,
) -> tuple[Settled | NoEquilibrium, WarmStart]:
    """Descend to equilibrium from the better of one or two guesses, keeping the work that the load pattern does on it.

    `forecast` is the crack strain that the problem has been corrected for already, if any. Return the step or the
    reason why there is none, and a warm start for the next. No argument changes.
    """
    cracks = problem.memory.cracks
    assumed = np.zeros(cracks.now.shape if cracks else 0) if forecast is None else forecast
    flags = np.array([len(guesses) > 1, forecast is not None, is_cracked])
    request = Request((guesses[0], guesses[-1]), flags[0], assumed, flags[1], np.int64(most_corrections), flags[2])
    control = control._replace(tolerance=np.float64(control.tolerance), force_scale=np.float64(control.force_scale))
    # Both sides of a choice are computed, and the one that is not taken may divide by zero.
    with np.errstate(divide="ignore", invalid="ignore"):
        kept, (outcome, warm) = problem.assembly.device.run_together(_settle, problem, control, warm, request)
    parts, materials = kept
    factor: Factor = warm.factor._replace(parts=parts)
    warm = warm._replace(factor=factor)
    if outcome.status != BALANCED:
        return NoEquilibrium.of(outcome.status), warm
    committed = None
    if outcome.corrections:
        forecast = outcome.forecast
    if materials:
        memory, committed = materials
        problem = problem._replace(memory=memory)
    elif outcome.corrections:  # by the function that a resumed run calls, which may round differently
        problem = problem.softened(outcome.forecast)
    u, load_factor, residual = outcome.solution
    solution = Solution(u, float(load_factor), float(residual))
    return Settled(solution, problem, forecast, float(outcome.unsettled), committed), warm


def warm_start(problem: Problem, control: Control, u: Floats) -> WarmStart | NoEquilibrium:
    """Factorise the stiffness at a displacement, by a search that any error satisfies."""
    cold = WarmStart.cold(problem.factoriser, len(u))
    found, warm = settle(problem, control._replace(tolerance=np.inf), [u], cold)
    return found if isinstance(found, NoEquilibrium) else warm
