"""Gradients against central differences, and their cost: python benchmarks/gradients.py [--law NAME] [SLAB ...]

The differences take each input 2% up and down. The error is that of d ln(load) / d ln(input), over the ten inputs.
"""

import argparse
import time

import numpy as np

import damageslab
from damageslab.inverse.inputs import find_inputs, with_values
from damageslab.runtime.process import tune_process

PATHS = ["concrete.fc", "concrete.ft", "concrete.E", "concrete.Gf", "concrete.nu", "steel.fy", "steel.E"]
PATHS += ["reinforcement.area", "reinforcement.axis_distance", "slab.thickness"]
LIMITS = {"uncracked": 0.001, "cracked": 0.03, "yielded": 0.03}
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
    for factor in (1 + share, 1 - share):
        curve = damageslab.analyse(with_values(case, inputs, [factor * inputs[0].value])).curve
        loads.append(np.interp(deflections, *(np.append(0, curve[name]) for name in ("deflection_m", "load_N"))))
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


def errors(case, paths: list[str]) -> tuple["damageslab.Gradient", np.ndarray]:
    """As (path, step)."""
    found = damageslab.gradient(case, paths)
    ours = [found[path] * found.inputs[path] / found.load_N for path in paths]
    return found, np.array(ours) - [differences(case, path, found.deflection_m) for path in paths]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("slabs", nargs="*", default=list(PLANS))
    parser.add_argument("--law", default="rotating")
    parser.add_argument("--tolerance", type=float, default=1e-3)
    options = parser.parse_args()
    tune_process()
    for name in options.slabs:
        case = slab(name, **{"concrete.law": options.law, "analysis.tolerance": options.tolerance})
        early = damageslab.changed(case, {"analysis.until_deflection": "0.4 mm", "analysis.steps": 2})
        runs = [errors(each, PATHS) for each in (early, case)]
        for stage in LIMITS:
            found, error = runs[stage != "uncracked"]
            part = np.abs(error[:, stages(found)[stage] & found.smooth])
            within = f"{(part < LIMITS[stage]).mean():.0%} within {LIMITS[stage]}"
            spread = f"median {np.median(part):.4f}, largest {part.max():.4f}"
            print(f"{name:10}{stage:10}{part.shape[1]:3} steps: {spread}, {within}")
        seconds = []
        for run in (lambda case: damageslab.analyse(case), lambda case: damageslab.gradient(case, PATHS)):
            start = time.process_time()
            run(case)
            seconds.append(time.process_time() - start)
        print(f"  ten inputs cost {seconds[1] / seconds[0]:.1f} analyses of {seconds[0]:.1f} s", flush=True)
