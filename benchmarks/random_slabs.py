"""Seeded random slabs on coarse meshes, with default settings: python benchmarks/random_slabs.py [--count 200]

None has a target, so each runs until it fails.
"""

import argparse
import sys
from collections import Counter

import numpy as np
from pool import in_parallel

import damageslab


def random_slab(seed: int) -> dict:
    rng = np.random.default_rng(seed)
    span, ratio = rng.uniform(2.5, 7), rng.uniform(1, 2)
    thickness, shape = (
        max(span / rng.uniform(20, 40), 0.08),
        str(rng.choice(["circle", "ellipse", "triangle", "rectangle", "polygon"])),
    )
    sizes = {
        "circle": {"radius": span / 2},
        "ellipse": {"semi_major": span * ratio / 2, "semi_minor": span / 2},
        "triangle": {"height": span},
        "rectangle": {"length_x": span * ratio, "length_y": span},
        "polygon": {},
    }[shape]
    slab = {"shape": shape} | {key: f"{value:.3f} m" for key, value in (sizes | {"thickness": thickness}).items()}
    if shape == "polygon":
        corners = span * np.array([(0, 0), (1, 0), (1, 0.6), (0.6, 0.6), (0.6, 1), (0, 1)])
        slab["points"] = [[f"{value:.3f} m" for value in point] for point in corners]
    supports = [
        {"kind": "simple"},
        {"kind": "simple", "lift_off": True},
        {"kind": "clamped"},
        {"kind": "clamped", "in_plane": "free"},
    ]
    if shape == "rectangle":
        supports += [
            {"kind": "simple", "edges": ["bottom", "top"]},
            {"kind": "column", "size": "400 mm", "height": "3 m"},
        ]
    support, steel, spacing = (
        supports[rng.integers(len(supports))],
        np.exp(rng.uniform(*np.log([0.0015, 0.02]))),
        rng.uniform(0.1, 0.25),
    )
    bars = {
        "area": f"{steel * (thickness - 0.025) * spacing:.4g} m^2",
        "spacing": f"{spacing:.3f} m",
        "axis_distance": "25 mm",
    }
    faces = ["bottom", "top"] if support["kind"] != "simple" or rng.random() < 0.3 else ["bottom"]
    middle = f"{0.3 * span * (shape == 'polygon'):.3f} m"
    patch = {"kind": "patch", "force": "10 kN", "at": [middle, middle], "size": f"{span / 8:.3f} m"}
    return {
        "slab": slab,
        "concrete": {"fc": f"{rng.uniform(20, 60):.1f} MPa"},
        "steel": {"fy": f"{rng.uniform(400, 550):.0f} MPa"},
        "reinforcement": [bars | {"face": face} for face in faces],
        "supports": [support],
        "loads": [patch if rng.random() < 0.25 else {"kind": "pressure", "value": "1 kPa"}],
        "mesh": {"size": f"{span / 8:.3f} m"},
    }


def imbalance(result: "damageslab.Result") -> float:
    """The largest gap between the load and the force at supported points, over the largest load so far."""
    from damageslab.fem.model import build_model

    structure, mesh = build_model(result.case).structure, result.mesh
    supported = (structure.restraints.free[..., 2] == 0).ravel()
    supported[structure.bearings.node[structure.bearings.weight != 0]] = True
    carried = [result.field("reactions", step)[..., 2].ravel()[supported].sum() for step in result.curve["step"]]
    loads = result.curve["load_N"]
    return float((np.abs(len(mesh.mirrors) * np.array(carried) - loads) / np.maximum.accumulate(loads)).max())


def outcome(seed: int) -> tuple[int, str, float]:
    try:
        result = damageslab.analyse(damageslab.make_case(random_slab(seed)))
    except Exception as error:
        return seed, f"crashed: {error!r}", 0.0
    values = [*result.curve.values(), *result.fields(-1, "displacement", "stress", "section_forces", "crack_width")]
    return seed, result.stop_reason if all(np.isfinite(array).all() for array in values) else "NaN", imbalance(result)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=200)
    count = parser.parse_args().count
    rows = []
    for row in in_parallel(outcome, range(count)):
        print(*row, file=sys.stderr)
        rows.append(row)
    reasons, worst = Counter(reason for _, reason, _ in rows), max(gap for _, _, gap in rows)
    print(dict(reasons), f"largest imbalance {worst:.2%}")
    finished = reasons["target_reached"] + reasons["collapse"]
    sys.exit(not (finished >= 0.98 * count and finished + reasons["not_converged"] == count and worst < 0.01))
