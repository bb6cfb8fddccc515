"""The derivatives of one converged step's functions, forward and backward, chained over its blocks.

The unknowns of a step move so that its equations stay as they are. The tangent stiffness solves for most of that.
What it leaves out, softening above all, is iterated for.
"""

from collections.abc import Callable
from functools import cached_property, partial
from operator import itemgetter
from typing import Any, NamedTuple

import jax
import numpy as np

from damageslab.fem.elements.blocks import joined
from damageslab.fem.families.family import Actions
from damageslab.fem.memory import PointMemory
from damageslab.inverse.derivatives.pytrees import added, pull, push, stacked, zeros
from damageslab.inverse.derivatives.replay import Repeated, Replay
from damageslab.inverse.derivatives.step_equations import (
    BLOCK,
    BlockOutputs,
    Carried,
    Readings,
    Shared,
    StepControl,
    Unknowns,
    block_inputs,
    block_step,
    equations,
    in_blocks,
    parameters_of,
)
from damageslab.runtime.arrays import Floats
from damageslab.runtime.compilation import compiled
from damageslab.runtime.device import HOST
from damageslab.runtime.threads import each

# Where two principal strains are equal by symmetry, their axes have no derivative. This much noise parts them.
NOISE = 1e-10  # of the largest displacement


class Remembered(NamedTuple):
    """A rate of what one step hands to the next, or the derivative of something by it."""

    points: list[PointMemory]
    carried: Carried


class Given(NamedTuple):
    """A rate of what a step is given of the model, or the derivative of something by it."""

    parameters: Any
    shared: Any  # one for all blocks going forward, and a list by block going back
    blocks: list[Any]
    actions: Actions


# Compiled kernels are kept by the name of their function, so each derivative has one of its own.
def _push_inputs(arguments: Any, rates: Any) -> Any:
    """Differentiate `block_inputs` in forward mode: return the rates of its results, from those of its arguments."""
    return push(block_inputs, arguments, rates)


def _push_block(arguments: Any, rates: Any) -> Any:
    """Differentiate `block_step` in forward mode: return the rates of its results, from those of its arguments."""
    return push(block_step, arguments, rates)


def _push_equations(control: StepControl, arguments: Any, rates: Any) -> Any:
    """Differentiate `equations` in forward mode: return the rates of its results, from those of its arguments."""
    return push(partial(equations, control), arguments, rates)


def _pull_inputs(arguments: Any, weights: Any) -> Any:
    """Differentiate `block_inputs` in reverse mode: carry weights on its results back to its arguments."""
    return pull(block_inputs, arguments, weights)


def _pull_block(arguments: Any, weights: Any) -> list[Any]:
    """Differentiate `block_step` in reverse mode, and return the weights on its arguments as a flat list."""
    return jax.tree.leaves(pull(block_step, arguments, weights))


def _pull_equations(control: StepControl, arguments: Any, weights: Any) -> Any:
    """Differentiate `equations` in reverse mode: carry weights on its results back to its arguments."""
    return pull(partial(equations, control), arguments, weights)


