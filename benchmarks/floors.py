"""Whole-process times of floors and bundled cases, over that of the square benchmark. Run it on an idle machine.

python benchmarks/floors.py [NAME ...]

A name is a bundled case, `paper` for its 14 slabs with reports, `large` for the office floor with ten times the area,
or `fine` for the office floor on an even mesh of 8 layers, which is compared with the default one.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from speed import timed

import damageslab
from damageslab.case.write import case_text

FLOORS = {
    "large": {"slab.spans_x": ["7.5 m"] * 9, "slab.spans_y": ["6 m"] + ["7.5 m"] * 8 + ["4 m"], "mesh.symmetry": False},
    "fine": {"mesh.size": "375 mm", "mesh.layers": 8},
}
SERVICE = 1.0  # load factor


def command(name: str, folder: Path) -> list[str]:
    ours, out = [sys.executable, "-m", "damageslab"], ["--out", str(folder / name)]
    if name == "paper":
        return [*ours, "study", "isolated-slabs", "--skip-validation", *out]
    if name in FLOORS:
        case = damageslab.changed(damageslab.load_case("office-floor"), FLOORS[name])
        (folder / "case.toml").write_text(case_text(case), encoding="utf-8")
    return [*ours, "run", "case.toml" if name in FLOORS else name, "--no-figures", "--overwrite", *out]


def at_service(result: "damageslab.Result") -> dict[str, float]:
    """Where the load first reaches it. It may fall below again while the spans crack."""
    curve = result.curve
    names = ["deflection_m", *(name for name in curve if name[1:2].isdigit())]
    row = int((curve["load_factor"] >= SERVICE).argmax())
    step = slice(row - 1, row + 1)
    return {name: float(np.interp(SERVICE, curve["load_factor"][step], curve[name][step])) for name in names}


def compare(folder: Path) -> None:
    usual, fine = (damageslab.open_result(folder / name) for name in ("office-floor", "fine"))
    print("failure", usual.summary["failure"], fine.summary["failure"])
    first, second = at_service(usual), at_service(fine)
    print(f"service deflection {first.pop('deflection_m') * 1e3:.2f} against {second.pop('deflection_m') * 1e3:.2f} mm")
    largest = max(map(abs, second.values()))
    changes = {name: first[name] / value - 1 for name, value in second.items() if abs(value) > 0.3 * largest}
    print(f"{len(changes)} panel moments over 30% of the largest:", {k: f"{v:+.1%}" for k, v in changes.items()})


if __name__ == "__main__":
    names = sys.argv[1:] or [*damageslab.bundled(), "paper", "fine", "large"]
    with tempfile.TemporaryDirectory() as text:
        folder = Path(text)
        timed(command("waffle", folder), folder)  # fills the cache of kernels
        unit = timed(command("square-benchmark", folder), folder)[0]
        print(f"{'square-benchmark':<18}{unit:7.1f} s", flush=True)
        for name in (name for name in names if name != "square-benchmark"):
            seconds, memory = timed(command(name, folder), folder)
            print(f"{name:<18}{seconds:7.1f} s {seconds / unit:6.1f} times {memory:6.2f} GB", flush=True)
        if {"office-floor", "fine"} <= set(names):
            compare(folder)
