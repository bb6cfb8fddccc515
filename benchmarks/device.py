"""Both solvers on a device and on the CPU: python benchmarks/device.py [--device gpu] [CASE ...]

Each case runs on its own, without figures. The first step includes the meshing and the compiling.
"""

import argparse
import time

from tables import print_table, signed

import damageslab
from damageslab.runtime.process import tune_process


def timed(case: damageslab.Case, device: str) -> tuple[damageslab.Result, float, float]:
    """Return a run's result, and the seconds up to its first step and after it."""
    times = [time.perf_counter()]
    result = damageslab.analyse(case, device=device, on_step=lambda step: times.append(time.perf_counter()))
    first, rest = times[1] - times[0], times[-1] - times[1]
    print(
        device, result.summary["peak_load_N"], result.summary["iterations"], f"{first:.1f} + {rest:.1f} s", flush=True
    )
    assert result.finished
    return result, first, rest


def row(name: str, device: str) -> list[str]:
    case = damageslab.load_case(name)
    (on_device, *device_times), (on_cpu, *cpu_times) = timed(case, device), timed(case, "cpu")
    change = on_device.summary["peak_load_N"] / on_cpu.summary["peak_load_N"] - 1
    seconds = [f"{first:.0f} + {rest:.0f}" for first, rest in (cpu_times, device_times)]
    solver = "Explicit" if case.is_explicit else "Implicit"
    return [f"`{name}`", solver, f"{on_cpu.summary['elements']:,}", *seconds, signed(change, "+.2%")]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", default=["square-benchmark", "punching-cone"])
    parser.add_argument("--device", default="gpu")
    options = parser.parse_args()
    tune_process()
    header = ["Case", "Solver", "Elements", "CPU, seconds", "Device, seconds", "Change of the peak"]
    print_table("device", header, [row(name, options.device) for name in options.cases], words=2)
