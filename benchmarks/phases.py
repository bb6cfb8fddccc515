"""Where the square benchmark's time goes, beside this machine's limits: python benchmarks/phases.py ["100 mm"]"""

import sys
import time
import timeit
from collections import Counter

import jax
import numpy as np
from threadpoolctl import threadpool_limits

import damageslab
from damageslab.case.read import case_data
from damageslab.fem import kernels
from damageslab.fem.assembly import Assembly
from damageslab.runtime.threads import each, thread_count
from damageslab.solve.banded import Banded
from damageslab.store.writing import Store

PHASES = {
    "stress and forces": (Assembly, "balance"),
    "tangent": (Assembly, "stiffness"),
    "factorisation": (Banded, "factorise"),
    "back-substitution": (Banded, "solve"),
    "history": (Assembly, "conclude"),
    "storing": (Store, "add_step"),
}
seconds, calls, owners = Counter(), Counter(), {}


def timed(name, function):
    def wrapper(owner, *arguments):
        start = time.perf_counter()
        found = function(owner, *arguments)
        seconds[name] += time.perf_counter() - start
        calls[name] += 1
        owners[name] = owner
        return found

    return wrapper


def rate(work, amount):
    """Of all threads together, in 1e9 per second."""
    threads = range(thread_count())
    with threadpool_limits(1):
        return amount * len(threads) / min(timeit.repeat(lambda: each(work, threads), number=1, repeat=7)) / 1e9


def kernel_flops(assembly, kernel):
    """XLA's own count for all hexahedra, with one pass of each point's iteration."""
    blocks = assembly.shared, assembly.hexahedra[0], assembly.undamaged().points[0], np.zeros(assembly.places[0].shape)
    return len(assembly.hexahedra) * jax.jit(kernel).lower(*blocks).cost_analysis()["flops"]


if __name__ == "__main__":
    data = case_data(damageslab.load_case("square-benchmark"))
    damageslab.analyse(damageslab.make_case(data | {"mesh": {"size": "500 mm"}}))  # compiles
    for name, (owner, method) in PHASES.items():
        setattr(owner, method, timed(name, getattr(owner, method)))
    start = time.perf_counter()
    damageslab.analyse(damageslab.make_case(data | {"mesh": data["mesh"] | {"size": (sys.argv[1:] or ["100 mm"])[0]}}))
    print(f"total {time.perf_counter() - start:.1f} s")

    matrix, large = np.ones((1000, 1000)), np.ones((thread_count(), 2**25))
    peaks = {"GFlop/s": rate(lambda _: np.dot(matrix, large[0, : 10**6].reshape(1000, -1)), 2e9)}
    peaks["GB/s"] = rate(lambda i: np.dot(large[i], large[i]), large[0].nbytes)
    halves, assembly = owners["factorisation"].halves, owners["tangent"]
    work = {
        "stress and forces": (kernel_flops(assembly, kernels.concrete_balance), "GFlop/s"),
        "tangent": (kernel_flops(assembly, kernels.concrete_stiffness), "GFlop/s"),
        "factorisation": (sum(half.band.size * half.width for half in halves), "GFlop/s"),
        "back-substitution": (2 * sum(half.factor.nbytes for half in halves), "GB/s"),
    }
    print(f"matrix multiply {peaks['GFlop/s']:.0f} GFlop/s, memory {peaks['GB/s']:.0f} GB/s")
    for name in PHASES:
        amount, unit = work.get(name, (0, ""))
        reached = amount * calls[name] / seconds[name] / 1e9
        share = f"{reached:7.1f} {unit}, {reached / peaks[unit]:.0%} of the limit" if unit else ""
        print(f"{name:<20}{calls[name]:6} calls{seconds[name]:7.2f} s{share}")
