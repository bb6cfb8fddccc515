"""All that a compiled function sends to the host, as one array, so that the host waits for the device only once."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, wraps
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np

from damageslab.runtime.arrays import Floats, Vector

# Returns two trees of arrays: one that stays on the device, and one for the host.
Sending = Callable[..., tuple[Any, Any]]


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Parcel:
    """A tree of arrays, laid end to end in double precision. Under `vmap` it has a row for each case."""

    numbers: Vector
    tree: Any = field(metadata={"static": True})
    kinds: tuple[tuple[tuple[int, ...], np.dtype], ...] = field(metadata={"static": True})  # shapes and types

    @classmethod
    def of(cls, arrays: Any) -> Self:
        """Pack a tree of arrays, inside a compiled function."""
        leaves, tree = jax.tree.flatten(arrays)
        leaves = [jnp.asarray(leaf) for leaf in leaves]
        numbers = jnp.concatenate([jnp.zeros(0), *(leaf.ravel().astype(float) for leaf in leaves)])
        return cls(numbers, tree, tuple((leaf.shape, leaf.dtype) for leaf in leaves))

    def received(self) -> Floats:
        """Wait for the device, and return the numbers on the host. An empty parcel is not waited for."""
        return np.asarray(self.numbers) if self.kinds else np.empty(self.numbers.shape)

    def unpacked(self, numbers: Floats) -> Any:
        """Return the tree of NumPy arrays and numbers that was packed into this row."""
        leaves, start = [], 0
        for shape, kind in self.kinds:
            end = start + int(np.prod(shape))
            leaves.append(numbers[start:end].reshape(shape).astype(kind)[()])
            start = end
        return jax.tree.unflatten(self.tree, leaves)


@cache
def sending_a_parcel(function: Sending) -> Sending:
    """Return the function with its second result packed."""

    @wraps(function)
    def packed(*arguments: Any) -> tuple[Any, Parcel]:
        kept, sent = function(*arguments)
        return kept, Parcel.of(sent)

    return packed
