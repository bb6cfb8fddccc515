"""Slabs and beams that fail by their own cracks: python benchmarks/shear_cracks.py TABLES --out DIR [PART ...]

TABLES is a folder with one-way.csv and punching.csv. The parts are beams, slabs, curves, flexure, layers and joints.
All take about an hour on two cores. Runs that DIR holds are not repeated, and `docs/pictures.py --work DIR` draws them.
`--first N` counts the rows from another one than the first, which gives other tests.
"""

import argparse
import math
import time
from pathlib import Path

import numpy as np
from pool import in_parallel
from tables import print_table, signed, spread

import damageslab
from damageslab.case.derived.shear_zones import even_layer_count
from damageslab.design import eurocode
from damageslab.design.codes import ec2
from damageslab.laboratory.row_cases import row_case
from damageslab.laboratory.rows import read_rows
from damageslab.laboratory.scores import SLENDER
from damageslab.laboratory.specimen import load_specimen

PARTS = ("beams", "slabs", "curves", "flexure", "layers", "joints")
BY_ELEMENTS = {"analysis.shear": "elements", "analysis.collapse_below": ""}
MODES = {"punching": "punching", "one_way_shear": "one-way shear", "flexure": "flexure"}
FLEXURE = ("rankin-long-1", "rankin-long-1b", "rankin-long-1c")
JOINTS = {"Oblong column": "oliveira-l3a", "Opening": "openpunch-c25", "Eccentric load": "ozden-hr1e2"}
FINER_SLABS = (24, 48)  # among the slender rows: two small ones, of strong and of weak concrete
DEPTH, COLUMN, STUD_SPACING, STUDS_IN_A_ROW, STUD_ROWS = 0.146, 0.25, 0.1, 8, 3  # of `punching-cone`, in m
EDGE_COLUMN = 0.15  # m: so small that it punches before the slab fails across its width


def specimen(name: str) -> tuple[damageslab.Case, float]:
    """Return a bundled test's case and its measured load."""
    test = load_specimen((damageslab.bundled("test") | damageslab.bundled("shear"))[name])
    return test.cases[""], test.record.peak_load


def with_studs() -> tuple[damageslab.Case, float]:
    """Return a larger `punching-cone` with stronger bars and with studs, and its load by 6.4.5 of Eurocode 2."""
    studs = {"diameter": "10 mm", "rails": STUDS_IN_A_ROW, "rows": STUD_ROWS, "spacing": f"{STUD_SPACING} m"}
    corners = [[f"{1.05 * x} m", f"{1.05 * y} m"] for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))]
    changes = {"slab.length_x": "2.4 m", "slab.length_y": "2.4 m", "supports[1].points": corners}
    changes |= {"reinforcement[1].diameter": "20 mm", "studs": [studs]}
    case = damageslab.changed(damageslab.load_case("punching-cone"), changes)
    concrete = eurocode.shear_stress(DEPTH, case.reinforcement[0].bar_area / 0.1 / DEPTH, case.concrete.fc)
    perimeter = 4 * COLUMN + 4 * math.pi * DEPTH
    stud_stress = min(1.15 * ec2.effective_stud_stress(DEPTH, case.steel.fy), case.steel.fy)
    row_area = STUDS_IN_A_ROW * case.studs[0].bar_area
    within = ec2.studded_stress(concrete, row_area, STUD_SPACING, stud_stress, perimeter) * perimeter
    outside = concrete * (4 * COLUMN + 2 * math.pi * ((STUD_ROWS - 0.5) * STUD_SPACING + 1.5 * DEPTH))
    return case, min(within, outside) * DEPTH


