"""The interior panel of the waffle floor at m = 0.5, as a grillage in OpenSees: python benchmarks/waffle_peer.py

It imports nothing from damageslab. Ribs are T-sections with shear deformation, the capitals stiffen the members that
they cover, and each column is a vertical and two rotational springs. It prints 1e4 M / (q l^2) of the central ribs.
"""

import numpy as np
import openseespy.opensees as ops

E, NU, DEPTH, TOPPING, BAY, PRESSURE = 21.708e9, 0.2, 0.45, 0.05, 0.91, 1e3
RIB, BEAM, CAPITAL, COLUMN, HEIGHT = 0.15, 0.25, 1.47, 0.5, 3.0
PIECES = 5  # of each rib between two crossings


def section(width: float) -> tuple[float, ...]:
    """The arguments of an elastic Timoshenko beam, for a web of this width under its topping."""
    heights, widths = np.array([TOPPING, DEPTH - TOPPING]), np.array([max(BAY, width), width])
    areas, depths = heights * widths, np.cumsum(heights) - heights / 2
    inertia = areas @ (heights**2 / 12 + (depths - areas @ depths / areas.sum()) ** 2)
    short, long = sorted((width, DEPTH))
    torsion = long * short**3 * (1 / 3 - 0.21 * short / long) + BAY * TOPPING**3 / 6
    return E, E / (2 + 2 * NU), areas.sum(), torsion, inertia, 1.0, 1.0, 5 / 6 * width * DEPTH


def coefficients(bays_x: list[int], bays_y: list[int]) -> tuple[float, float]:
    """At the middle of the central panel, along x and along y."""
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.geomTransf("Linear", 1, 0, 0, 1)
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    lines = [PIECES * np.cumsum([0, *bays]) for bays in (bays_x, bays_y)]
    nodes, members, step = {}, {}, BAY / PIECES

    def node(i: int, j: int) -> int:
        if (i, j) not in nodes:
            ops.node(nodes.setdefault((i, j), len(nodes) + 1), i * step, j * step, 0.0)
            ops.fix(nodes[i, j], 1, 1, 0, 0, 0, 1)
        return nodes[i, j]

    for axis in range(2):
        for across in range(0, lines[1 - axis][-1] + 1, PIECES):
            for along in range(lines[axis][-1]):
                on_beam, outer = across in lines[1 - axis], across in lines[1 - axis][[0, -1]]
                in_capital = on_beam and np.abs(lines[axis] - along - 0.5).min() * step < CAPITAL / 2
                ends = [node(*(place, across)[:: 1 - 2 * axis]) for place in (along, along + 1)]
                tag = members[axis, across, along] = len(members) + 1
                ops.element(
                    "ElasticTimoshenkoBeam",
                    tag,
                    *ends,
                    *section(CAPITAL if in_capital else BEAM if on_beam else RIB),
                    1,
                )
                for end in ends:
                    ops.load(end, 0, 0, -PRESSURE * BAY * step / (8 if outer else 4), 0, 0, 0)
    ops.uniaxialMaterial("Elastic", 1, 4 * E * COLUMN**2 / HEIGHT)
    ops.uniaxialMaterial("Elastic", 2, 4 * E * COLUMN**4 / 12 / HEIGHT)
    for number, place in enumerate(((i, j) for i in lines[0].tolist() for j in lines[1].tolist()), 10**6):
        ops.node(number, *(step * index for index in place), 0.0)
        ops.fix(number, 1, 1, 1, 1, 1, 1)
        ops.element("zeroLength", number, number, nodes[place], "-mat", 1, 2, 2, "-dir", 3, 4, 5)
    ops.system("UmfPack")
    ops.numberer("RCM")
    ops.constraints("Plain")
    ops.integrator("LoadControl", 1.0)
    ops.algorithm("Linear")
    ops.analysis("Static")
    assert ops.analyze(1) == 0

    found, short = [], min(bays_x[2], bays_y[2]) * BAY - BEAM
    for axis in range(2):
        middle, across = lines[axis][-1] // 2, lines[1 - axis][-1] / 2
        ribs = {int(rounded(across / PIECES)) * PIECES for rounded in (np.floor, np.ceil)}
        forces = [ops.eleResponse(members[axis, rib, middle], "localForce") for rib in ribs]
        found.append(1e4 * np.mean([(force[4] - force[10]) / 2 for force in forces]) / BAY / PRESSURE / short**2)
    return found[0], found[1]


if __name__ == "__main__":
    for label, rows in {"all rows 4.55 m": [5] * 5, "the other rows 9.1 m": [10, 10, 5, 10, 10]}.items():
        print("{}: long span {:.0f}, short span {:.0f}".format(label, *coefficients([10] * 5, rows)))
