"""How the kernels are compiled."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import jax
from jax import export

from damageslab.runtime.cache import code_digest, keep

# These make the kernels faster on a CPU. They change results by rounding only.
_CPU_OPTIONS: dict[str, Any] = {
    "xla_disable_hlo_passes": ",".join(
        (
            "cse_barrier_expander",  # would drop the barriers of `once` before loops are fused
            "cpu-parallel-task-assigner",  # would split a block between threads
            "while-loop-invariant-code-motion",  # would store what is cheaper to compute again
        )
    ),
    "xla_cpu_experimental_ynn_fusion_type": "",
    "xla_cpu_enable_fast_min_max": True,
    "xla_cpu_prefer_vector_width": 512,
    "xla_cpu_enable_concurrency_optimized_scheduler": False,
    "xla_cpu_multi_thread_eigen": False,
}


def _accepts(options: dict[str, Any]) -> bool:
    try:
        jax.jit(jax.lax.optimization_barrier, compiler_options=options)(jax.device_put(0.0, jax.devices("cpu")[0]))
    except (jax.errors.JaxRuntimeError, ValueError):
        return False
    return True


@cache
def _known_options() -> dict[str, Any]:
    """XLA retires options between releases, so they are tried first."""
    if _accepts(_CPU_OPTIONS):
        return _CPU_OPTIONS
    return {name: value for name, value in _CPU_OPTIONS.items() if _accepts({name: value})}


def _traced(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Callable[..., Any]:
    """The function as it was traced by an earlier process, if JAX's compilation cache is on.

    That cache is keyed on the traced program, so on its own it still leaves a second of tracing to every run.
    """
    if not (folder := jax.config.jax_compilation_cache_dir):  # type: ignore[attr-defined]
        return function
    leaves, tree = jax.tree.flatten(arguments)
    shapes = [jax.ShapeDtypeStruct(leaf.shape, leaf.dtype) for leaf in leaves]
    signature = function.__name__, str(tree), shapes, code_digest()
    path = Path(folder) / f"traced-{hashlib.sha256(repr(signature).encode()).hexdigest()}"
    check, content = b"", b""
    with suppress(OSError, ValueError):
        check, content = path.read_bytes().split(b"\n", 1)
    if check != hashlib.sha256(content).hexdigest().encode():
        flat = jax.jit(lambda *values: function(*jax.tree.unflatten(tree, values)))
        content = bytes(export.export(flat, platforms=["cpu"])(*shapes).serialize())
        keep(path, hashlib.sha256(content).hexdigest().encode() + b"\n" + content)
    program = export.deserialize(bytearray(content))
    return lambda *values: program.call(*jax.tree.leaves(values))


@cache
def compiled(function: Callable[..., Any], resident: bool) -> Callable[..., Any]:
    if resident:
        return jax.jit(function)
    return jax.jit(lambda *values: _traced(function, values)(*values), compiler_options=_known_options())
