"""Cases a minute against the size of the batch: python benchmarks/device.py [--device gpu] [--sizes 1 4 16 64]

The variants of a case differ in their concrete, bars and thickness. Each size runs twice, and the second run, which
compiles nothing, gives the rate. The peak loads of the first few variants are checked against single runs on the CPU.
It needs JAX, SciPy, h5py, filelock, psutil, threadpoolctl, pydantic, pint and shapely, and loky for --device cpu.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
from tables import print_table

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))  # a checkout need not be installed

import damageslab
from damageslab.runtime.process import tune_process

SLABS = {
    "implicit": ("square-benchmark", {"mesh.size": "200 mm"}),
    "explicit": ("punching-cone", {"analysis.until_deflection": "0.5 mm"}),  # past the first cracks
}
CHECKED = 4  # variants
ALLOWED = 0.01  # of the peak load


def variants(solver: str, count: int) -> list["damageslab.Case"]:
    """The same slabs for any count. Only the implicit solver's thickness varies, as the other's mesh follows it."""
    name, changes = SLABS[solver]
    base = damageslab.changed(damageslab.load_case(name), changes)
    cases = []
    for ft, fy, thickness in np.random.default_rng(0).uniform(0.9, 1.1, (count, 3)):
        changes = {"concrete.ft": f"{ft * base.concrete.tensile_strength:.0f} Pa"}
        changes["steel.fy"] = f"{fy * base.steel.strength:.0f} Pa"
        if solver == "implicit":
            changes["slab.thickness"] = f"{thickness * base.slab.thickness:.4f} m"
        cases.append(damageslab.changed(base, changes))
    return cases


def timed(cases: list["damageslab.Case"], device: str) -> tuple[list["damageslab.Result"], float]:
    start = time.perf_counter()
    results = damageslab.analyse_batch(cases, device=device, at_once=len(cases))
    seconds = time.perf_counter() - start
    assert all(result.finished for result in results), [result.summary["stop_detail"] for result in results]
    return results, seconds


def rows(solver: str, device: str, sizes: list[int]) -> tuple[list[list[str]], float]:
    """The table's rows for one solver, and the largest relative change of a peak load."""
    cases = variants(solver, max(sizes))
    peaks = np.array([damageslab.analyse(case).summary["peak_load_N"] for case in cases[:CHECKED]])
    table, worst = [], 0.0
    for size in sizes:
        _, first = timed(cases[:size], device)
        results, second = timed(cases[:size], device)
        found = np.array([result.summary["peak_load_N"] for result in results[:CHECKED]])
        change = np.abs(found / peaks[: len(found)] - 1).max()
        worst = max(worst, change)
        figures = [f"{60 * size / second:.1f}", f"{max(first - second, 0):.0f}", f"{change:.2%}"]
        table.append([solver.capitalize(), f"`{device}`", f"{results[0].summary['elements']:,}", str(size), *figures])
        print(*table[-1], file=sys.stderr, flush=True)
    return table, worst


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--device", nargs="+", default=["gpu"])
    parser.add_argument("--solvers", nargs="+", choices=list(SLABS), default=list(SLABS))
    parser.add_argument("--sizes", nargs="+", type=int, default=[1, 4, 16, 64])
    parser.add_argument("--explicit-sizes", nargs="+", type=int, help="Default: the same")
    options = parser.parse_args()
    tune_process()
    sizes_of = {"implicit": options.sizes, "explicit": options.explicit_sizes or options.sizes}
    measured = [rows(solver, device, sizes_of[solver]) for solver in options.solvers for device in options.device]
    header = ["Solver", "Device", "Elements", "Cases", "Cases a minute", "Compiling, seconds", "Change of a peak"]
    print_table("batches", header, [row for table, _ in measured for row in table], words=2)
    if max(worst for _, worst in measured) > ALLOWED:
        sys.exit(f"A peak load differs from the CPU's by over {ALLOWED:.0%}.")
