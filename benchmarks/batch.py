"""64 variants of the benchmark's slab of 800 hexahedra, as whole processes without figures. Run it on an idle machine.

python benchmarks/batch.py [--runs 3] [--release FOLDER]

They run as a study, through `analyse_batch`, and with --release as a study of another checkout, whose loads are then
compared with ours.
"""

import argparse
import json
import shutil
import sys
import tempfile
from pathlib import Path

from speed import timed
from tables import print_table

import damageslab

STUDY = """
base = "base.toml"
figures = false

[grid]
"concrete.ft" = ["2.2 MPa", "2.4 MPa", "2.6 MPa", "2.8 MPa"]
"steel.fy" = ["380 MPa", "410 MPa", "450 MPa", "500 MPa"]
"slab.thickness" = ["95 mm", "100 mm", "105 mm", "110 mm"]
"""
BATCH = """
import damageslab
results = damageslab.analyse_batch([run.case for run in damageslab.load_study("study.toml").runs], "batch")
assert all(result.finished for result in results)
"""
OURS = [sys.executable, "-m", "damageslab"]
LABELS = {"study": "`damageslab study`", "batch": "`analyse_batch`", "release": "The other checkout's study"}


def seconds(name: str, folder: Path, release: str) -> float:
    shutil.rmtree(folder / name, ignore_errors=True)
    study = [*OURS, "study", "study.toml", "--skip-validation", "--out", name]
    variables = {"PYTHONPATH": release} if name == "release" else {}
    timed([*OURS, "run", "base.toml", "--no-figures", "--overwrite", "--out", "warm"], folder, **variables)
    return timed([sys.executable, "-c", BATCH] if name == "batch" else study, folder, **variables)[0]


def peaks(folder: Path) -> list[float]:
    return [json.loads(path.read_bytes())["peak_load_N"] for path in sorted(folder.glob("runs/*/summary.json"))]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--release", default="")
    options = parser.parse_args()
    names = list(LABELS)[: 3 if options.release else 2]
    with tempfile.TemporaryDirectory() as text:
        folder = Path(text)
        case = damageslab.bundled()["square-benchmark"].read_text(encoding="utf-8")
        (folder / "base.toml").write_text(case.replace('size = "100 mm"', 'size = "200 mm"'), encoding="utf-8")
        (folder / "study.toml").write_text(STUDY, encoding="utf-8")
        runs = [[seconds(name, folder, options.release) for name in names] for _ in range(options.runs)]
        best = dict(zip(names, map(min, zip(*runs, strict=True)), strict=True))
        if options.release:
            pairs = zip(peaks(folder / "study"), peaks(folder / "release"), strict=True)
            changes = [new / old - 1 for new, old in pairs]
            print(
                f"{LABELS['release']}: {best.pop('release'):.1f} s. Peaks move by {max(map(abs, changes)):.2%} at most."
            )
    rows = [[LABELS[name], f"{time:.0f}", f"{64 * 60 / time:.0f}"] for name, time in best.items()]
    print_table("study-times", ["64 slabs of 800 hexahedra", "Seconds", "Cases a minute"], rows)
