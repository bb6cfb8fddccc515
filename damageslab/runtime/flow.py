"""Loops and choices that are written once: Python runs them on the host, and JAX compiles them for a device."""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp

from damageslab.runtime.arrays import Vector

State = TypeVar("State")


class Flow:
    """The flow of control in Python, where every condition is known as soon as it is computed."""

    def loop(self, goes_on: Callable[[State], Vector], change: Callable[[State], State], state: State) -> State:
        """Change the state for as long as it `goes_on`."""
        while goes_on(state):
            state = change(state)
        return state

    def when(self, condition: Vector, change: Callable[[State], State], state: State) -> State:
        """Return the changed state if the condition holds. Otherwise the change is not even computed."""
        return change(state) if condition else state

    def choose(self, condition: Vector, first: Any, second: Any) -> Any:
        """Return the first of two like trees of arrays if the condition holds, and otherwise the second."""
        return first if condition else second

    def written(self, array: Vector, index: Any, values: Vector) -> Vector:
        """Return the array with these values at the index. The array that was handed in may not be used again."""
        array[index] = values
        return array

    def used(self, count: Vector) -> slice:
        """Return the rows to compute with, of an array whose rows after the first `count` have a weight of zero."""
        return slice(count)


class CompiledFlow(Flow):
    """The same flow inside a function that JAX compiles. A state keeps its shapes and its types throughout."""

    def loop(self, goes_on: Callable[[State], Vector], change: Callable[[State], State], state: State) -> State:
        return jax.lax.while_loop(goes_on, change, state)

    def when(self, condition: Vector, change: Callable[[State], State], state: State) -> State:
        """Run the change as a loop of at most one pass.

        Under `vmap` a conditional would always run, but a loop is skipped unless some case of the batch needs it.
        """
        _, state = self.loop(lambda pair: pair[0], lambda pair: (False, change(pair[1])), (condition, state))
        return state

    def choose(self, condition: Vector, first: Any, second: Any) -> Any:
        return jax.tree.map(lambda a, b: a if a is b else jnp.where(condition, a, b), first, second)

    def written(self, array: Vector, index: Any, values: Vector) -> Vector:
        return jnp.asarray(array).at[index].set(values)

    def used(self, count: Vector) -> slice:
        return slice(None)
