"""The forward sweep: the derivatives of every step's load and deflection, by a few inputs."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import numpy as np
from threadpoolctl import threadpool_limits

from damageslab.inverse.derivatives.directions import Direction
from damageslab.inverse.derivatives.iteration import Scaling, settle
from damageslab.inverse.derivatives.linearised import Given, LinearisedStep, Remembered
from damageslab.inverse.derivatives.objectives import shear_row
from damageslab.inverse.derivatives.pytrees import stacked, zeros
from damageslab.inverse.derivatives.replay import Replay
from damageslab.inverse.derivatives.secants import Secants
from damageslab.inverse.derivatives.shear_rates import ShearRates
from damageslab.inverse.derivatives.step_equations import Readings, Unknowns
from damageslab.runtime.arrays import Floats
from damageslab.runtime.device import HOST

LANES = 5  # inputs that go through the kernels together
# The change in one iteration at which a step has settled: in d ln(load) / d ln(input), and the same of its fields.
SETTLED_LOAD, SETTLED_FIELDS = 0.005, 0.05


class Rates(NamedTuple):
    """The derivatives of one step by each input, per SI unit of that input."""

    load: Floats
    deflection: Floats
    shear: Floats  # of the utilisation, at the step that first reaches 1, and otherwise zero
    settled: bool


class _Lanes(NamedTuple):
    """A group of inputs between two steps."""

    directions: list[Direction]
    given: Given
    remembered: Remembered
    guess: Floats | None = None  # the last step's rates as shares of its state, which is exact while it is elastic


def _lanes(directions: list[Direction], step: LinearisedStep) -> _Lanes:
    """Group up to `LANES` inputs, whose derivatives go through the kernels together, for the first step.

    The last input is repeated to fill the group. Of the memory, only the undamaged law depends on them so far.
    """
    directions = directions + directions[-1:] * (LANES - len(directions))
    parameters, shared, blocks, (law, history) = HOST.upload(stacked([direction.rates for direction in directions]))
    blank = step.zero_memory(LANES)
    points = [block._replace(law=law, history=history) for block in blank.points]
    return _Lanes(directions, Given(parameters, shared, blocks, None), blank._replace(points=points))


def _scaling(step: LinearisedStep) -> Scaling:
    """Return the usual size of a step's displacement, load factor and crack strain."""
    model, loading = step.replay.model, step.control.loading
    u, factor, crack_strain = step.unknowns
    load = max(abs(model.total(loading.at(multiple).forces(model))) for multiple in (0, factor))
    load_in_patterns = load / (abs(model.total(loading.pattern.forces(model))) or 1.0)
    least_strain = 1e-7 * crack_strain.size**0.5
    sizes = np.linalg.norm(u), load_in_patterns, max(np.linalg.norm(crack_strain), least_strain)
    return Scaling(Unknowns(*(float(size) or 1.0 for size in sizes)), crack_strain.shape)


def _advance(lanes: _Lanes, step: LinearisedStep, scaling: Scaling, secants: Secants) -> tuple[_Lanes, Readings, bool]:
    """Carry a group of inputs through a step: find the rates of its unknowns at which its equations stay satisfied.

    A rate is a derivative by an input. Return the group with the rates of the memory after the step, the rates of the
    step's load, deflection and response, and whether the iteration converged.
    """
    given = lanes.given
    if step.shared.actions:
        case, time = step.replay.model.case, step.step.checkpoint.time
        given = given._replace(actions=stacked([each.ageing_rate(case, time) for each in lanes.directions]))
    guess = zeros(step.unknowns, LANES)
    if not step.step.is_solved:  # the step that only orients the cracks has no equations
        _, remembered, readings = step.push(given, lanes.remembered, guess)
        return lanes._replace(remembered=remembered), readings, True
    if cracks := lanes.remembered.carried.elements["concrete"].cracks:
        guess = guess._replace(crack_strain=cracks.forecast(step.control.ratio))
    trial = scaling.flat(guess)
    count = step.unknowns.u.size  # a flat trial holds the displacements, then the load factor, then the crack strain
    if lanes.guess is not None:
        trial[:, : count + 1] = lanes.guess
        trial[:, count] *= step.control.by_deflection  # a prescribed load factor has no rate

    def evaluate(trial: Floats) -> tuple[Floats, tuple[Remembered, Readings]]:
        misfits, remembered, readings = step.push(given, lanes.remembered, scaling.parts(trial))
        corrections = [step.solve(Unknowns(*lane)) for lane in zip(*misfits, strict=True)]
        return -scaling.flat(stacked(corrections)), (remembered, readings)

    def is_small(change: Floats) -> bool:
        # Under a load that is fixed, the deflection is what is read.
        read = np.abs(change[:, count]) if step.control.by_deflection else np.linalg.norm(change[:, :count], axis=1)
        return bool(read.max() < SETTLED_LOAD and np.linalg.norm(change, axis=1).max() < SETTLED_FIELDS)

    (remembered, readings), trial, better, settled = settle(evaluate, trial, secants, is_small)
    # The load and the deflection are linear in the unknowns, so they take the last correction without another pass.
    last = scaling.parts(better - trial)
    load = readings.load - step.pattern[2::3].sum() * last.factor  # every third force is vertical
    deflection = readings.deflection + last.u @ step.gauge
    lanes = lanes._replace(remembered=remembered, guess=better[:, : count + 1])
    return lanes, readings._replace(load=load, deflection=deflection), settled


# The matrices are small, and idle BLAS threads would spin on the cores that the kernels need.
@threadpool_limits.wrap(limits=1, user_api="blas")
def sweep_forward(replay: Replay, directions: Sequence[Direction]) -> list[Rates]:
    """Repeat the analysis from its start, and return the derivatives of each step of the result by these inputs."""
    scales = np.array([each.scale for each in directions])
    mirrors = len(replay.model.layout.mesh.mirrors)
    groups: list[_Lanes] = []
    by_step = []
    for number, repeated in enumerate(replay.steps()):
        step = LinearisedStep(replay, repeated)
        groups = groups or [_lanes(list(directions[n : n + LANES]), step) for n in range(0, len(directions), LANES)]
        secants = Secants(sum(map(np.size, step.unknowns)))
        advanced = [_advance(lanes, step, _scaling(step), secants) for lanes in groups]
        groups, readings, settled = map(list, zip(*advanced, strict=True))
        # Steps before loading are not on the curve. The load is scaled from the solved part to the whole slab.
        if number >= replay.first_row:
            rates = jax.tree.map(lambda *leaves: np.concatenate(leaves)[: len(directions)], *readings)
            shear = np.zeros(len(directions))
            if number - replay.first_row == shear_row(replay.result):
                check = ShearRates(replay, step.step)
                shear = check.through(rates.response) + [check.direct(direction) for direction in directions]
            by_step.append(
                Rates(mirrors * rates.load / scales, rates.deflection / scales, shear / scales, all(settled))
            )
    return by_step