def _on_host(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function of the whole slab, which is compiled for each mesh, and return NumPy arrays."""
    return jax.tree.map(np.asarray, compiled(function, resident=False, keep_trace=False)(*arguments))


def _each_block(function: Callable[[int], Any], count: int) -> list[Any]:
    """Call a function for each block's number. The first goes alone, or every thread would compile the kernel."""
    return [function(0), *each(function, range(1, count))]


def _control(step: Repeated, has_sections: bool) -> StepControl:
    """Return what stays fixed in a step while an input changes: its deflection, or else its load factor."""
    checkpoint = step.checkpoint
    # A stage that ended on a load factor keeps that load, since the next stage starts from it.
    by_deflection = any(checkpoint.loading.pattern) and not (checkpoint.ends_at_a_load and not step.is_last)
    # The softening follows the step's own crack strain if it was corrected, and always with tension stiffening by
    # sections. Otherwise it follows the forecast from the steps before.
    settled = has_sections or checkpoint.forecast is not None
    loading = jax.tree.map(np.float64, checkpoint.loading)
    return StepControl(loading, by_deflection, settled, np.float64(checkpoint.ratio), checkpoint.sets_origin)


class LinearisedStep:
    """A repeated step, with its tangent stiffness factorised in the replay."""

    def __init__(self, replay: Replay, step: Repeated) -> None:
        """Gather the converged values at which a step is differentiated, and factorise its tangent stiffness."""
        self.replay, self.step = replay, step
        model, structure = replay.model, replay.model.structure
        self.control = _control(step, bool(structure.sections))
        u, factor, _ = step.checkpoint.solution
        # Principal axes have no derivative where symmetry makes two strains equal, so a little noise parts them.
        noise = NOISE * np.abs(u).max() * np.random.default_rng(0).standard_normal(u.size)
        self.unknowns = Unknowns(u + noise, np.float64(factor), step.crack_strain)
        memories = step.start.elements | {"concrete": step.start.elements["concrete"].slab}
        self.carried = Carried(memories, np.float64(0))
        actions = jax.tree.map(np.float64, step.start.actions)
        self.shared = Shared(structure.concrete, np.float64(structure.large), structure.law, actions)
        self.whole = replay.parameters, self.carried, actions, self.unknowns
        self.inputs = block_inputs(parameters_of(model), *self.whole[1:])  # in NumPy
        points = step.fields.points
        forces = np.zeros((3, 8, model.elements))  # the equations are linear in these, so any value serves
        self.outputs = in_blocks(BlockOutputs(forces, points.plane_opening, points.stress), model.elements)
        self.pattern = self.control.loading.pattern.forces(model).ravel()
        self.gauge = model.gauge.ravel()
        # If softening has made the exact tangent indefinite, the clipped one guides the iteration instead.
        if step.is_solved and not replay.tangent.factorise(replay.assembly.stiffness(step.softened, u, exact=True)):
            replay.tangent.factorise(replay.assembly.stiffness(step.softened, u))

    @cached_property
    def blocks(self) -> list[tuple[Any, ...]]:
        """Return the hexahedra, the memory and the inputs of each block. The points keep their converged guess."""
        count = self.replay.model.elements
        start, end = (memory.elements["concrete"].points for memory in (self.step.start, self.step.end))
        points = [before._replace(guess=after.guess) for before, after in zip(start, end, strict=True)]
        whole = in_blocks(joined(points, count), count), self.inputs
        # Kernels take contiguous NumPy arrays much faster than `jax.device_put` would.
        whole = jax.tree.map(np.ascontiguousarray, whole)
        return [(block, *jax.tree.map(itemgetter(number), whole)) for number, block in enumerate(self.replay.blocks)]

    def zero_memory(self, *lanes: int) -> Remembered:
        """Return a rate of zero for all that the step starts from."""
        _, points, _ = self.blocks[0]
        return Remembered([HOST.upload(zeros(points, *lanes))] * len(self.blocks), zeros(self.carried, *lanes))

    def push(self, given: Given, start: Remembered, unknowns: Unknowns) -> tuple[Unknowns, Remembered, Readings]:
        """Differentiate the step in forward mode, for several inputs at once along the first axis.

        From the rates of the model's parameters, of the starting memory and of the unknowns, return the rates of the
        equations' residuals, of the final memory and of the readings.
        """
        rates = given.parameters, start.carried, given.actions, unknowns
        inputs = _on_host(_push_inputs, self.whole, rates)
        kernel = compiled(_push_block, resident=False, keep_trace=self.replay.assembly.concrete.keeps_traces)
        shared = given.shared._replace(actions=given.actions)
        blocks = self.blocks

        def of_block(number: int) -> Any:
            of_inputs = jax.tree.map(lambda leaf: leaf[:, number], inputs)
            block_rates = shared, given.blocks[number], start.points[number], of_inputs
            return jax.block_until_ready(kernel((self.shared, *blocks[number]), block_rates))

        points, outputs = zip(*_each_block(of_block, len(blocks)), strict=True)
        all_rates = *rates, stacked(list(outputs), axis=1)
        misfits, carried, readings = _on_host(_push_equations, self.control, (*self.whole, self.outputs), all_rates)
        return misfits, Remembered(list(points), carried), readings

    @cached_property
    def _shared_by_element(self) -> Any:
        """Return a copy of the concrete and the actions for each element, so that each has its own derivative."""
        concrete, actions = jax.tree.map(partial(np.full, BLOCK), (self.shared.concrete, self.shared.actions))
        return self.shared._replace(concrete=concrete, actions=actions)

    def pull(self, misfits: Unknowns, end: Remembered, readings: Readings) -> tuple[Given, Remembered, Unknowns]:
        """Differentiate the step in reverse mode.

        From a result's derivatives by the equations' residuals, by the final memory and by the readings, return its
        derivatives by the model's parameters, by the starting memory and by the unknowns.
        """
        weights = misfits, end.carried, readings
        *direct, outputs = _on_host(_pull_equations, self.control, (*self.whole, self.outputs), weights)
        kernel = compiled(_pull_block, resident=False, keep_trace=self.replay.assembly.concrete.keeps_traces)
        by_element, blocks = self._shared_by_element, self.blocks

        def of_block(number: int) -> Any:
            arguments = by_element, *blocks[number]
            leaves = kernel(arguments, (end.points[number], jax.tree.map(lambda leaf: leaf[number], outputs)))
            return jax.tree.unflatten(jax.tree.structure(arguments), jax.block_until_ready(leaves))

        shared, blocks, points, inputs = map(list, zip(*_each_block(of_block, len(blocks)), strict=True))
        through_blocks = _on_host(_pull_inputs, self.whole, stacked(inputs))
        parameters, carried, actions, unknowns = added(tuple(direct), through_blocks)
        return Given(parameters, shared, blocks, actions), Remembered(points, carried), unknowns

    @cached_property
    def _response(self) -> Floats:
        """Return the displacement that the load pattern causes, by the tangent stiffness."""
        return self.replay.tangent.apply(self.pattern)

    @cached_property
    def _influence(self) -> Floats:
        """Return the influence surface of the monitored deflection, by the tangent stiffness."""
        return self.replay.tangent.apply(self.gauge)

    def solve(self, misfits: Unknowns) -> Unknowns:
        """Estimate, by the tangent stiffness, the change of the unknowns that changes the equations by this much."""
        u = self.replay.tangent.apply(misfits.u)
        factor = misfits.factor
        if self.control.by_deflection:
            # The control equation prescribes the deflection, so the load factor is whatever gives it.
            factor = (factor - self.gauge @ u) / (self.gauge @ self._response)
        return Unknowns(u + factor * self._response, factor, misfits.crack_strain)

    def solve_transposed(self, weights: Unknowns) -> Unknowns:
        """Estimate the equations' multipliers that balance these weights on the unknowns: `solve`, transposed."""
        u = self.replay.tangent.apply(weights.u)
        control = weights.factor + self.pattern @ u
        if self.control.by_deflection:
            control /= self.pattern @ self._influence
            u = u - control * self._influence
        return Unknowns(u, control, weights.crack_strain)
