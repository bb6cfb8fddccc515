"""How much memory a model needs, and how much there is."""

from contextlib import suppress

import psutil

from damageslab.runtime.control_groups import memory_limit

LIBRARIES = 0.6e9  # bytes that a process needs before it holds any slab
WIDE_BAND = 450  # equations: from here on nested dissection is the faster


def dissects(band: float) -> bool:
    """Tell whether a matrix whose band is this many equations wide goes to the nested-dissection solver."""
    return band > WIDE_BAND


def memory_needed(cells: float, across: float, layers: int) -> float:
    """Estimate a run's peak memory in bytes, from its plan `cells`, those `across` the short way, and its `layers`."""
    unknowns = 3 * (layers + 1) * cells  # three displacements at each level of nodes
    band = 3 * (layers + 1) * (across + 2)  # the stiffness matrix's bandwidth, in equations
    factor_bytes = 900 * unknowns * band**0.3 if dissects(band) else 12 * unknowns * band
    return LIBRARIES + 40e3 * cells * layers + factor_bytes  # with the elements and the factorised stiffness


def device_memory_needed(elements: int, unknowns: int, band: float) -> float:
    """Estimate the peak bytes on a device, with all elements in one block and three dense copies of the factor."""
    return 100e3 * elements + 48 * unknowns * band


def memory_available() -> float:
    """Return the machine's memory in bytes, or less under the limit of a container, a batch job or the shell."""
    limits = [psutil.virtual_memory().total, memory_limit()]
    with suppress(AttributeError):  # not every system has the shell's limits
        limits.append(psutil.Process().rlimit(psutil.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)
