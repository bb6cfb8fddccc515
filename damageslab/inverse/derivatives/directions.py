"""How the parameters move with an input.

Meshing and laying the bars is geometry, which JAX cannot follow. So the arrays that it makes are made once more, for
a slightly larger input, and their difference is the direction along which JAX differentiates the analysis.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np

from damageslab.case.schema import Case
from damageslab.fem.elements.blocks import hexahedra_blocks
from damageslab.fem.elements.kernels import Hexahedra
from damageslab.fem.memory import IndirectActions
from damageslab.fem.model import Model, build_model
from damageslab.inverse.derivatives.inputs import Input, with_values
from damageslab.inverse.derivatives.pytrees import is_real, reals
from damageslab.inverse.derivatives.replay import as_solved
from damageslab.inverse.derivatives.step_equations import BLOCK, Parameters, Shared, parameters_of
from damageslab.mesh.build import Layout, relaid
from damageslab.runtime.errors import InputError
from damageslab.solve.indirect_actions import actions_at
from damageslab.solve.state import Time

STEP = 1e-6  # of an input


class Arrays(NamedTuple):
    """All that the step's functions are given of a model."""

    parameters: Parameters
    shared: Shared
    blocks: list[Hexahedra]
    undamaged: Any  # the law's frozen values and history


def arrays_of(model: Model) -> Arrays:
    """Return all the arrays of a model that an input can move, in the form that the differentiated step takes."""
    structure = model.structure
    shared = Shared(structure.concrete, np.float64(structure.large), structure.law)
    undamaged = structure.law.start(structure.concrete, (8, BLOCK))  # 8 points in each hexahedron
    return Arrays(parameters_of(model), shared, hexahedra_blocks(structure.hexahedra, BLOCK), undamaged)


def _is_same_pattern(first: Any, second: Any) -> bool:
    """Tell whether two trees of arrays differ only in their real values, and not in shapes or indices."""

    def same(a: Any, b: Any) -> bool:
        return np.shape(a) == np.shape(b) and (is_real(a) or np.array_equal(a, b))

    leaves, other_leaves = map(jax.tree.leaves, (first, second))
    return len(leaves) == len(other_leaves) and all(map(same, leaves, other_leaves))


class Direction(NamedTuple):
    """How all arrays move with one input. Rates are per `scale` of it, and so as large as what they move."""

    rates: Arrays
    model: Model  # with the input moved by `step` times `scale`
    step: float
    scale: float

    def ageing_rate(self, original: Case, time: Time) -> IndirectActions:
        """Return how the shrinkage and the creep at this time move with the input."""
        change = np.subtract(actions_at(self.model.case, time), actions_at(original, time))
        return IndirectActions(*change / self.step)

    def rate_of(self, function: Callable[[Model], float], value: float) -> float:
        """Return the rate of any function of the model, which has this `value` in the original one."""
        return (function(self.model) - value) / self.step


def direction_to(original: Arrays, case: Case, layout: Layout, step: float, scale: float = 1.0) -> Direction | None:
    """Return the rates of the model's arrays, by a finite difference from the `original` ones to a changed case's.

    The case's input has moved by `step` times `scale`. Return None if that has changed the mesh's topology.
    """
    model = build_model(case, layout)
    moved = arrays_of(as_solved(model))
    if not _is_same_pattern(original, moved):
        return None
    rates = jax.tree.map(lambda new, old: np.subtract(new, old) / step, reals(moved), reals(original))
    return Direction(rates, model, step, scale)


def direction_of(model: Model, original: Arrays, varied: Input) -> Direction:
    """Return how the arrays move with one input, from a slightly larger value or else a slightly smaller one."""
    scale = abs(varied.value) or 0.01  # an input of zero still needs a step
    for step in (STEP, -STEP):  # the input may be at its upper limit, or a bar on the border of a layer
        try:
            case = with_values(model.case, [varied], [varied.value + step * scale])
        except InputError:
            continue
        layout = relaid(case, model.layout)
        direction = direction_to(original, case, layout, step, scale) if layout else None
        if direction:
            return direction
    raise InputError(f"{varied.path}: the mesh changes its layers at this very value. Give another mesh.layers.")


def directions_of(model: Model, inputs: Sequence[Input]) -> list[Direction]:
    """Return how the arrays move with each of these inputs."""
    original = arrays_of(model)
    return [direction_of(model, original, varied) for varied in inputs]
