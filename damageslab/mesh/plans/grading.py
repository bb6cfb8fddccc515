"""How large the cells are at each place: fine where forces concentrate, and coarse between."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
import shapely

from damageslab.case.derived.shear_zones import even_layer_count, shear_zones
from damageslab.case.schema import Case
from damageslab.geometry.rings import corner_turns
from damageslab.mesh.blocks import support_footprints
from damageslab.mesh.plans.details import meshed_outline
from damageslab.mesh.spacing import distinct, divisions
from damageslab.runtime.arrays import Floats

GROWTH = 0.4  # of the distance from a fine zone, added to the size
FINEST, COARSEST = 0.45, 1.2  # usual sizes
CELLS_ACROSS_PANEL = 16
CELLS_ACROSS_PATCH, CELLS_IN_BENDING_LENGTH = 8, 4  # on a bed. That length is the radius of relative stiffness


def _re_entrant_corners(outline: shapely.Polygon) -> Floats:
    """Return the corners at which the outline turns inward by over 0.3 rad, and every point of a round opening."""
    corners = []
    for number, ring in enumerate(shapely.get_rings(shapely.orient_polygons(outline))):
        points = shapely.get_coordinates(ring)[:-1]
        least_turn = 0.3 if number == 0 else 1e-6  # the first ring is the outer edge, and the others are openings
        corners.append(points[corner_turns(points) < -least_turn])
    return np.concatenate(corners)


def _hot_spots(case: Case) -> list[shapely.Geometry]:
    """Return the shapes at which forces concentrate: columns, pads, stubs, patch loads and re-entrant corners."""
    spots = [support.footprint(place) for support in case.supports for place in support.places(case.slab)]
    spots += [stub.footprint(stub.at) for stub in case.columns]
    spots += [area for load in case.loads if load.is_concentrated for area, _ in load.parts(case.slab)]
    return [*spots, *shapely.points(_re_entrant_corners(meshed_outline(case)))]


def _fine_zones_on_a_bed(case: Case) -> list[tuple[shapely.Geometry, float]]:
    """Return the areas to refine in a slab on an elastic bed, each with its cell size.

    Such a slab bends only near its local loads and its other supports. The cells there must resolve the radius of
    relative stiffness, (D / k)^(1/4), and the width of a patch load.
    """
    beds = [support for support in case.supports if support.is_bed]
    if not beds:
        return []
    slab, concrete = case.slab, case.concrete
    rigidity = concrete.modulus * slab.thickness**3 / (12 * (1 - concrete.nu**2))
    usual = (rigidity / max(bed.modulus or 0.0 for bed in beds)) ** 0.25 / CELLS_IN_BENDING_LENGTH
    zones = [(shape, usual) for shape in support_footprints(case)]
    for load in case.loads:
        size = usual
        if load.is_concentrated:
            size = min(usual, max(min(load.sides) / CELLS_ACROSS_PATCH, slab.thickness / 4))
        zones += [(area, size) for area, _ in load.parts(slab) if not load.is_spread]
    return zones


class Grading:
    """The size of the cells over the plan, which grows with the distance from some fine zones.

    With `mesh.size`, only the case's own `refine` zones grade the mesh.
    """

    def __init__(self, case: Case, usual: float) -> None:
        """Collect the fine zones of a case, each with its size. `usual` is the size of an even mesh."""
        if case.fails_by_cracks and not case.mesh.size:
            self._resolve_shear_cracks(case, usual)
            return
        spots = [] if case.mesh.size else _hot_spots(case)
        self.coarse = usual * (COARSEST if spots and not case.waffle else 1.0)
        fine = max(min(usual, case.slab.thickness), FINEST * usual)
        zones = [(spot, fine) for spot in spots] + [(zone.region, zone.size) for zone in case.mesh.refine]
        zones += [] if case.mesh.size else _fine_zones_on_a_bed(case)
        self.shapes = np.array([shape for shape, _ in zones])
        self.sizes = np.array([(size, size) for _, size in zones]).reshape(-1, 2)  # along x and along y
        for box in () if case.mesh.size else case.slab.panels.values():
            self._resolve_a_narrow_panel(box, usual, case.slab.thickness / case.mesh.layers)
        self.finest = float(self.sizes.min(initial=self.coarse))

    def _resolve_shear_cracks(self, case: Case, coarse: float) -> None:
        """Make the bricks cubic in the case's shear zones, along each axis on which the zone's force varies."""
        cube = case.slab.thickness / even_layer_count(case)
        zones = [(zone.area, np.where(zone.varies, cube, coarse)) for zone in shear_zones(case)]
        zones += [(zone.region, np.full(2, zone.size)) for zone in case.mesh.refine]
        self.coarse = coarse
        self.shapes = np.array([shape for shape, _ in zones])
        self.sizes = np.array([sizes for _, sizes in zones]).reshape(-1, 2)
        self.finest = float(self.sizes.min(initial=coarse))

    def _resolve_a_narrow_panel(self, box: Floats, usual: float, least: float) -> None:
        """Add a fine zone for a panel that the `usual` cell size would cross in too few cells.

        `box` holds two opposite corners of the panel, and `least` is the smallest size allowed. Each axis gets its
        own size, so that one corridor does not refine a whole floor.
        """
        sizes = np.clip(np.ptp(box, axis=0) / CELLS_ACROSS_PANEL, least, usual) / usual
        if sizes.min() < 1 - 1e-9:
            self.shapes = np.append(self.shapes, shapely.box(*np.ravel(box)))
            self.sizes = np.vstack([self.sizes, self.coarse * sizes])

    def at(self, x: float, y: float) -> float:
        """Return the cell size at a point of a gmsh mesh. It grows with the distance from each fine zone."""
        distances = shapely.distance(self.shapes, shapely.Point(x, y)) if len(self.shapes) else 0.0
        return float((self.sizes.min(axis=1) + GROWTH * distances).min(initial=self.coarse))

    def _along(self, axis: int, places: Floats) -> Floats:
        """Return a grid's cell size at these coordinates along an axis. It grows with the distance from each fine zone.

        A grid line crosses the whole slab, so only the distance along this axis counts.
        """
        zones = np.column_stack([shapely.bounds(self.shapes)[:, axis::2], self.sizes[:, axis]])
        zones = np.unique(zones.round(9), axis=0)
        low, high, sizes = zones.T[..., None]
        return (sizes + GROWTH * np.maximum(low - places, places - high).clip(0)).min(axis=0, initial=self.coarse)

    def lines(self, axis: int, stops: Iterable[float]) -> Floats:
        """Return the coordinates of a graded grid's lines along an axis. `stops` are coordinates that need a line."""
        ordered = distinct(stops)
        runs = []
        for low, high in pairwise(ordered):
            # Integrate 1 / size to count the cells up to each sample, and put the lines at equal steps of that count.
            samples = np.linspace(low, high, 201)
            sizes = self._along(axis, (samples[1:] + samples[:-1]) / 2)
            cells = np.append(0, np.cumsum(np.diff(samples) / sizes))
            count = divisions(cells[-1], size=1.0)
            runs.append(np.interp(np.linspace(0, cells[-1], count, endpoint=False), cells, samples))
        return np.concatenate([*runs, ordered[-1:]])
