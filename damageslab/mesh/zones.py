"""Where zones put the slab's faces, and the z-levels that their sections need."""

import numpy as np
import shapely

from damageslab.case.outline import TOUCHING
from damageslab.case.schema import Case
from damageslab.runtime.arrays import Floats

FACE_LAYER = 0.18  # of the thickness: thin, so that the first crack and the compressed zone each get points
THINNEST = 0.55  # of the layer that a section asks for: a level this near to another is left out


def face_levels(case: Case, face: str, places: Floats) -> Floats:
    """The z of the slab's top or bottom at these places, by its zones alone. Where two overlap, the later counts."""
    found = np.full(len(places), case.slab.thickness / (2 if face == "top" else -2))
    for zone in case.zones:
        if zone.face == face:
            found[shapely.contains_xy(zone.footprint, *places.T)] = zone.level(case.slab.thickness)
    return found


def face_regions(case: Case, face: str) -> dict[float, shapely.Geometry]:
    """The part of the slab in which this face lies at each z."""
    rest, found = case.slab.outline, dict[float, shapely.Geometry]()
    for zone in (zone for zone in reversed(case.zones) if zone.face == face):
        level = zone.level(case.slab.thickness)
        found[level] = found.get(level, shapely.Polygon()) | (rest & zone.footprint)
        rest = rest - zone.footprint
    own = case.slab.thickness / (2 if face == "top" else -2)
    found[own] = found[own] | rest if own in found else rest
    return {level: region for level, region in found.items() if region.area > TOUCHING}


def sections(case: Case) -> list[tuple[shapely.Geometry, float, float]]:
    """The slab in parts of even section, each with the z of its soffit and of its top."""
    soffits, tops = (face_regions(case, face).items() for face in ("bottom", "top"))
    found = [(below & above, low, high) for low, below in soffits for high, above in tops]
    return [(region, low, high) for region, low, high in found if region.area > TOUCHING]


def zoned_levels(case: Case, stops: list[float]) -> Floats:
    """Through every face and the `stops` between them. Each section then adds its own layers, the thinnest first."""
    faces = sorted(((low, high) for _, low, high in sections(case)), key=lambda pair: pair[1] - pair[0])
    levels = [z for pair in faces for z in pair] + [side * case.slab.thickness / 2 for side in (-1, 1)]
    levels += [z for z in stops if min(levels) < z < max(levels)]
    count = case.mesh.layers
    shares = np.arange(1, count) / count if case.even_layers else np.array([FACE_LAYER, 1 - FACE_LAYER, 0.5])
    for low, high in faces:
        for wish in low + shares * (high - low):
            if np.abs(np.subtract(levels, wish)).min() > THINNEST * shares[0] * (high - low):
                levels.append(wish)
    ordered = np.sort(levels)
    return ordered[np.diff(ordered, prepend=-np.inf) > TOUCHING]
