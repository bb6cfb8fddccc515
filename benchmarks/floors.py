"""Whole-process times of floors and bundled cases, over that of the square benchmark. Run it on an idle machine.

python benchmarks/floors.py [NAME ...]

A name is a bundled case, `paper` for its 14 slabs with reports, `large` for the office floor with ten times the area,
or `fine` and `finer` for the office floor on even meshes of 8 layers, which are compared with the default one.
"""

import sys
import tempfile
from pathlib import Path

from speed import timed

import damageslab
from damageslab.case.write import case_text
from damageslab.response.service import where_first

FLOORS = {
    "large": {"slab.spans_x": ["7.5 m"] * 9, "slab.spans_y": ["6 m"] + ["7.5 m"] * 8 + ["4 m"], "mesh.symmetry": False},
    "fine": {"mesh.size": "375 mm", "mesh.layers": 8},
    "finer": {"mesh.size": "250 mm", "mesh.layers": 8},
}
FACTORS = (0.6, 1.0, 1.6)  # on the live load


def command(name: str, folder: Path) -> list[str]:
    ours, out = [sys.executable, "-m", "damageslab"], ["--out", str(folder / name)]
    if name == "paper":
        return [*ours, "study", "isolated-slabs", "--skip-validation", *out]
    if name in FLOORS:
        case = damageslab.changed(damageslab.load_case("office-floor"), FLOORS[name])
        (folder / "case.toml").write_text(case_text(case), encoding="utf-8")
    return [*ours, "run", "case.toml" if name in FLOORS else name, "--no-figures", "--overwrite", *out]


def at_factor(result: "damageslab.Result", factor: float) -> dict[str, float]:
    curve = result.curve
    names = ["deflection_m", *(name for name in curve if name[1:2].isdigit())]
    return {name: where_first(factor, curve["load_factor"], curve[name]) for name in names}


def describe(name: str, folder: Path) -> None:
    """With its panel moments against those of the default mesh, where they are over 30% of the largest."""
    usual, result = (damageslab.open_result(folder / each) for each in ("office-floor", name))
    print(name, result.summary["elements"], "hexahedra", result.summary["failure"])
    loads = result.curve["load_N"]
    print(f"  the curve first falls at {loads[(loads[1:] < loads[:-1]).argmax()] / 1e3:.0f} kN")
    for factor in FACTORS:
        first, second = at_factor(usual, factor), at_factor(result, factor)
        deflection = second.pop("deflection_m")
        largest = max(map(abs, second.values()))
        changes = [first[key] / value - 1 for key, value in second.items() if abs(value) > 0.3 * largest]
        print(f"  factor {factor}: {deflection * 1e3:5.2f} mm, moments {min(changes):+.1%} to {max(changes):+.1%}")


if __name__ == "__main__":
    names = sys.argv[1:] or [*damageslab.bundled(), "paper", "fine", "finer", "large"]
    with tempfile.TemporaryDirectory() as text:
        folder = Path(text)
        timed(command("square-benchmark", folder), folder)  # fills the cache of kernels
        unit = timed(command("square-benchmark", folder), folder)[0]
        print(f"{'square-benchmark':<18}{unit:7.1f} s", flush=True)
        for name in (name for name in names if name != "square-benchmark"):
            seconds, memory = timed(command(name, folder), folder)
            print(f"{name:<18}{seconds:7.1f} s {seconds / unit:6.1f} times {memory:6.2f} GB", flush=True)
        for name in ("office-floor", "fine", "finer"):
            if {name, "office-floor"} <= set(names):
                describe(name, folder)
