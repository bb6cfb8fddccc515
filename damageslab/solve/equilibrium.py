"""Equilibrium as the least energy at a given load-point displacement, by preconditioned L-BFGS.

The load factor is the multiplier of that constraint. Because every iteration lowers the energy, the
iteration passes peaks and jumps across snap-backs, where Newton's method diverges.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from damageslab.fem.assembly import Assembly, Fields, Memory
from damageslab.fem.device import HOST, Device
from damageslab.fem.model import Structure
from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Floats, Vector
from damageslab.solve.preconditioner import Preconditioner

PAIRS = 40
RESTRAINED_LENGTH = 0.1  # m: its free shrinkage stands in for the displacement of a slab that is held all round
# A snap-back may take many rounds of iterations. Another is granted as long as the last one released energy.
ROUND, MOST_ROUNDS = 1000, 6


class Trial(NamedTuple):
    """A displacement with its energy and its internal force, both less the held load's."""

    u: Vector
    energy: float
    force: Vector
    lifted: int


class Solution(NamedTuple):
    u: Floats
    factor: float
    residual: float


class Equilibrium:
    """Finds equilibrium under `held` plus a multiple of `pattern`. Only `commit` changes what the materials remember.

    Within an iteration all vectors stay on the device, and only scalars come to the host.
    """

    def __init__(self, mesh: Mesh, structure: Structure, device: Device = HOST) -> None:
        self.device, self.assembly = device, Assembly(structure, device)
        self.preconditioner = Preconditioner(mesh, structure, self.assembly)
        self.iterations = 0
        self.largest_force = 0.0
        self.factorised_at: Vector | None = None  # since the last commit

    def reset(self, structure: Structure) -> None:
        """Start again, undamaged, with these material values."""
        self.assembly.reset(structure)
        self.largest_force = 0.0

    def orient(self, shape: Floats) -> Solution:
        """Give the first step its crack bands and strengths. Returns the state at rest."""
        self.assembly.orient(shape)
        return Solution(0 * shape, 0.0, 0.0)

    def load(self, pattern: Floats, held: Floats, u: Floats) -> bool:
        """Set the loads, with the structure now at `u`."""
        self.pattern, self.held = (self.assembly.admissible(self.device.put(force)) for force in (pattern, held))
        return self.factorise(u)

    def hold(self, held: Floats, u: Floats) -> bool:
        """Set a load that stays as it is, so that `solve` is free to move in every way."""
        return self.load(0 * held, held, u)

    def factorise(self, u: Floats) -> bool:
        return self._refactor(self.evaluate(self.device.put(u)))

    def evaluate(self, u: Vector) -> Trial:
        energy, force, lifted = self.assembly.balance(u)
        return Trial(u, float(energy - self.held @ u), force - self.held, int(lifted))

    def _refactor(self, trial: Trial) -> bool:
        self.age, self.lifted, self.factorised_at = 0, trial.lifted, trial.u
        if not self.preconditioner.update(trial.u):
            return False
        mode = self.preconditioner.apply(self.pattern)
        work = float(mode @ self.pattern)
        self.mode = mode / work if work else mode  # the cheapest way to move the load by one unit of work
        return True

    def _direction(self, residual: Vector, pairs: deque[tuple[Vector, Vector, float]]) -> Vector:
        """The two-loop recursion, kept among the displacements on which the load pattern does no work."""
        add_scaled, residual, weights = self.device.add_scaled, residual.copy(), []
        for step, change, curvature in reversed(pairs):
            weights.append((step @ residual) / curvature)
            residual = add_scaled(residual, -weights[-1], change)
        direction = self.preconditioner.apply(residual - (self.mode @ residual) * self.pattern)
        for (step, change, curvature), weight in zip(pairs, reversed(weights), strict=True):
            direction = add_scaled(direction, weight - (change @ direction) / curvature, step)
        return (self.pattern @ direction) * self.mode - direction

    def _search(self, start: Trial, direction: Vector, factor: float) -> Trial | None:
        """A point along `direction` with less energy and a flatter slope, or None."""

        def slope_at(trial: Trial) -> float:
            return float((trial.force - factor * self.pattern) @ direction)

        first = slope_at(start)
        # Near convergence the drop in energy is below its rounding error, and the slope must decide.
        noise = 1e-10 * (abs(start.energy) + abs(factor * float(self.pattern @ start.u)))
        low, low_slope, high, high_slope = 0.0, first, np.inf, 0.0
        length, best = 1.0, None
        for _ in range(12):
            trial = self.evaluate(start.u + length * direction)
            slope, rise = slope_at(trial), trial.energy - start.energy
            if rise <= 1e-4 * length * first or (rise <= noise and slope < -0.9 * first):
                if slope > 0.9 * first or high < np.inf:
                    return trial
                low, low_slope, best, length = length, slope, trial, 4 * length
                continue
            if best is not None:
                return best
            high, high_slope = length, slope
            share = low_slope / (low_slope - high_slope) if high_slope > 0 else 0.3
            length = low + (high - low) * min(max(share, 0.05), 0.7)
        return best

    def solve(self, guesses: list[Vector], tolerance: float) -> Solution | None:
        """Descend from the best of the guesses, on which the pattern does equal work. None if that fails."""
        trials = [self.evaluate(self.device.put(guess)) for guess in guesses]
        now = min(trials, key=lambda trial: np.nan_to_num(trial.energy, nan=np.inf))
        pairs: deque[tuple[Vector, Vector, float]] = deque(maxlen=PAIRS)
        halfway = now.energy
        for iteration in range(ROUND * MOST_ROUNDS):
            factor = float(self.mode @ now.force)
            if iteration % ROUND == ROUND // 2:
                halfway = now.energy
            elif iteration % ROUND == ROUND - 1:
                work = factor * float(self.pattern @ now.u) or now.energy
                if halfway - now.energy < 1e-6 * abs(work):
                    return None
            residual = now.force - factor * self.pattern
            applied = self.held + factor * self.pattern
            error = float(residual @ residual) ** 0.5 / max(float(applied @ applied) ** 0.5, self.largest_force, 1e-30)
            if error <= tolerance:
                return Solution(np.asarray(now.u), factor, error)
            if not np.isfinite(error):
                return None
            stale = self.age >= self.preconditioner.life or (now.lifted != self.lifted and self.age >= 3)
            if stale and not self._refactor(now):
                return None
            self.iterations, self.age = self.iterations + 1, self.age + 1
            new = self._search(now, self._direction(residual, pairs), factor)
            if new is None:
                if self.age == 1 and not pairs:
                    return None
                self.age = self.preconditioner.life
                pairs.clear()
                continue
            step, change = new.u - now.u, new.force - now.force
            change = change - (self.mode @ change) * self.pattern
            if (curvature := float(step @ change)) > 0:
                pairs.append((step, change, curvature))
            now = new
        return None

    def load_change(self, solution: Solution) -> float:
        """By what share the load at this displacement differs from the solution's, with the law as it is now."""
        trial = self.evaluate(self.device.put(solution.u))
        if not self.pattern.any():  # a held load cannot change, so the displacement does
            moved, least = self.preconditioner.apply(trial.force), self.assembly.shrinkage * RESTRAINED_LENGTH
            return float(moved @ moved / max(trial.u @ trial.u, len(moved) * least**2, 1e-60)) ** 0.5
        change = (float(self.mode @ trial.force) - solution.factor) * self.pattern
        applied = self.held + solution.factor * self.pattern
        return (float(change @ change) / max(float(applied @ applied), self.largest_force**2, 1e-60)) ** 0.5

    def conclude(self, solution: Solution) -> tuple[Memory, Fields]:
        """What the materials would remember of this solution, and its fields."""
        return self.assembly.conclude(self.device.put(solution.u))

    def commit(self, solution: Solution, memory: Memory) -> None:
        applied = self.held + solution.factor * self.pattern
        self.largest_force = max(self.largest_force, float(applied @ applied) ** 0.5)
        self.assembly.remember(memory)
        self.factorised_at = None
