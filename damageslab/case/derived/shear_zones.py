"""Where a slab may fail in shear, and so needs near-cubic bricks if its elements are to find that failure."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from damageslab.case.schema import Case
from damageslab.geometry.outline import ROUNDING, strip

REACH = 1.5  # thicknesses from a support or a load, within which a shear crack lies
LIGHTLY_STRESSED = 0.4  # of the highest shear per length: around such a place the slab is not expected to fail
STRIP_LAYERS = 16
WIDEST_BRICK = 0.25  # of E Gf / ft^2
# In random concrete a brick is also at most this share of E Gf / ft^2 where that is so many deviations under its mean.
WIDEST_WHERE_BRITTLE, BRITTLE_DEVIATIONS = 0.6, 4.0


class ShearZone(NamedTuple):
    """The surroundings of a support or of a local load."""

    source: shapely.Geometry  # the footprint or the line that carries the force
    reach: float
    varies: tuple[bool, bool]  # along x and along y. A line right across a strip does not vary along itself

    @property
    def area(self) -> shapely.Geometry:
        return self.source.buffer(self.reach)


def _supports(case: Case) -> list[shapely.Geometry]:
    """Return each supported edge, line, wall, pad and column. A bed concentrates no force."""
    slab = case.slab
    shapes: list[shapely.Geometry] = []
    for support in case.supports:
        shapes += [*support.held_edges(slab).values(), *support.footprints(slab)]
        shapes += map(shapely.LineString, support.knife_edges(slab))
    return shapes


def _perimeters(case: Case, shapes: list[shapely.Geometry]) -> np.ndarray:
    """Return the length of slab around each shape, half a thickness from it."""
    rings = shapely.boundary(shapely.buffer(shapes, case.slab.thickness / 2))
    return np.maximum(shapely.length(shapely.intersection(rings, case.slab.outline)), ROUNDING)


def _stressed(case: Case) -> list[shapely.Geometry]:
    """Return the supports and local loads around which the shear is high.

    In a test, the ring of supports or of jacks carries little per length. That can be told without a solve only if
    growing local loads are all that count. Otherwise every place is returned.
    """
    loads = [load for load in case.loads if not load.weight_factor]
    parts = [part for load in loads if not load.is_spread for part in load.parts(case.slab)]
    supports, areas = _supports(case), [area for area, _ in parts]
    is_a_test = all(load.is_vertical and not (load.is_spread or load.constant) for load in loads)
    if not (is_a_test and parts and supports):
        return supports + areas
    forces = np.abs([force for _, force in parts])
    distances = shapely.distance(np.array(supports)[:, None], shapely.centroid(areas))
    nearness = 1 / np.maximum(distances, case.slab.thickness)
    reactions = nearness / nearness.sum(axis=0) @ forces  # by the lever rule
    shears = np.concatenate([reactions, forces]) / _perimeters(case, supports + areas)
    pairs = zip(supports + areas, shears, strict=True)
    return [shape for shape, shear in pairs if shear > LIGHTLY_STRESSED * shears.max()]


def _beams_and_studs(case: Case) -> list[shapely.Geometry]:
    """Return the area of each beam and of each set of studs. A beam as wide as the slab only gives it stirrups."""
    slab = case.slab
    beams = [strip(axis, beam.width) for beam in case.beams for axis in beam.axes(slab)]
    studs = [each.places(column).reshape(-1, 2) for each in case.studs for column in case.studded(each)]
    narrow_beams = [beam for beam in beams if not beam.buffer(ROUNDING).covers(slab.outline)]
    return [*narrow_beams, *(shapely.MultiPoint(places).convex_hull for places in studs)]


def _acts_as_a_beam(zones: list[ShearZone]) -> bool:
    """Tell whether there is an axis along which no zone varies."""
    return bool(zones) and not np.any([zone.varies for zone in zones], axis=0).all()


def shear_zones(case: Case) -> list[ShearZone]:
    """Return the zones in which the mesh of `analysis.shear = "elements"` is fine."""
    slab = case.slab
    sources = _stressed(case) + [stub.footprint(stub.at) for stub in case.columns]
    sources += [shape for drop in case.drop_panels for shape in drop.footprints(case.pads)]
    zones = []
    for source in sources:
        x, y = np.ptp(np.reshape(source.bounds, (2, 2)), axis=0) < np.subtract(slab.extent, ROUNDING)
        runs_across = x != y and slab.shape == "rectangle" and not slab.openings
        zones.append(ShearZone(source, REACH * slab.thickness, (bool(x), bool(y)) if runs_across else (True, True)))
    zones += [ShearZone(shape, REACH * slab.thickness, (True, True)) for shape in _beams_and_studs(case)]
    if _acts_as_a_beam(zones):  # its diagonal crack may lie anywhere between its loads and its supports
        return [zone._replace(reach=max(slab.extent)) for zone in zones]
    return zones


def is_a_strip(case: Case) -> bool:
    """Tell whether all supports and loads run right across the slab, so that it acts as a beam."""
    return _acts_as_a_beam(shear_zones(case))


def widest_brick(case: Case) -> float:
    """Return the width of a brick in which a crack is still far from snapping back."""
    concrete = case.concrete
    deviation = concrete.scatter.brittleness_deviation if concrete.scatter else 0.0
    share = min(WIDEST_BRICK, WIDEST_WHERE_BRITTLE * math.exp(-BRITTLE_DEVIATIONS * deviation))
    return share * concrete.modulus * concrete.fracture_energy / concrete.tensile_strength**2


def even_layer_count(case: Case) -> int:
    """Return the number of even layers. A strip or a brittle slab that is to fail by its cracks has more by default."""
    if not case.fails_by_cracks or case.mesh.chooses_layers:
        return case.mesh.layers
    usual = STRIP_LAYERS if is_a_strip(case) else case.mesh.layers
    return max(usual, math.ceil(case.slab.thickness / widest_brick(case)))


def layer_count(case: Case) -> int:
    """Return the number of layers through the slab's thickness, be they even or graded."""
    return even_layer_count(case) if case.even_layers else case.layer_count
