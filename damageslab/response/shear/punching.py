"""The punching check of one column, pad, patch or stub."""

from typing import NamedTuple

import numpy as np
import shapely

from damageslab.case.units import STANDARD_GRAVITY
from damageslab.fem.loads import spread
from damageslab.fem.model import Model
from damageslab.response.shear import criteria
from damageslab.response.shear.perimeters import Perimeter, perimeters
from damageslab.response.shear.places import Place
from damageslab.response.shear.rotations import ANGLES, Rotations
from damageslab.response.shear.section import Slab
from damageslab.runtime.arrays import Floats

WITH_STUDS, WITH_STIRRUPS = 2.8, 2.0  # the most that each raises the concrete's resistance by


class Forces(NamedTuple):
    """What acts on the slab in one state."""

    shares: tuple[float, float]  # of the growing and of the constant loads
    springs: Floats  # upward
    couples: Floats  # of joints and pads that hold the rotation, as (plan point, x or y), like a force times its offset


def _loads_inside(model: Model, region: shapely.Geometry) -> Floats:
    """For the growing and for the constant loads: their downward force on the region, and its moments in x and y."""
    case, mesh, totals = model.case, model.layout.mesh, np.zeros((2, 3))
    for load in case.loads:
        weight = load.value
        if load.kind == "self_weight":
            areas = sum(spread(mesh, image, "top", model.layout.solid_depths).sum() for image in mesh.images(region))
            weight = case.concrete.density * STANDARD_GRAVITY * areas / region.area
        parts = [(region, weight * region.area)] if load.everywhere else load.parts(case.slab)
        for area, force in parts:
            if (inside := area & region).area > 0:
                part = force * inside.area / (area & case.slab.outline).area
                totals[int(load.constant)] += part * np.array([1, *inside.centroid.coords[0]])
    return totals


def _within(model: Model, places: Floats, region: shapely.Geometry) -> Floats:
    """Rows that give the sum of values at these places of the solved part, and at their images, inside a region."""
    images = model.layout.mesh.mirrors[:, None] * places
    return 1.0 * shapely.intersects_xy(region.buffer(1e-6), *np.moveaxis(images, -1, 0))


class _Control:
    """One perimeter, with what gives the force through it by statics."""

    def __init__(self, model: Model, perimeter: Perimeter, holds: bool) -> None:
        mesh, bearings = model.layout.mesh, model.structure.bearings
        self.perimeter, self.loads = perimeter, _loads_inside(model, perimeter.region)
        nodes = mesh.nodes.reshape(-1, 3)[bearings.node, :2]
        places: Floats = np.column_stack([np.bincount(bearings.spring, bearings.upward * axis) for axis in nodes.T])
        # A contact between the slab and a resting beam has weights that cancel: it is no outer force.
        inside = (
            holds * _within(model, places, perimeter.region) * (np.bincount(bearings.spring, bearings.upward) > 0.5)
        )
        self.springs = np.vstack([inside.sum(axis=0), places.T * (mesh.mirrors.T @ inside)])
        near = perimeter.region.buffer(mesh.plan.size)
        self.couples = holds * mesh.mirrors.T @ _within(model, mesh.plan.points, near)

    def force(self, forces: Forces) -> tuple[float, float]:
        """Upward through the perimeter, and its distance from the perimeter's centroid."""
        total, *moments = self.springs @ forces.springs - forces.shares @ self.loads
        moment = moments + (self.couples * forces.couples.T).sum(axis=1) - total * self.perimeter.centroid
        return float(total), float(np.linalg.norm(moment) / max(abs(total), 1e-9))


class Punching:
    def __init__(self, model: Model, slab: Slab, place: Place) -> None:
        self.place, self.concrete = place, model.case.concrete
        self.controls = [_Control(model, perimeter, place.holds) for perimeter in perimeters(slab, place)]
        self.rotations = Rotations(model.case, model.layout.mesh, place.shape)

    def _resistance(self, perimeter: Perimeter, rotations: Floats) -> float:
        concrete, areas = self.concrete, perimeter.lengths * perimeter.depths
        local = np.interp(perimeter.angles, ANGLES, rotations, period=2 * np.pi)
        alone = float(areas @ criteria.punching_stress(local, perimeter.depths, concrete.fc, concrete.aggregate))
        if not len(perimeter.links):
            return alone
        area, diameter, modulus, fy = perimeter.links.T
        rotation = float(areas @ local / areas.sum())
        steel = area @ criteria.stud_stress(rotation, perimeter.depth, diameter, modulus, fy, concrete.tensile_strength)
        most = (WITH_STUDS if perimeter.headed else WITH_STIRRUPS) * alone
        return float(min(alone + steel, most, criteria.crushing_stress(concrete.fc) * areas.sum()))

    def use(self, forces: Forces, turns: Floats) -> float:
        """The largest share of its resistance that any of its perimeters takes."""
        shares, rotations = [0.0], self.rotations.at(turns, self.place.holds)
        for control in self.controls:
            force, eccentricity = control.force(forces)
            uneven = criteria.eccentricity_factor(eccentricity, control.perimeter.region.area)
            shares.append(abs(force) / (uneven * self._resistance(control.perimeter, rotations)))
        return max(shares)
