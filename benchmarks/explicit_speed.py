"""Element-steps a second of our explicit solver and of OOFEM's, on one core: python benchmarks/explicit_speed.py

It needs `pip install oofem==2.6.0.dev1`. Both codes take the same bricks of plain concrete, with the law CDPM2.

We press a square slab until it has cracked, and time the steps from there on. OOFEM would take too long for that whole
run. So its nodes start where ours were halfway through the timed steps, and coast on by as much in each increment as
ours did on average. It then has our open cracks, and they open at our pace. Its time step is so short that the forces
hardly change the nodes' speeds. That leaves the work in an increment as it is, and keeps bricks with one point from
hourglassing, against which OOFEM has no control.

Both rates are per second of CPU time, without set-up and compiling. Ours includes the fields that each step reports.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from oofem_peer import MATERIAL, SOLVE
from tables import print_table

import damageslab
from damageslab.case.schema import Case
from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Floats
from damageslab.runtime.process import tune_process

ROUNDS = 3
# By the points in each of OOFEM's bricks: the increments of a short and of a long run, whose difference is timed.
RUN_LENGTHS = {8: (10, 110), 1: (10, 510)}
TIME_STEP = 1e-10  # s
# This is the area under OOFEM's bilinear softening, whose knee lies at 0.3 ft and 0.15 wf, as ours does.
FRACTURE_ENERGY = MATERIAL["ft"] * MATERIAL["wf"] * (0.3 + 0.15) / 2


class Rate(NamedTuple):
    """The outcome of one timed run."""

    per_second: float  # element-steps
    cracked: float  # the share of the integration points with damage in tension


class Motion(NamedTuple):
    """Where the nodes were halfway through our timed steps, and how far they went in an increment, as (node, axis)."""

    mesh: Mesh
    displacement: Floats
    per_increment: Floats


def slab() -> Case:
    """Return a simply supported square under pressure. The quarter that is solved has 16 x 16 x 12 bricks."""
    strengths = {key: f"{MATERIAL[key]} Pa" for key in ("E", "fc", "ft")}
    return damageslab.make_case(
        {
            "slab": {"shape": "rectangle", "length_x": "1.28 m", "length_y": "1.28 m", "thickness": "0.3 m"},
            "concrete": strengths | {"law": "cdpm2", "nu": MATERIAL["n"], "Gf": f"{FRACTURE_ENERGY} N/m"},
            "supports": [{"kind": "simple"}],
            "loads": [{"kind": "pressure", "value": "1 kPa"}],
            "mesh": {"size": "40 mm", "layers": 12},
            "analysis": {"until_deflection": "0.4 mm", "steps": 8, "shear": "off", "large_deflection": False},
        }
    )


def ours(case: Case) -> tuple[Rate, Motion]:
    """Run the case, and time the steps after the first that has a crack.

    The last step is left out, since it repeats increments to land on its target, and those are not counted.
    """
    driver = damageslab.driver(case)
    cracked = [(step, time.process_time()) for step in driver.steps() if step.fields.points.damage[0].any()]
    (first, *timed), times = zip(*cracked[:-1], strict=True)
    seconds = times[-1] - times[0]
    increments = sum(step.iterations for step in timed)
    middle = timed[(len(timed) - 1) // 2]
    rate = Rate(driver.model.elements * increments / seconds, float((middle.fields.points.damage[0] > 0).mean()))
    per_increment = (timed[-1].u - first.u) / increments
    return rate, Motion(driver.model.layout.mesh, middle.u.reshape(-1, 3), per_increment.reshape(-1, 3))


def deck(motion: Motion, points: int, increments: int) -> str:
    """Return OOFEM's input for bricks with so many integration points. Only the last increment is written out."""
    nodes = motion.mesh.nodes.reshape(-1, 3)
    bricks = 1 + motion.mesh.connectivity[:, [4, 7, 6, 5, 0, 3, 2, 1]]  # the upper face first, and clockwise
    lines = [
        "slab.out",
        "A quarter of a slab",
        f"NlDEIDynamic nsteps {increments} dumpcoef 0 deltat {TIME_STEP} nmodules 0",
        "domain 3d",
        f"OutputManager tsteps_out {{{increments - 1}}} element_all",
        f"ndofman {len(nodes)} nelem {len(bricks)} ncrosssect 1 nmat 1 nbc 0 nic {nodes.size} nltf 1 nset 1",
    ]
    for number, (x, y, z) in enumerate(nodes, 1):
        lines.append(f"node {number} coords 3 {x} {y} {z} ic 3 {3 * number - 2} {3 * number - 1} {3 * number}")
    for number, corners in enumerate(bricks, 1):
        lines.append(f"lspace {number} nodes 8 {' '.join(map(str, corners))} nip {points}")
    lines.append("SimpleCS 1 material 1 set 1")
    lines.append("con2dpm 1 d 2400 talpha 0 " + " ".join(f"{key} {value}" for key, value in MATERIAL.items()))
    starts = zip(motion.displacement.ravel(), motion.per_increment.ravel() / TIME_STEP, strict=True)
    for number, (displacement, speed) in enumerate(starts, 1):
        lines.append(f"InitialCondition {number} conditions 2 u {displacement} v {speed}")
    return "\n".join([*lines, "ConstantFunction 1 f(t) 1", f"Set 1 elementranges {{(1 {len(bricks)})}}", ""])


