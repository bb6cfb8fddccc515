"""Moment capacity per unit width from a case's layers of bars, with mean strengths and no safety factor."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from damageslab.case.reinforcement import Reinforcement
from damageslab.case.schema import Case
from damageslab.design.coverage import NotCovered, edge_fixity


def section_moment(pull: float, depth: float, fc: float) -> float:
    """N m/m, from the bars' yield force in N/m at `depth` m, with a rectangular stress block of 0.85 fc."""
    block = pull / (0.85 * fc)
    if block > 0.5 * depth:
        raise NotCovered("the slab has so much steel that the concrete would crush before it yields")
    return pull * (depth - block / 2)


def layers_moment(case: Case, layers: Sequence[Reinforcement], face: str, axis: int, added: float = 0.0) -> float:
    """Of those layers that lie on this face along this axis, with `added` concrete on the other face."""
    layers = [layer for layer in layers if layer.face == face and layer.direction in ("xy"[axis], "both")]
    pulls = [layer.bar_area / layer.spacing * case.steel_of(layer).fy for layer in layers]
    depths = [case.slab.thickness + added - layer.axis_distance for layer in layers]
    return section_moment(sum(pulls), float(np.average(depths, weights=pulls)), case.concrete.fc) if layers else 0.0


class Capacity(NamedTuple):
    """Each pair is for bars along x and along y. Bars near the compressed face are left out."""

    fixity: dict[str, str]
    sagging: tuple[float, float]
    hogging: dict[str, tuple[float, float]]  # by edge; zero unless it is clamped
    core: shapely.Geometry  # the part of the slab without top bars


def capacity(case: Case) -> Capacity:
    fixity, outline, margin = edge_fixity(case), case.slab.outline, 0.002 * min(case.slab.extent)
    if case.bars or any(layer.face == "bottom" and not layer.everywhere for layer in case.reinforcement):
        raise NotCovered("it has single bars, or bottom bars in a part of it only")
    sagging = layers_moment(case, case.reinforcement, "bottom", 0), layers_moment(case, case.reinforcement, "bottom", 1)
    hogging, counted = {}, []
    for name, edge in case.slab.edges.items():
        top = [layer for layer in case.reinforcement if layer.face == "top" and fixity[name] == "clamped"]
        along = [layer for layer in top if layer.region(outline).buffer(margin).covers(edge)]
        hogging[name] = layers_moment(case, along, "top", 0), layers_moment(case, along, "top", 1)
        counted += [layer.region(outline) for layer in along]
    return Capacity(fixity, sagging, hogging, outline - shapely.union_all(counted).buffer(1e-6) if counted else outline)
