"""The built-in laws on the laboratory tests and the paper's circles: python benchmarks/laws.py [LAW ...]"""

import sys

from pool import in_parallel

import damageslab

CIRCLES = ["circle-simple", "circle-clamped"]


def outcome(job: tuple[str, str]) -> str:
    name, law = job
    case = damageslab.load_case(damageslab.bundled("test").get(name, name))
    result = damageslab.analyse(damageslab.changed(case, {"concrete.law": law}))
    summary, last = result.summary, result.curve["load_N"][-1] / case.slab.outline.area
    peak = summary["peak_load_N"]
    return f"{name:<18}{law:<10}peak {peak / 1e3:8.2f} kN  last {last / 1e3:8.2f} kPa  {result.stop_reason}"


if __name__ == "__main__":
    names = CIRCLES + [name for name in damageslab.bundled("test") if name != "kupfer"]
    for line in in_parallel(outcome, [(name, law) for name in names for law in sys.argv[1:] or ("rotating", "fixed")]):
        print(line, flush=True)
