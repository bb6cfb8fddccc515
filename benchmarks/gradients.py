"""Gradients against central differences, and their cost: python benchmarks/gradients.py [--law NAME] [SLAB ...]

The error is that of d ln(load) / d ln(input), over ten inputs and every step. The analyses are solved tightly, since a
difference divides their error by its own small size.

The cost is CPU time, in analyses, and includes the analysis itself.
"""

import argparse
import time

import numpy as np
from pool import in_parallel
from tables import print_table

import damageslab
from damageslab.case.read import case_data
from damageslab.inverse.derivatives.inputs import find_inputs, leaves, with_values
from damageslab.runtime.process import tune_process

PATHS = ["concrete.fc", "concrete.ft", "concrete.E", "concrete.Gf", "concrete.nu", "steel.fy", "steel.E"]
PATHS += ["reinforcement.area", "reinforcement.axis_distance", "slab.thickness"]
LIMITS = {"uncracked": 0.001, "cracked": 0.03, "yielded": 0.03}
LIMIT = 0.03
ROUNDS = 3  # of each timing, of which the fastest counts
PLANS = {
    "strip": ({"shape": "rectangle", "length_x": "3 m", "length_y": "0.3 m"}, ["left", "right"], "150 mm"),
    "circle": ({"shape": "circle", "radius": "1.5 m"}, None, "200 mm"),
    "rectangle": ({"shape": "rectangle", "length_x": "3.6 m", "length_y": "2.4 m"}, None, "200 mm"),
}


def slab(name: str, **changes) -> "damageslab.Case":
    plan, edges, size = PLANS[name]
    bars = {"face": "bottom", "diameter": "10 mm", "spacing": "150 mm", "axis_distance": "27 mm", "offset": "75 mm"}
    data = {
        "title": name,
        "slab": plan | {"thickness": "120 mm"},
        "concrete": {"fc": "30 MPa"},
        "steel": {"fy": "450 MPa"},
        "reinforcement": [bars],
        "supports": [{"kind": "simple", "edges": edges}],
        "loads": [{"kind": "pressure", "value": "1 kPa"}],
        "mesh": {"size": size},
        "analysis": {"until_deflection": "50 mm", "steps": 40, "shear": "off"},
    }
    return damageslab.changed(damageslab.make_case(data), changes)


def differences(case, path: str, deflections: np.ndarray, share: float = 0.02) -> np.ndarray:
    """d ln(load) / d ln(input) at these deflections."""
    inputs, loads = find_inputs(case, [path]), []
    # The steps land on those very deflections. Between two steps, a chord would cut the corner where bars yield.
    stages = [{"until_deflection": f"{float(value)!r} m", "steps": 1} for value in deflections]
    case = damageslab.changed(case, {"analysis.until_deflection": "", "analysis.stages": stages})
    for factor in (1 + share, 1 - share):
        ends = damageslab.analyse(with_values(case, inputs, [factor * inputs[0].value])).summary["stages"]
        loads.append(np.array([end["load_N"] for end in ends]))
    return np.log(loads[0] / loads[1]) / np.log((1 + share) / (1 - share))


def stages(found: "damageslab.Gradient") -> dict[str, np.ndarray]:
    """The steps of each. Differences that straddle the first crack or first yield are no derivatives."""
    now, summary = found.deflection_m, found.result.summary
    cracks, yields = (summary[f"{name}_deflection_m"] or np.inf for name in ("cracking", "yield"))
    return {
        "uncracked": now < 0.9 * cracks,
        "cracked": (now > 1.1 * cracks) & (now < 0.9 * yields),
        "yielded": now > 1.1 * yields,
    }


def errors(case, paths: list[str], share: float = 0.02) -> tuple["damageslab.Gradient", np.ndarray]:
    """As (path, step)."""
    found = damageslab.gradient(case, paths)
    ours = [found[path] * found.inputs[path] / found.load_N for path in paths]
    return found, np.array(ours) - [differences(case, path, found.deflection_m, share) for path in paths]


def accuracy(job: tuple[str, str, float, float]) -> list[str]:
    name, law, tolerance, share = job
    case = slab(name, **{"concrete.law": law, "analysis.tolerance": tolerance, "analysis.steps": 20})
    error = np.abs(errors(case, PATHS, share)[1])
    path, step = np.unravel_index(error.argmax(), error.shape)
    print(f"{name}: the largest error is by {PATHS[path]}, in step {step + 1} of {error.shape[1]}")
    return [name.capitalize(), f"{np.median(error):.3f}", f"{(error < LIMIT).mean():.0%}", f"{error.max():.2f}"]


def seconds(run, *arguments) -> float:
    """Of CPU time."""
    start = time.process_time()
    run(*arguments)
    return time.process_time() - start


def one_result(case, paths: list[str]) -> dict[str, float]:
    """Analyse the case, and compute the derivatives of its capacity."""
    return damageslab.gradient(case, paths).capacity


def whole_curve(case, paths: list[str]) -> list[np.ndarray]:
    """Analyse the case, and compute the derivatives of the load at every step."""
    return list(damageslab.gradient(case, paths).values())


def in_eight_tables(case) -> tuple["damageslab.Case", list[str]]:
    """Return the case with the same bars in eight tables, and the paths of 32 of its inputs."""
    bars = case_data(case)["reinforcement"][0]
    tables = [bars | {"spacing": "1200 mm", "offset": f"{75 + 150 * number} mm"} for number in range(8)]
    case = damageslab.changed(case, {"reinforcement": tables})
    of_bars = [leaf.path for leaf in leaves(case) if leaf.path.startswith("reinforcement")]
    return case, PATHS[:7] + PATHS[-1:] + of_bars


def costs(case, paths: list[str]) -> list[str]:
    """Return the count of inputs, the seconds of an analysis, and the costs of one result and of the whole curve."""
    for run in (one_result, whole_curve):
        run(damageslab.changed(case, {"analysis.steps": 2}), paths)  # compiles
    rounds = [
        (seconds(damageslab.analyse, case), seconds(one_result, case, paths), seconds(whole_curve, case, paths))
        for _ in range(ROUNDS)
    ]
    alone, result, curve = np.min(rounds, axis=0)
    return [str(len(paths)), f"{alone:.1f} s", f"{result / alone:.1f}", f"{curve / alone:.1f}"]


def cost_rows(name: str, law: str) -> list[list[str]]:
    """Return the costs of ten inputs and, for the rectangle, also those of 32."""
    case = slab(name, **{"concrete.law": law})
    jobs = [(case, PATHS), in_eight_tables(case)] if name == "rectangle" else [(case, PATHS)]
    return [[name.capitalize(), *costs(*job)] for job in jobs]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("slabs", nargs="*", default=list(PLANS))
    parser.add_argument("--law", default="rotating")
    parser.add_argument("--tolerance", type=float, default=1e-5)
    parser.add_argument("--share", type=float, default=0.005, help="By which each input goes up and down.")
    parser.add_argument("--cost", action="store_true", help="Time the gradients instead.")
    options = parser.parse_args()
    tune_process()
    if options.cost:
        header = ["Slab", "Inputs", "One analysis", "One result, in analyses", "Whole curve, in analyses"]
        print_table("gradient-cost", header, [row for name in options.slabs for row in cost_rows(name, options.law)])
    else:
        jobs = [(name, options.law, options.tolerance, options.share) for name in options.slabs]
        header = ["Slab", "Median error", f"Within {LIMIT}", "Largest error"]
        print_table("gradients", header, sorted(in_parallel(accuracy, jobs)))
