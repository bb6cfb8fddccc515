"""Where an analysis computes: in Python and NumPy around small kernels, or in whole compiled steps on one device."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from damageslab.runtime.algebra import sum_by
from damageslab.runtime.arrays import Ints, Vector
from damageslab.runtime.compilation import compiled, compiled_for_one_mesh
from damageslab.runtime.errors import InputError, install_command, option
from damageslab.runtime.flow import CompiledFlow, Flow
from damageslab.runtime.gathering import GatheredSum, with_gathers
from damageslab.runtime.lockstep import Call, current_lane
from damageslab.runtime.parcels import Sending, sending_a_parcel
from damageslab.runtime.resources import memory_available

# Our own threads share the blocks out; handing each on to one of XLA's only adds two wake-ups. JAX reads this once,
# when its CPU backend starts, and not from the environment.
with suppress(AttributeError):  # a release without the switch is only slower
    jax.config.update("jax_cpu_enable_async_dispatch", False)

Summation = Callable[[Vector], Vector]
Kind = TypeVar("Kind", bound=type)


@dataclass(frozen=True)
class Device:
    """The host, where Python drives the solver with NumPy's vectors, and only the kernels run in JAX."""

    platform: str
    resident = False  # whether the fields stay in JAX
    flow = Flow()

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
        """Return a kernel as it is called here. With `keep_trace`, the host caches the kernel's JAX trace on disk."""
        return function if self.resident else compiled(function, False, keep_trace)

    def summation(self, index: Ints, size: int) -> Summation:
        """Return the function that makes `size` sums of values, of which the i-th adds up those whose index is i."""
        return partial(sum_by, index, size=size)

    def matrices(self, tree: Any, with_transpose: bool = False) -> Any:
        """Place a tree of arrays, with its sparse matrices in the form that multiplies best here."""
        return tree

    def run(self, function: Sending, *arguments: Any) -> tuple[Any, Any]:
        """Call a function of the whole slab. Its first result stays on the device, and its second comes to the host."""
        return function(*arguments)

    def run_together(self, function: Sending, *arguments: Any) -> tuple[Any, Any]:
        """Do what `run` does. In a batch on a device, wait for the other cases to make the same call."""
        return self.run(function, *arguments)

    def fetch(self, arrays: Any) -> Any:
        """Return a tree of arrays on the host."""
        return jax.tree.map(np.asarray, arrays)


class _Tracing(Device):
    """The inside of a function that JAX traces, where arrays and kernels stay as they are."""

    resident = True
    flow = CompiledFlow()

    def upload(self, arrays: Any) -> Any:
        """Return the arrays unmoved. They are JAX's placeholders, and the enclosing function says where they live."""
        return arrays


def _sent(arrays: Any) -> tuple[None, Any]:
    return None, arrays


class ResidentDevice(Device):
    """A device that holds all the fields, and to which Python hands whole compiled functions."""

    resident = True

    def summation(self, index: Ints, size: int) -> Summation:
        sums: Summation = self.upload(GatheredSum.of(index, size))
        return sums

    def matrices(self, tree: Any, with_transpose: bool = False) -> Any:
        return self.upload(with_gathers(tree, with_transpose))

    def _placed(self, arguments: tuple[Any, ...]) -> Any:
        """Move the arguments that are still on the host. JAX would compile again for each kind of plain number."""
        leaves, tree = jax.tree.flatten(arguments)
        strays = [i for i, leaf in enumerate(leaves) if not (isinstance(leaf, jax.Array) and leaf.committed)]
        moved = self.upload([leaves[i] if isinstance(leaves[i], jax.Array) else np.asarray(leaves[i]) for i in strays])
        for i, array in zip(strays, moved, strict=True):
            leaves[i] = array
        return jax.tree.unflatten(tree, leaves)

    def run(self, function: Sending, *arguments: Any) -> tuple[Any, Any]:
        kept, parcel = compiled_for_one_mesh(sending_a_parcel(function), self.platform)(*self._placed(arguments))
        return kept, parcel.unpacked(parcel.received())

    def run_together(self, function: Sending, *arguments: Any) -> tuple[Any, Any]:
        lane = current_lane()
        if lane is None:
            return self.run(function, *arguments)
        return lane.ask(Call(function, self._placed(arguments), self.platform))

    def fetch(self, arrays: Any) -> Any:
        _, on_host = self.run(_sent, arrays)
        return on_host

    def memory(self) -> float:
        """Return the bytes that the device has for us."""
        statistics = jax.devices(self.platform)[0].memory_stats() or {}
        return float(statistics.get("bytes_limit", memory_available()))

    def refuse_if_over(self, needed: float) -> None:
        """Raise `InputError` if the device has less memory than the `needed` bytes."""
        if needed > self.memory():
            raise InputError(
                f"{option('device')}: this mesh needs about {needed / 1e9:.3g} GB there, and it has "
                f"{self.memory() / 1e9:.3g} GB. Use the device cpu, or a larger mesh.size."
            )


HOST = Device("cpu")
TRACING = _Tracing("cpu")
JAX_CPU = ResidentDevice("cpu")
DEVICES = {"cpu": HOST, "gpu": ResidentDevice("gpu"), "jax-cpu": JAX_CPU}


def traceable(arrays: Sequence[str], fixed: Sequence[str] = ()) -> Callable[[Kind], Kind]:
    """Let a class's objects be handed to compiled functions, in which their `device` is `TRACING`.

    The attributes named in `arrays` may change from call to call, and a new value of a `fixed` one compiles the
    function again. All other attributes stay on the host.
    """

    def register(kind: Kind) -> Kind:
        def flatten(whole: Any) -> tuple[list[Any], tuple[Any, ...]]:
            return [getattr(whole, name) for name in arrays], tuple(getattr(whole, name) for name in fixed)

        def unflatten(constants: tuple[Any, ...], children: Any) -> Any:
            whole: Any = object.__new__(kind)
            vars(whole).update(zip((*arrays, *fixed), (*children, *constants), strict=True), device=TRACING)
            return whole

        jax.tree_util.register_pytree_node(kind, flatten, unflatten)
        return kind

    return register


def check_device_name(name: str) -> None:
    """Raise `InputError` for an unknown device. This does not start JAX, and so takes none of a card's memory."""
    if name not in DEVICES:
        raise InputError(f'{option("device")}: there is no device "{name}". Use one of: {", ".join(DEVICES)}.')


def find_device(name: str) -> Device:
    """Return the device that a user names, or raise `InputError` if it is unknown or absent."""
    check_device_name(name)
    try:
        jax.devices(DEVICES[name].platform)
    except RuntimeError:
        raise InputError(
            f"{option('device')}: JAX finds no GPU. With an NVIDIA card and driver, run {install_command('cuda')}. "
            "Otherwise use the device cpu."
        ) from None
    return DEVICES[name]