def oofem_run(motion: Motion, points: int, increments: int) -> tuple[float, float]:
    """Return the CPU time of one whole run of OOFEM, and the share of its points that are cracked at the end."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "slab.in").write_text(deck(motion, points, increments))
        command = [sys.executable, "-c", SOLVE.replace("cube.in", "slab.in")]
        before = os.times()
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        after = os.times()
        text = Path(folder, "slab.out").read_text()
    seconds = after.children_user + after.children_system - before.children_user - before.children_system
    damage = np.array(re.findall(r"damageTension\s+([-+.\de]+)", text), float)
    assert len(damage) == points * len(motion.mesh.connectivity), "OOFEM used another number of points"
    return seconds, float((damage > 0).mean())


def oofem(motion: Motion, points: int, runs: dict[int, list[tuple[float, float]]]) -> Rate:
    """Return OOFEM's rate from the best of its `runs` of each length, which are listed by their increments."""
    short, long = RUN_LENGTHS[points]
    (short_seconds, _), (long_seconds, cracked) = min(runs[short]), min(runs[long])
    return Rate(len(motion.mesh.connectivity) * (long - short) / (long_seconds - short_seconds), cracked)


def measured() -> list[tuple[str, int, Rate]]:
    """Time the codes in turn. Return each one's name, its points in a brick and its best rate, with ours first."""
    our_rates = []
    runs = {points: {length: [] for length in lengths} for points, lengths in RUN_LENGTHS.items()}
    for _ in range(ROUNDS):
        rate, motion = ours(slab())
        our_rates.append(rate)
        for points, lengths in RUN_LENGTHS.items():
            for length in lengths:
                runs[points][length].append(oofem_run(motion, points, length))
    theirs = [("OOFEM", points, oofem(motion, points, runs[points])) for points in RUN_LENGTHS]
    return [("damageslab", 1, max(our_rates)), *theirs]


if __name__ == "__main__":
    if hasattr(os, "sched_setaffinity"):  # OOFEM's processes inherit this
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    tune_process()
    rates = measured()
    _, _, our_rate = rates[0]
    header = ["Code", "Points in a brick", "Points cracked", "Element-steps a second", "Ours over this"]
    rows = []
    for name, points, (per_second, cracked) in rates:
        ratio = our_rate.per_second / per_second
        rows.append([name, points, f"{cracked:.0%}", f"{round(per_second, -3):,.0f}", f"{ratio:.1f}"])
    print_table("explicit-speed", header, rows)
