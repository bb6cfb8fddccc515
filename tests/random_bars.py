"""A plain bar of random concrete in tension, which breaks at its weakest section."""

from specimens import CONCRETE, PULL, beam_data

import damageslab

SIDE = 0.05
AREA = SIDE**2
SCATTER = {"ft": 0.15, "length": "100 mm"}


def bar_data(length=1.0, law="rotating", **scatter):
    return beam_data(
        slab={"shape": "rectangle", "length_x": f"{length} m", "length_y": "50 mm", "thickness": "50 mm"},
        concrete=CONCRETE | {"law": law, "scatter": SCATTER | scatter},
        supports=[{"kind": "clamped", "edges": ["left", "right"], "in_plane": "free"}],
        loads=[PULL],
        mesh={"size": "50 mm", "layers": 2},
    )


def bar(length=1.0, law="rotating", **scatter):
    return damageslab.make_case(bar_data(length, law, **scatter))
