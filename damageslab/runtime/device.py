"""Where an analysis keeps its vectors: in NumPy on the host, or in JAX on one device."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from scipy.linalg.blas import daxpy

from constitutive.compiler import once
from damageslab.runtime.arrays import Vector
from damageslab.runtime.compilation import compiled, quickly_compiled
from damageslab.runtime.errors import InputError, install_command, option
from damageslab.runtime.resources import memory_available

# Our own threads share the blocks out; handing each on to one of XLA's only adds two wake-ups. JAX reads this once,
# when its CPU backend starts, and not from the environment.
with suppress(AttributeError):  # a release without the switch is only slower
    jax.config.update("jax_cpu_enable_async_dispatch", False)

# A GPU otherwise adds in the order in which its threads arrive, and a resumed run would not repeat the unbroken one.
repeatable_sum = jax.jit(jax.ops.segment_sum, static_argnums=2, compiler_options={"xla_gpu_deterministic_ops": True})


@dataclass(frozen=True)
class Device:
    """Where an analysis computes. With `resident` all fields stay in JAX; otherwise only the kernels run in it."""

    platform: str
    resident: bool

    @property
    def xp(self) -> Any:
        """Return the array library of the vectors: `jax.numpy` or `numpy`."""
        return jnp if self.resident else np

    def upload(self, arrays: Any) -> Any:
        """Move arrays to where the element kernels run."""
        return jax.device_put(arrays, jax.devices(self.platform)[0])

    def put(self, arrays: Any) -> Any:
        """Move arrays to the JAX device if the solver's vectors live there, and otherwise return them unchanged."""
        return self.upload(arrays) if self.resident else arrays

    def compiled(self, function: Callable[..., Any], keep_trace: bool = True) -> Callable[..., Any]:
        """Compile a kernel for this device. With `keep_trace`, the host caches the kernel's JAX trace on disk."""
        return compiled(function, self.resident, keep_trace)

    def compiled_for_one_mesh(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """Compile a kernel whose shapes are those of a whole mesh, so that most runs must compile it anew."""
        return compiled(function, self.resident) if self.resident else quickly_compiled(function)

    def indices(self, index: Vector) -> Vector:
        """Place an array of indices for `take` and `add_up`, in the type that JAX would convert it to at each use."""
        return once(self.upload(index.astype(np.uint32))) if self.resident else index

    def take(self, values: Vector, index: Vector) -> Vector:
        """Return the values at these indices, which must be within the vector."""
        return jnp.asarray(values).at[index].get(mode="promise_in_bounds") if self.resident else values[index]

    def add_up(self, index: Vector, values: Vector, size: int) -> Vector:
        """Return `size` sums, of which the i-th adds up the values whose index is i."""
        if not self.resident:
            return np.bincount(index, values, size)
        segment_sum = repeatable_sum if self.platform == "gpu" else jax.ops.segment_sum
        return segment_sum(values, index, size)

    def add_into(self, total: Vector, index: Vector, values: Vector) -> Vector:
        """Return `total` with each value added at its index. On the host this overwrites `total`."""
        if self.resident:
            return total + self.add_up(index, values, len(total))
        np.add.at(total, index, values)
        return total

    def refuse_if_over(self, needed: float) -> None:
        """Raise `InputError` if the device has less memory than the `needed` bytes."""
        statistics = jax.devices(self.platform)[0].memory_stats() or {}
        limit = statistics.get("bytes_limit", memory_available())
        if needed > limit:
            raise InputError(
                f"{option('device')}: this mesh needs about {needed / 1e9:.3g} GB there, and it has "
                f"{limit / 1e9:.3g} GB. Use the device cpu, or a larger mesh.size."
            )

    def add_scaled(self, total: Vector, scale: float, vector: Vector) -> Vector:
        """Return `total + scale * vector`. On the host this overwrites `total`."""
        return total + scale * vector if self.resident else daxpy(vector, total, a=scale)


class _Tracing(Device):
    """The inside of a function that JAX traces, where arrays and kernels stay as they are."""

    def upload(self, arrays: Any) -> Any:
        """Return the arrays unmoved. They are JAX's placeholders, and the enclosing function says where they live."""
        return arrays

    def compiled(self, function: Callable[..., Any], keep_trace: bool = True) -> Callable[..., Any]:
        """Return the kernel uncompiled, since it is compiled as part of the enclosing function that JAX traces."""
        return function

    def compiled_for_one_mesh(self, function: Callable[..., Any]) -> Callable[..., Any]:
        return function


HOST = Device("cpu", resident=False)
TRACING = _Tracing("cpu", resident=True)
DEVICES = {"cpu": HOST, "gpu": Device("gpu", resident=True), "jax-cpu": Device("cpu", resident=True)}


def find_device(name: str) -> Device:
    """Return the device that a user names, or raise `InputError` if it is unknown or absent."""
    if name not in DEVICES:
        raise InputError(f'--device: there is no device "{name}". Use one of: {", ".join(DEVICES)}.')
    try:
        jax.devices(DEVICES[name].platform)
    except RuntimeError:
        raise InputError(
            f"{option('device')}: JAX finds no GPU. With an NVIDIA card and driver, run {install_command('cuda')}. "
            "Otherwise use the device cpu."
        ) from None
    return DEVICES[name]
