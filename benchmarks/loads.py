"""How far the loads of the bundled cases lie from those of another checkout, at the same deflections.

python benchmarks/loads.py FOLDER [CASE ...]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from speed import timed

import damageslab


def curve(name: str, folder: Path, **variables: str) -> tuple[np.ndarray, np.ndarray]:
    out = folder / "out"
    timed(
        [sys.executable, "-m", "damageslab", "run", name, "--no-figures", "--overwrite", "--out", str(out)],
        folder,
        **variables,
    )
    found = damageslab.open_result(out).curve
    return found["deflection_m"], found["load_N"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as text:
        for name in sys.argv[2:] or damageslab.bundled():
            (deflections, loads), other = curve(name, Path(text)), curve(name, Path(text), PYTHONPATH=sys.argv[1])
            moved = np.abs(loads / np.interp(deflections, *other) - 1)
            peak = loads.max() / other[1].max() - 1
            print(
                f"{name:<18} peak {peak:+.2%}, steps: median {np.median(moved):.2%}, most {moved.max():.2%}", flush=True
            )
