"""The z-levels that part the mesh into layers."""

import numpy as np

from damageslab.case.derived.faces import sections
from damageslab.case.derived.shear_zones import even_layer_count
from damageslab.case.schema import Case
from damageslab.geometry.outline import ROUNDING, TOUCHING
from damageslab.mesh.spacing import distinct, spaced
from damageslab.runtime.arrays import Floats

FACE_LAYER = 0.18  # of the thickness: thin, so that the first crack and the compressed zone each get points
THINNEST = 0.55  # of the layer that a section asks for: a level this near to another is left out
SLIVER = 0.004  # of the thickness: a thinner layer would stall the iteration


def _uniform_levels(case: Case, coffer_tops: list[float]) -> Floats:
    """Return the levels in a slab of one thickness: evenly spaced, or else with a thin layer at each face."""
    thickness = case.slab.thickness
    faces = [-thickness / 2, thickness / 2]
    if case.even_layers:
        return spaced(faces + coffer_tops, thickness / even_layer_count(case))
    outer = thickness * (0.5 - FACE_LAYER)
    # A waffle is divided halfway up its ribs and under its topping. A solid slab is divided at its middle and under a
    # thin top layer.
    inner = [(coffer_tops[0] + thickness / 2) / 2, *coffer_tops] if coffer_tops else [0.0, outer]
    if min(inner) > -0.2 * thickness:  # there is room for the thin layer at the bottom
        inner.append(-outer)
    return spaced(faces + inner, 0.4 * thickness)


def _zoned_levels(case: Case, stops: list[float]) -> Floats:
    """Return the z-levels in a slab whose thickness varies. They include all faces, and the `stops` between them.

    Each part of even thickness, the thinnest first, then adds the inner levels that are not too near an existing one.
    """
    faces = sorted(((low, high) for _, low, high in sections(case)), key=lambda pair: pair[1] - pair[0])
    levels = [z for pair in faces for z in pair] + [side * case.slab.thickness / 2 for side in (-1, 1)]
    levels += [z for z in stops if min(levels) < z < max(levels)]
    count = even_layer_count(case)
    shares = np.arange(1, count) / count if case.even_layers else np.array([FACE_LAYER, 1 - FACE_LAYER, 0.5])
    for low, high in faces:
        for z in low + shares * (high - low):
            if np.abs(np.subtract(levels, z)).min() > THINNEST * shares[0] * (high - low):
                levels.append(z)
    return distinct(levels)


def _outer_levels(case: Case, stops: list[float]) -> Floats:
    """Return z-levels through the `stops` in members below or above the slab, where three or four layers suffice."""
    layer = case.slab.thickness / even_layer_count(case)
    if case.fails_by_cracks and (case.beams or case.drop_panels):  # the crack runs through these too
        return spaced(stops, layer)
    if case.even_layers:
        return spaced(stops, max(np.ptp(stops) / 4, 2 * layer))
    return spaced(stops, max(np.ptp(stops) / 3, 4 * layer))


def _without_slivers(levels: Floats, thickness: float) -> Floats:
    """Merge the levels that only the rounding of a depth keeps apart. The slab's own faces stay."""
    kept_levels: list[float] = []
    # The levels nearest to the slab's faces come first, so they are the ones that are kept.
    for level in sorted(levels, key=lambda z: abs(abs(z) - thickness / 2)):
        if all(abs(level - other) > min(ROUNDING, SLIVER * thickness) for other in kept_levels):
            kept_levels.append(level)
    return np.sort(kept_levels)


def mesh_levels(case: Case, block_faces: Floats, coffer_tops: list[float]) -> Floats:
    """Return all z-levels, from the bottom up. They pass through the faces of the added blocks and the coffers' top."""
    slab = _zoned_levels(case, [*coffer_tops, *block_faces]) if case.zones else _uniform_levels(case, coffer_tops)
    below = _outer_levels(case, [slab[0], *block_faces[block_faces < slab[0] - TOUCHING]])
    above = _outer_levels(case, [slab[-1], *block_faces[block_faces > slab[-1] + TOUCHING]])
    return _without_slivers(np.concatenate([below[:-1], slab, above[1:]]), case.slab.thickness)