def at_an_edge() -> tuple[damageslab.Case, float]:
    """Return a slab between two hinged edge columns, and its load on Eurocode 2's reduced perimeters."""
    places = [["0 m", f"{y} m"] for y in (-0.825, 0.825)]
    changes = {
        "slab.length_y": "1.8 m",
        "reinforcement": [{"face": face, "bar": "Ø16 @ 100", "axis_distance": "34 mm"} for face in ("bottom", "top")],
        "columns": [{"at": at, "size": f"{EDGE_COLUMN} m", "below": "90 mm"} for at in places],
        "supports": [{"kind": "point", "at": at, "size": f"{EDGE_COLUMN} m"} for at in places],
        "loads": [{"kind": "line", "intensity": "1 kN/m", "start": ["-1 m", "0 m"], "end": ["1 m", "0 m"]}],
    }
    case = damageslab.changed(damageslab.load_case("punching-cone"), changes)
    stress = eurocode.shear_stress(DEPTH, case.reinforcement[0].bar_area / 0.1 / DEPTH, case.concrete.fc)
    return case, 2 * stress * DEPTH * (EDGE_COLUMN + 2 * min(1.5 * DEPTH, EDGE_COLUMN / 2) + 2 * math.pi * DEPTH)


def finer(case: damageslab.Case) -> damageslab.Case:
    """Return a case with one and a half times its layers. Its cells in plan shrink with them."""
    case = damageslab.changed(case, BY_ELEMENTS)
    return damageslab.changed(case, {"mesh.layers": even_layer_count(case) * 3 // 2})


def run(job: tuple[str, damageslab.Case, Path, str]) -> tuple[str, Path]:
    name, case, folder, device = job
    start = time.perf_counter()
    result = damageslab.analyse(damageslab.changed(case, BY_ELEMENTS), folder, resume=True, device=device)
    found = f"{load(result) / 1e3:.1f} kN, {mode(result)}, {result.summary['elements']} bricks"
    print(f"{name}: {found}, {time.perf_counter() - start:.0f} s. {result.summary['stop_detail']}", flush=True)
    return name, result.folder


def load(result: damageslab.Result) -> float:
    """Return the failure load, or the most that a run which did not converge had carried."""
    return result.failure.load_N if result.failure else result.summary["peak_load_N"]


def mode(result: damageslab.Result) -> str:
    return MODES[result.failure.mode] if result.failure else "not converged"


def record_rows(label: str, rows: dict, results: dict) -> list[list[str]]:
    """Return the statistics of measured over computed load, by the elements and by the formula."""
    table = []
    named = {name: getattr(row, "failure", None) or "one_way_shear" for name, row in rows.items()}
    for method, key in (("elements", "failure"), ("formula", "formula_failure")):
        failures = {name: getattr(results[name], key) for name in rows}
        ratios = {name: rows[name].measured / each.load_N for name, each in failures.items() if each}
        right = sum(each.mode == named[name] for name, each in failures.items() if each)
        print(label, method, {name: round(ratio, 2) for name, ratio in ratios.items()})
        largest = f"{max(ratios.values()):.2f}"
        table.append([label, f"By the {method}", *spread(ratios.values()), largest, f"{right} of {len(rows)}"])
    return table


def against(value: float, measured: float, unit: float, form: str = ".0f") -> str:
    return f"{value / unit:{form}} ({signed(value / measured - 1, '+.0%')})"


def curve_row(name: str, result: damageslab.Result) -> list[str]:
    """Return the peak of a beam and the deflection there, as measured and as computed."""
    test = load_specimen(damageslab.bundled("shear")[name])
    deflection = test.curve[test.curve[:, 1].argmax(), 0]
    computed = result.curve["deflection_m"][result.peak_step - 1]
    loads = [f"{test.record.peak_load / 1e3:.0f}", against(load(result), test.record.peak_load, 1e3)]
    deflections = [f"{deflection * 1e3:.1f}", against(computed, deflection, 1e-3, ".1f")]
    return [f"`{name}`", mode(result), *loads, *deflections, f"{damageslab.section(result).angle or np.nan:.0f}°"]


def joint_row(label: str, reference: float, result: damageslab.Result, is_a_test: bool) -> list[str]:
    """Return a joint's load by a test or by Eurocode 2, by the formula and by the elements."""
    references = [f"{reference / 1e3:.0f}", ""] if is_a_test else ["", f"{reference / 1e3:.0f}"]
    computed = (against(each, reference, 1e3) for each in (result.formula_failure.load_N, load(result)))
    return [label, mode(result), *references, *computed]


def main(tables: Path, out: Path, parts: list[str], first: int, device: str) -> None:
    all_slabs = [line.row for line in read_rows(tables / "punching.csv") if line.row.slenderness >= SLENDER]
    all_beams = [line.row for line in read_rows(tables / "one-way.csv")]
    beams = {f"beam-{n}": all_beams[n] for n in range(first % 4, len(all_beams), 4)}
    slabs = {f"slab-{n}": all_slabs[n] for n in range(first % 8, len(all_slabs), 8)}
    curves = {name: specimen(name)[0] for name in damageslab.bundled("shear")}
    coarse = curves | {f"slab-{n}": damageslab.make_case(row_case(all_slabs[n])) for n in FINER_SLABS}
    joints = {label: specimen(name) for label, name in JOINTS.items()}
    joints |= {"Studs": with_studs(), "Edge column": at_an_edge()}
    cases = {
        "beams": {name: damageslab.make_case(row_case(row)) for name, row in beams.items()},
        "slabs": {name: damageslab.make_case(row_case(row)) for name, row in slabs.items()},
        "curves": curves,
        "flexure": {name: specimen(name)[0] for name in FLEXURE},
        "layers": coarse | {f"{name}-finer": finer(case) for name, case in coarse.items()},
        "joints": {label.lower().replace(" ", "-"): case for label, (case, _) in joints.items()},
    }
    chosen = {name: case for part in parts for name, case in cases[part].items()}
    jobs = [(name, case, out / "shear-cracks" / name, device) for name, case in chosen.items()]
    jobs.sort(key=lambda job: -damageslab.check(damageslab.changed(job[1], BY_ELEMENTS)).seconds)
    results = {name: damageslab.open_result(folder) for name, folder in in_parallel(run, jobs)}

    sets = {"beams": ("Beams", beams), "slabs": ("Slabs", slabs)}
    if rows := [row for part in sets if part in parts for row in record_rows(*sets[part], results)]:
        header = ["Tests", "Load", "Count", "Mean", "Scatter", "Least", "Largest", "Mode named rightly"]
        print_table("cracks-others" if first else "cracks-record", header, rows, words=2)
    if "curves" in parts:
        header = ["Beam", "Mode", "Test, kN", "Elements, kN", "Test, mm", "Elements, mm", "Crack"]
        print_table("cracks-beams", header, [curve_row(name, results[name]) for name in curves], words=2)
    if "flexure" in parts:
        rows = [joint_row(f"`{name}`", specimen(name)[1], results[name], True) for name in FLEXURE]
        header = ["Slab", "Mode", "Test", "Default model", "Elements"]
        print_table("cracks-flexure", header, [row[:3] + row[4:] for row in rows], words=2)
    if "layers" in parts:
        rows = []
        for name, case in coarse.items():
            usual, fine = results[name], results[f"{name}-finer"]
            layers = f"{even_layer_count(usual.case)} and {even_layer_count(fine.case)}"
            bricks = f"{usual.summary['elements']:,} and {fine.summary['elements']:,}"
            rows.append([case.title.split(":")[0], mode(fine), layers, bricks, signed(load(fine) / load(usual) - 1)])
        print_table("cracks-layers", ["Test", "Mode on the finer mesh", "Layers", "Bricks", "Change"], rows, words=2)
    if "joints" in parts:
        pairs = zip(joints.items(), cases["joints"], strict=True)
        rows = [joint_row(label, value, results[name], label in JOINTS) for (label, (_, value)), name in pairs]
        print_table("cracks-joints", ["Joint", "Mode", "Test", "Eurocode 2", "Formula", "Elements"], rows, words=2)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tables", type=Path)
    parser.add_argument("parts", nargs="*", default=PARTS)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--device", default="cpu")
    options = parser.parse_intermixed_args()
    main(options.tables, options.out, list(options.parts), options.first, options.device)
