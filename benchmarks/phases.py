"""Where the square benchmark's time goes, beside this machine's limits: python benchmarks/phases.py ["100 mm"]

The mesh must be fine enough for nested dissection.
"""

import sys
import time
import timeit
from collections import Counter

import h5py
import jax
import numpy as np
from threadpoolctl import threadpool_limits

import damageslab
from damageslab.case.read import case_data
from damageslab.fem.assembly import Assembly
from damageslab.fem.elements import kernels
from damageslab.runtime.process import tune_process
from damageslab.runtime.threads import each, thread_count
from damageslab.solve.factor.preconditioner import Preconditioner
from damageslab.store.writing import Store

PHASES = {
    "stress and forces": (Assembly, "balance"),
    "tangent": (Assembly, "stiffness"),
    "factorisation": (Preconditioner, "factorise"),
    "back-substitution": (Preconditioner, "apply"),
    "history": (Assembly, "commit"),
    "softening": (Assembly, "soften"),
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
    concrete = assembly.concrete
    block = concrete.shared, concrete.blocks[0], concrete.start().points[0], None, np.zeros(concrete.places[0].shape)
    return len(concrete.blocks) * jax.jit(kernel).lower(*block).cost_analysis()["flops"]


def stored_bytes(result):
    """Of the mean step, before it is compressed."""
    sizes = []
    with h5py.File(result.folder / "results.h5") as file:
        file["steps"].visititems(lambda _, item: sizes.append(getattr(item, "nbytes", 0)))
    return sum(sizes) / len(result.curve["step"])


if __name__ == "__main__":
    tune_process()
    data = case_data(damageslab.load_case("square-benchmark"))
    damageslab.analyse(damageslab.make_case(data | {"mesh": {"size": "500 mm"}}))  # compiles
    for name, (owner, method) in PHASES.items():
        setattr(owner, method, timed(name, getattr(owner, method)))
    start = time.perf_counter()
    mesh = data["mesh"] | {"size": (sys.argv[1:] or ["100 mm"])[0]}
    result = damageslab.analyse(damageslab.make_case(data | {"mesh": mesh}))
    print(f"total {time.perf_counter() - start:.1f} s")

    matrix, large = np.ones((1000, 1000)), np.ones((thread_count(), 2**25))
    peaks = {"GFlop/s": rate(lambda _: np.dot(matrix, large[0, : 10**6].reshape(1000, -1)), 2e9)}
    peaks["GB/s"] = rate(lambda i: np.dot(large[i], large[i]), large[0].nbytes)
    solver, assembly = owners["factorisation"].matrix, owners["tangent"]
    single = matrix.astype(np.float32)
    peaks["GFlop/s in float32"] = rate(lambda _: np.dot(single, single), 2e9)
    sizes = [(len(front.own), len(front.border)) for front in solver.last.family()]
    factor_flops = sum(2 * own**3 / 3 + 2 * own**2 * border + own * border**2 for own, border in sizes)
    factor_bytes = sum(level.bytes for half in (*solver.halves, [solver.seam]) for level in half)
    memory = assembly.concrete.start().points
    state_bytes = sum(leaf.nbytes for leaf in jax.tree.leaves([block.law for block in memory]))
    work = {
        "stress and forces": (kernel_flops(assembly, kernels.concrete_balance), "GFlop/s"),
        "tangent": (kernel_flops(assembly, kernels.concrete_stiffness), "GFlop/s"),
        "factorisation": (factor_flops, "GFlop/s in float32"),
        "back-substitution": (2 * factor_bytes, "GB/s"),
        "history": (kernel_flops(assembly, kernels.concrete_conclusion), "GFlop/s"),
        "softening": (2 * state_bytes, "GB/s"),
        "storing": (stored_bytes(result), "GB/s"),
    }
    print("limits:", ", ".join(f"{value:.0f} {unit}" for unit, value in peaks.items()))
    for name in PHASES:
        amount, unit = work.get(name, (0, ""))
        reached = amount * calls[name] / seconds[name] / 1e9
        share = f"{reached:7.2f} {unit}, {reached / peaks[unit]:.1%} of the limit" if unit else ""
        print(f"{name:<20}{calls[name]:6} calls{seconds[name]:7.2f} s{share}")
