"""Punching under uneven shear: python benchmarks/uneven.py FOLDER

The folder holds `oblong-columns.csv`, `openings.csv` and `eccentric.csv`, with `punching.csv` for the concentric twins
of the last. docs/validation.md credits them.
"""

import csv
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from pool import in_parallel
from tables import print_table, spread

import damageslab
from damageslab.laboratory.checks import carried_load
from damageslab.laboratory.row_cases import row_case
from damageslab.laboratory.rows import PunchingRow, read_rows

LABELS = {
    "oblong-columns": ("Columns up to five times as long as wide", "One constant"),
    "oblong-pads": ("The same, with the column as a pad that presses evenly", "The rule"),
    "openings": ("An opening near the column, and six twins without", "One constant"),
    "eccentric": ("A load off the column's centre", "No"),
    "twins": ("The concentric twins of those", "Adjusted"),
}


def mm(*values: float) -> list[str]:
    return [f"{value + 0.0:g} mm" for value in values]


def oblong(row: dict) -> dict:
    """Oliveira's slabs. Assumed: the loads are lines of 1,200 and 1,800 mm, with one intensity."""
    depth, size = float(row["d_mm"]), mm(float(row["long_side_mm"]), 120)
    lines = {
        "a": [(mm(x, -600), mm(x, 600)) for x in (-1050, 1050)],
        "b": [(mm(-900, y), mm(900, y)) for y in (-750, 750)],
    }
    chosen = lines.get(row["name"][-1], lines["a"] + lines["b"])
    bars = {"face": "top", "area": f"{float(row['rho_percent']) * depth * 1.2:.5g} mm^2", "spacing": "120 mm"}
    return {
        "slab": {"shape": "rectangle", "length_x": "2280 mm", "length_y": "1680 mm", "thickness": "130 mm"},
        "concrete": {"fc": f"{row['fc_MPa']} MPa"},
        "steel": {"fy": "749 MPa"},
        "reinforcement": [bars | {"axis_distance": f"{130 - depth:g} mm"}],
        "supports": [{"kind": "point", "at": mm(0, 0), "size": size, "rotation": "fixed"}],
        "loads": [{"kind": "line", "intensity": "1 kN/m", "start": start, "end": end} for start, end in chosen],
        "analysis": {"monitor": mm(0, 750) if row["name"].endswith("b") else mm(1050, 0)},
    }


def on_a_soft_pad(row: dict) -> dict:
    data = oblong(row)
    data["supports"][0]["rotation"] = "free"
    return data


def opening(row: dict) -> dict:
    """Assumed: a simply supported square, a thickness of d + 22 mm and fy 480 MPa."""
    depth, column, half = (float(row[key]) for key in ("d_mm", "c_mm", "a_mm"))
    slab = {"shape": "rectangle", "length_x": mm(2 * half)[0], "length_y": mm(2 * half)[0]}
    if row["opening_position"]:
        width, near = float(row["opening_width_mm"]), column / 2 + float(row["clear_distance_mm"])
        low = -width / 2 if row["opening_position"] == "parallel" else near
        corners = (near, low), (near + width, low), (near + width, low + width), (near, low + width)
        slab["openings"] = [{"points": [mm(*corner) for corner in corners]}]
    bars = {"face": "bottom", "area": f"{float(row['rho_percent']) * depth:.5g} mm^2", "spacing": "100 mm"}
    return {
        "slab": slab | {"thickness": mm(depth + 22)[0]},
        "concrete": {"fc": f"{row['fc_MPa']} MPa"},
        "steel": {"fy": "480 MPa"},
        "reinforcement": [bars | {"axis_distance": "22 mm", "offset": "0 mm" if half % 100 else "50 mm"}],
        "supports": [{"kind": "simple", "lift_off": True}],
        "loads": [{"kind": "patch", "force": "1 kN", "at": mm(0, 0), "size": mm(column)[0]}],
        "analysis": {"monitor": mm(0, 0)},
    }


def eccentric(row: dict, twin: PunchingRow) -> dict:
    own = {key: float(row[key]) for key in ("rho_percent", "spacing_mm", "fy_MPa", "fc_MPa")}
    data = row_case(twin.model_copy(update=own))
    return data | {"loads": [data["loads"][0] | {"eccentricity": mm(float(row["e_mm"]), 0)}]}


def tests(folder: Path) -> Iterator[tuple[str, str, dict, float]]:
    """The table, the name, the case and the measured load of each."""

    def rows(table: str) -> list[dict]:
        return list(csv.DictReader((folder / f"{table}.csv").read_text().splitlines()))

    for table, make in (("oblong-columns", oblong), ("openings", opening)):
        yield from ((table, row["name"], make(row), 1e3 * float(row["load_kN"])) for row in rows(table))
    for row in rows("oblong-columns"):
        yield "oblong-pads", row["name"], on_a_soft_pad(row), 1e3 * float(row["load_kN"])
    twins = {line.row.name: line.row for line in read_rows(folder / "punching.csv") if "Ozden" in line.row.series}
    for name in ("NR1E0F0", "HR1E0F0", "HR1E0F0r"):
        yield "twins", name, row_case(twins[name]), twins[name].measured
    for row in rows("eccentric"):
        yield "eccentric", row["name"], eccentric(row, twins[f"{row['name'][:3]}E0F0"]), 1e3 * float(row["load_kN"])


def score(test: tuple[str, str, dict, float]) -> tuple[str, str, float, str]:
    table, name, data, measured = test
    result = damageslab.analyse(damageslab.make_case(data))
    failure = result.summary["failure"]
    return table, name, measured / carried_load(result) if failure else np.nan, failure["mode"] if failure else "none"


if __name__ == "__main__":
    scores = sorted(in_parallel(score, list(tests(Path(sys.argv[1])))))
    for table, name, ratio, mode in scores:
        print(f"{table:16}{name:10} measured / computed {ratio:.2f}  {mode}")
    rows = [[*LABELS[table], *spread(score[2] for score in scores if score[0] == table)] for table in LABELS]
    print_table("uneven-shear", ["Punching with", "Fitted on", "Tests", "Mean", "Scatter", "Least"], rows, words=2)
