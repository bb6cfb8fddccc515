"""JAX's derivatives of a function of pytrees, by their real leaves alone. A rate has None where a leaf is an index."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from constitutive.compiler import once


def is_real(leaf: Any) -> bool:
    """Tell whether a leaf holds real numbers, and not indices or flags."""
    return isinstance(leaf, float) or (hasattr(leaf, "dtype") and leaf.dtype.kind == "f")


def reals(tree: Any) -> Any:
    """Return the tree with None in place of each leaf that is not a real number, such as an index."""
    return jax.tree.map(lambda leaf: leaf if is_real(leaf) else None, tree)


def zeros(tree: Any, *lanes: int) -> Any:
    """Return zeros in the shape of each real leaf of a tree, with leading axes of the sizes `lanes`."""
    return jax.tree.map(lambda leaf: np.zeros((*lanes, *np.shape(leaf))), reals(tree))


def added(first: Any, second: Any) -> Any:
    return jax.tree.map(np.add, first, second)


def dot(first: Any, second: Any) -> float:
    """Return the sum of the products of two trees' matching leaves, which broadcast against each other."""
    pairs = zip(jax.tree.leaves(first), jax.tree.leaves(second), strict=True)
    return float(sum(np.multiply(one, other).sum() for one, other in pairs))


def stacked(trees: list[Any], axis: int = 0) -> Any:
    return jax.tree.map(lambda *leaves: np.stack(leaves, axis), *trees)


def _of_reals(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Callable[..., Any]:
    """Return the function as one of real leaves alone. Its other leaves are taken from `arguments`."""

    def call(*values: Any) -> Any:
        filled = jax.tree.map(lambda real, leaf: leaf if real is None else real, values, arguments, is_leaf=_is_none)
        return reals(function(*filled))

    return call


def _is_none(value: Any) -> bool:
    return value is None


def push(function: Callable[..., Any], arguments: tuple[Any, ...], rates: tuple[Any, ...]) -> Any:
    """Return a function's forward derivatives at `arguments`, along the directions on the first axis of `rates`."""
    call = _of_reals(function, arguments)
    return jax.vmap(lambda lane: jax.jvp(call, reals(arguments), lane)[1])(rates)


def pull(function: Callable[..., Any], arguments: tuple[Any, ...], weights: Any) -> tuple[Any, ...]:
    """Return the derivatives by each argument of the function's value, summed with these weights."""
    _, transposed = jax.vjp(_of_reals(function, arguments), *reals(arguments))
    # Without the barrier, XLA would compute terms of the function again in each loop of the derivative.
    return tuple(once(transposed)(weights))
