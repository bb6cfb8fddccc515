"""Whole-process times of floors and bundled cases, over that of the square benchmark. Run it on an idle machine.

python benchmarks/floors.py [NAME ...]

A name is a bundled case, `paper` for its 14 slabs with reports, or `large` for ten times the office floor's area.
"""

import sys
import tempfile
from pathlib import Path

from speed import timed

import damageslab
from damageslab.case.write import case_text

FLOORS = {
    "large": {"slab.spans_x": ["7.5 m"] * 9, "slab.spans_y": ["6 m"] + ["7.5 m"] * 8 + ["4 m"], "mesh.symmetry": False},
}


def command(name: str, folder: Path) -> list[str]:
    ours, out = [sys.executable, "-m", "damageslab"], ["--out", str(folder / name)]
    if name == "paper":
        return [*ours, "study", "isolated-slabs", "--skip-validation", *out]
    if name in FLOORS:
        case = damageslab.changed(damageslab.load_case("office-floor"), FLOORS[name])
        (folder / "case.toml").write_text(case_text(case), encoding="utf-8")
    return [*ours, "run", "case.toml" if name in FLOORS else name, "--no-figures", "--overwrite", *out]


if __name__ == "__main__":
    names = sys.argv[1:] or [*damageslab.bundled(), "paper", "large"]
    with tempfile.TemporaryDirectory() as text:
        folder = Path(text)
        timed(command("square-benchmark", folder), folder)  # fills the cache of kernels
        unit = timed(command("square-benchmark", folder), folder)[0]
        print(f"{'square-benchmark':<18}{unit:7.1f} s", flush=True)
        for name in (name for name in names if name != "square-benchmark"):
            seconds, memory = timed(command(name, folder), folder)
            print(f"{name:<18}{seconds:7.1f} s {seconds / unit:6.1f} times {memory:6.2f} GB", flush=True)
