"""The backward sweep: the derivatives of one result by every parameter at once."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import islice
from math import isqrt
from typing import NamedTuple

import jax
import numpy as np
from threadpoolctl import threadpool_limits

from damageslab.inverse.derivatives.directions import Arrays, Direction
from damageslab.inverse.derivatives.iteration import Scaling, settle
from damageslab.inverse.derivatives.layer_heights import missed_by_heights
from damageslab.inverse.derivatives.linearised import Given, LinearisedStep, Remembered
from damageslab.inverse.derivatives.objectives import Objective
from damageslab.inverse.derivatives.pytrees import added, dot, stacked, zeros
from damageslab.inverse.derivatives.replay import Repeated, Replay
from damageslab.inverse.derivatives.secants import Secants
from damageslab.inverse.derivatives.shear_rates import ShearRates
from damageslab.inverse.derivatives.step_equations import Readings, Unknowns
from damageslab.runtime.arrays import Floats
from damageslab.shear.governing import StepResponse
from damageslab.solve.state import Time

SETTLED = 0.004  # of the result: the change in one iteration of the work that the multipliers stand for
MOST_KEPT = 20_000  # elements times steps, which take about 10 kB each: up to this, no step is rebuilt twice


class Adjoint(NamedTuple):
    """The derivatives of the result."""

    given: Given  # summed over the steps, but for the ageing
    ageing: list[tuple[Time, Floats]]  # by each step's `IndirectActions`, as (field, element of the blocks)
    by_heights: Floats  # by the height of each layer, as far as `given` misses it
    start: Remembered  # by what the first step starts from
    shear: tuple[float, ShearRates] | None  # by the utilisation
    settled: bool


def _backwards(replay: Replay, count: int) -> Iterator[tuple[int, Repeated]]:
    """Yield the first `count` steps in reverse, each with its number, rebuilt from their checkpoints.

    A step needs the material memory of the one before, and in a large model all of those would take too much room.
    There a forward pass keeps one in every sqrt(count), and those between are computed again when their turn comes.
    """
    if count * replay.model.elements <= MOST_KEPT:
        yield from reversed(list(enumerate(islice(replay.steps(), count))))
        return
    stride = isqrt(count)
    memory = replay.assembly.undamaged()
    kept = []
    for number in range(count):
        if number % stride == 0:
            kept.append((number, memory))
        if number - number % stride + stride < count:  # another memory is still to be kept
            memory = replay.repeat(number, memory).end
    while kept:
        first, memory = kept.pop()
        memories = [(first, memory)]
        for number in range(first, min(first + stride, count) - 1):
            memory = replay.repeat(number, memory).end
            memories.append((number + 1, memory))
        while memories:
            number, memory = memories.pop()
            yield number, replay.repeat(number, memory)


def _scaling(step: LinearisedStep, size: float) -> Scaling:
    """Return the usual size of each equation's multiplier: the result's `size` over that of the equation's terms."""
    u, factor, crack_strain = step.unknowns
    model = step.replay.model
    applied = [np.linalg.norm(step.control.loading.at(multiple).forces(model)) for multiple in (0, factor)]
    controlled = step.gauge @ u if step.control.by_deflection else 1.0
    terms = max(applied) or np.linalg.norm(model.growing + model.constant), controlled, np.linalg.norm(crack_strain)
    return Scaling(Unknowns(*(size / max(abs(float(term)), 1e-9) for term in terms)), crack_strain.shape)


