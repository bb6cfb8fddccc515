"""How the kernels are compiled."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import jax
from jax import export

from constitutive.compiler import CPU_OPTIONS, QUICK_OPTIONS, SAFE_OPTIONS
from damageslab.runtime.cache import EDITED, code_digest, keep
from damageslab.runtime.kernel_cache import repair


def _kernel_folder() -> Path | None:
    """Return the folder of JAX's compilation cache, or None if that cache is off."""
    folder = jax.config.jax_compilation_cache_dir  # type: ignore[attr-defined]
    return Path(folder) if folder else None


def _accepts(options: dict[str, Any]) -> bool:
    """Tell whether XLA compiles for the CPU with these options."""
    try:
        jax.jit(jax.lax.optimization_barrier, compiler_options=options)(jax.device_put(0.0, jax.devices("cpu")[0]))
    except (jax.errors.JaxRuntimeError, ValueError):
        return False
    return True


@cache
def _known_options() -> dict[str, Any]:
    """Return the compiler options of `CPU_OPTIONS` that this XLA accepts, since it drops options between releases."""
    if folder := _kernel_folder():
        repair(folder)  # remove damaged cache entries now, since this runs once, before anything is compiled
    if _accepts(CPU_OPTIONS):
        return CPU_OPTIONS
    return {name: value for name, value in CPU_OPTIONS.items() if _accepts({name: value})}


def safely_compiled(function: Callable[..., Any], **settings: Any) -> Callable[..., Any]:
    """Apply `jax.jit` for any device, without the CPU fusion that can give wrong sums (JAX issue 39103)."""
    options = {name: value for name, value in SAFE_OPTIONS.items() if name in _known_options()}
    return jax.jit(function, compiler_options=options, **settings)


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _traced(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Callable[..., Any]:
    """Return the function's JAX trace for arguments of these shapes: from the disk cache, or made now and cached.

    JAX's compilation cache is keyed on the traced program, so without this every run would spend a second tracing. The
    function is returned untraced if the cache is off, or if our source was edited since the process started.
    """
    folder = _kernel_folder()
    if not folder or code_digest().endswith(EDITED):
        return function
    leaves, tree = jax.tree.flatten(arguments)
    shapes = [jax.ShapeDtypeStruct(leaf.shape, leaf.dtype) for leaf in leaves]
    signature = function.__name__, str(tree), shapes, code_digest()
    path = folder / f"traced-{_checksum(repr(signature).encode())}"
    # The file's first line is the checksum of the rest. A missing or damaged file is written again.
    checksum, content = b"", b""
    with suppress(OSError, ValueError):
        checksum, content = path.read_bytes().split(b"\n", 1)
    if checksum != _checksum(content).encode():
        flat = jax.jit(lambda *values: function(*jax.tree.unflatten(tree, values)))
        content = bytes(export.export(flat, platforms=["cpu"])(*shapes).serialize())
        keep(path, _checksum(content).encode() + b"\n" + content)
    program = export.deserialize(bytearray(content))
    return lambda *values: program.call(*jax.tree.leaves(values))


@cache
def compiled(function: Callable[..., Any], resident: bool, keep_trace: bool = True) -> Callable[..., Any]:
    """Compile a kernel for the host's CPU or, with `resident`, for any JAX device.

    With `keep_trace`, the kernel's trace is cached on disk. That cache does not notice changes in other packages' code,
    so switch it off for a function that calls such code.
    """
    if resident:
        return safely_compiled(function)
    if not keep_trace:
        return jax.jit(function, compiler_options=_known_options())
    return jax.jit(lambda *values: _traced(function, values)(*values), compiler_options=_known_options())


@cache
def compiled_for_one_mesh(function: Callable[..., Any], platform: str) -> Callable[..., Any]:
    """Compile a function of a whole mesh. Most runs must do so anew, so the CPU uses XLA's quicker code generator."""
    if platform != "cpu":
        return safely_compiled(function)
    options = _known_options()
    return jax.jit(function, compiler_options=options | QUICK_OPTIONS if _accepts(QUICK_OPTIONS) else options)
