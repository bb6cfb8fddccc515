"""Whole-process times of damageslab and OpenSees, in turn on the same cores, each the best of its runs.

Run it on an idle machine: python benchmarks/speed.py [--runs 3] [--release FOLDER] [NAME ...]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tables import print_table

import damageslab

SIZES = {"800": "200 mm", "3200": "100 mm", "32000": "31.62 mm"}  # the last gives 31,752 hexahedra
NAMES = ["help", "800", "opensees-800", "3200", "3200-cold", "opensees-3200", "readme-cold", "32000"]
LABELS = {
    "800": "800 hexahedra",
    "3200": "3,200 hexahedra",
    "readme-cold": "The README's example, with compiling and its report",
}


def command(name: str, folder: Path) -> list[str]:
    ours = [sys.executable, "-m", "damageslab"]
    if name == "help":
        return [*ours, "--help"]
    out = ["--out", str(folder / "out"), "--overwrite"]
    if name.endswith("readme-cold"):
        return [*ours, "run", "circle-simple", *out]
    size = SIZES[name.removeprefix("opensees-").removeprefix("release-").removesuffix("-cold")]
    case = folder / "case.toml"
    text = damageslab.bundled()["square-benchmark"].read_text(encoding="utf-8")
    text = text.replace('shear = "report"', "#") if name.startswith("release") else text
    case.write_text(text.replace('size = "100 mm"', f'size = "{size}"'), encoding="utf-8")
    if name.startswith("opensees"):
        return [sys.executable, str(Path(__file__).resolve().with_name("opensees_peer.py")), str(case)]
    return [*ours, "run", str(case), "--no-figures", *out]


def timed(arguments: list[str], folder: Path, **variables: str) -> tuple[float, float]:
    """Seconds and peak GB of one process."""
    settings = os.environ | variables
    with open(folder / "log", "w") as log:
        start = time.perf_counter()
        # From the clone's folder, Python would import the clone instead of the installed package.
        process = subprocess.Popen(arguments, cwd=folder, env=settings, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{arguments} failed:\n{(folder / 'log').read_text()[-2000:]}")
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9


def measure(name: str, folder: Path, release: str = "") -> tuple[float, float]:
    variables = {"JAX_COMPILATION_CACHE_DIR": tempfile.mkdtemp(dir=folder)} if name.endswith("cold") else {}
    return timed(command(name, folder), folder, **variables, **({"PYTHONPATH": release} if "release" in name else {}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=NAMES, help=f"any of {', '.join(NAMES)}")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument(
        "--release", default="", help="A checkout of the release, for any name that starts with release-"
    )
    options = parser.parse_args()
    found: dict[str, list[tuple[float, float]]] = {name: [] for name in options.names}
    with tempfile.TemporaryDirectory() as folder:
        measure("800", Path(folder))  # fills the warm cache, which serves every mesh
        if options.release:
            measure("release-800", Path(folder), options.release)
        for _ in range(options.runs):
            for name, runs in found.items():
                runs.append(measure(name, Path(folder), options.release))
                print(f"{name}: {runs[-1][0]:.2f} s", file=sys.stderr)
    best = {name: min(seconds for seconds, _ in runs) for name, runs in found.items()}
    for name, runs in found.items():
        peer = best.get(f"opensees-{name.removesuffix('-cold')}")
        ratio = f"  {peer / best[name]:.1f} times OpenSees's speed" if peer else ""
        if name == "32000" and "3200" in best:
            ratio = f"  {best[name] / best['3200']:.1f} times the time of 3200"
        seconds, memory = zip(*runs, strict=True)
        spread = f"({min(seconds):.2f} to {max(seconds):.2f})"
        print(f"{name:<15}{best[name]:8.2f} s {spread:<20}{max(memory):6.2f} GB{ratio}")
    rows = []
    for name in (name for name in LABELS if name in found):
        peer, memory = best.get(f"opensees-{name}"), max(gigabytes for _, gigabytes in found[name])
        against = [f"{peer:.0f}", f"{peer / best[name]:.1f}"] if peer else ["", ""]
        rows.append([LABELS[name], f"{best[name]:.1f}", *against, f"{memory:.2f}"])
    print_table("speed", ["Run", "Seconds", "OpenSees, seconds", "Times as fast", "Memory, GB"], rows)


if __name__ == "__main__":
    main()