def _retreat(
    step: LinearisedStep, end: Remembered, readings: Readings, size: float
) -> tuple[Given, Remembered, Floats, bool]:
    """Solve one step's adjoint equations: find the multipliers with which its unknowns drop out of the result.

    `end` and `readings` are the result's derivatives by the step's final memory and by its readings, and `size` is the
    result's magnitude. Return the derivatives by the model's parameters and by the step's starting memory, the weights
    on its displacements that are left unbalanced, and whether the iteration converged.
    """
    multipliers = zeros(step.unknowns)
    if not step.step.is_solved:  # the step that only orients the cracks has no equations
        given, start, _ = step.pull(multipliers, end, readings)
        return given, start, zeros(step.unknowns.u), True
    scaling = _scaling(step, size)

    def evaluate(trial: Floats) -> tuple[Floats, tuple[Given, Remembered, Unknowns]]:
        given, start, unbalanced = step.pull(Unknowns(*(part[0] for part in scaling.parts(trial))), end, readings)
        return -scaling.flat(stacked([step.solve_transposed(unbalanced)])), (given, start, unbalanced)

    trial = scaling.flat(stacked([multipliers]))
    outcome = settle(evaluate, trial, Secants(trial.size), lambda change: bool(np.linalg.norm(change) < SETTLED))
    given, start, unbalanced = outcome.extras
    return given, start, step.replay.assembly.admissible(unbalanced.u), outcome.is_settled


# The matrices are small, and idle BLAS threads would spin on the cores that the kernels need.
@threadpool_limits.wrap(limits=1, user_api="blas")
def sweep_backward(replay: Replay, objective: Objective) -> Adjoint:
    """Differentiate a result by every parameter at once, by the adjoint method from the last step to the first."""
    weights, size = objective.weights, abs(objective.value)
    mesh = replay.model.layout.mesh
    last_row = int(np.flatnonzero(np.any(weights, axis=0))[-1])
    total, end, ageing, shear, settled = None, None, [], None, True
    by_heights = np.zeros(len(mesh.levels) - 1)
    for number, repeated in _backwards(replay, replay.first_row + last_row + 1):
        step = LinearisedStep(replay, repeated)
        # Steps before loading have no row in the curve, and so no weight.
        row = number - replay.first_row
        on_load, on_deflection, on_shear = np.transpose(weights)[row] if row >= 0 else np.zeros(3)
        response = zeros(StepResponse.of(step.unknowns.u, step.control.loading.held, repeated.fields))
        if on_shear:
            shear_rates = ShearRates(replay, repeated)
            shear = float(on_shear), shear_rates
            response = jax.tree.map(on_shear.__mul__, shear_rates.by_response)
        readings = Readings(len(mesh.mirrors) * on_load, on_deflection, response)
        given, end, unbalanced, is_settled = _retreat(step, end or step.zero_memory(), readings, size)
        by_heights += missed_by_heights(mesh, step.unknowns.u, unbalanced)
        if given.actions:
            # The derivative by shrinkage and creep is kept for each element. The part that belongs to the slab as a
            # whole is spread evenly over them.
            of_elements = np.hstack([np.array(block.actions) for block in given.shared])
            of_elements[:, : replay.model.elements] += np.array(given.actions)[:, None] / replay.model.elements
            ageing.append((repeated.checkpoint.time, of_elements))
        total = added(total, given) if total else given
        settled &= is_settled
    assert total and end
    return Adjoint(total, ageing, by_heights, end, shear, settled)


def by_inputs(replay: Replay, adjoint: Adjoint, directions: Sequence[Direction]) -> Floats:
    """Return the result's derivative by each input, per SI unit, by the chain rule through the model's arrays."""
    given = adjoint.given
    # All blocks share the concrete and the undamaged state, so the derivatives by those add up.
    by_shared = reduce(added, [block._replace(actions=None) for block in given.shared])
    by_undamaged = reduce(added, [(block.law, block.history) for block in adjoint.start.points])
    by_arrays = Arrays(given.parameters, by_shared, given.blocks, by_undamaged)

    def along(direction: Direction) -> float:
        rate = dot(by_arrays, direction.rates)
        level_rates = (direction.model.layout.mesh.levels - replay.model.layout.mesh.levels) / direction.step
        rate += float(adjoint.by_heights @ np.diff(level_rates))
        for time, by_ageing in adjoint.ageing:
            rate += np.dot(direction.ageing_rate(replay.model.case, time), by_ageing.sum(axis=1))
        if adjoint.shear:
            weight, shear = adjoint.shear
            rate += weight * shear.direct(direction)
        return rate / direction.scale

    return np.array([along(direction) for direction in directions])
