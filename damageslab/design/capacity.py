"""Moment capacity per unit width from a case's layers of bars, with mean strengths and no safety factor."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from damageslab.case.directions import unit_vectors
from damageslab.case.reinforcement import Reinforcement
from damageslab.case.schema import Case
from damageslab.design.coverage import NotCovered, edge_fixity
from damageslab.runtime.arrays import Floats
from damageslab.sections import johansen


def _refuse_crushing(pull: johansen.Values, depth: johansen.Values, fc: float) -> None:
    if johansen.block_depth(pull, johansen.BLOCK_STRESS * fc) > 0.5 * depth:
        raise NotCovered("the slab has so much steel that the concrete would crush before it yields")


def section_moment(pull: float, depth: float, fc: float) -> float:
    """N m/m, from the bars' yield force in N/m at `depth` m, with a rectangular stress block of 0.85 fc."""
    _refuse_crushing(pull, depth, fc)
    return float(johansen.plastic_moment(pull, depth, johansen.BLOCK_STRESS * fc))


def yield_stress(case: Case, layer: Reinforcement) -> float:
    if (fy := case.steel_of(layer).fy) is None:
        raise NotCovered("it has bars of fibre-reinforced polymer, which break and never yield")
    return fy


def moment_tensor(case: Case, layers: Sequence[Reinforcement], face: str, added: float = 0.0) -> Floats:
    """Johansen's capacity xx, yy and xy of those layers that lie on this face, with `added` concrete on the other."""
    sets: dict[tuple[float, float], list[tuple[float, float]]] = {}  # by direction: each pull and its depth
    for layer in (layer for layer in layers if layer.face == face):
        if layer.is_polar:
            raise NotCovered("it has radial bars or rings")
        pull = layer.bar_area / layer.spacing * yield_stress(case, layer)
        for way in unit_vectors(layer.direction):
            sets.setdefault(way, []).append((pull, case.slab.thickness + added - layer.axis_distance))
    by_direction = []
    for way, bars in sets.items():
        pulls, depths = zip(*bars, strict=True)
        by_direction.append(johansen.Layer(sum(pulls), float(np.average(depths, weights=pulls)), np.array(way)))
    tensor = np.zeros(3)
    for own in by_direction:
        _refuse_crushing(johansen.shared_pull(own, by_direction), own.depth, case.concrete.fc)
        tensor += johansen.capacity_tensor(own, by_direction, case.concrete.fc)
    return tensor


def layers_moment(case: Case, layers: Sequence[Reinforcement], face: str, axis: int, added: float = 0.0) -> float:
    """The same across a line that is square to this axis."""
    return float(moment_tensor(case, layers, face, added)[axis])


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
    if not all(layer.along_axes for layer in case.reinforcement):
        raise NotCovered("it has bars that do not run along x or y")
    sagging = layers_moment(case, case.reinforcement, "bottom", 0), layers_moment(case, case.reinforcement, "bottom", 1)
    hogging, counted = {}, []
    for name, edge in case.slab.edges.items():
        top = [layer for layer in case.reinforcement if layer.face == "top" and fixity[name] == "clamped"]
        along = [layer for layer in top if layer.region(outline).buffer(margin).covers(edge)]
        hogging[name] = layers_moment(case, along, "top", 0), layers_moment(case, along, "top", 1)
        counted += [layer.region(outline) for layer in along]
    return Capacity(fixity, sagging, hogging, outline - shapely.union_all(counted).buffer(1e-6) if counted else outline)
