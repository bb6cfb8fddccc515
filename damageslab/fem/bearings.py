"""Supports and contacts that act as springs."""

from typing import NamedTuple

import numpy as np
import shapely

from damageslab.case.actions import Support
from damageslab.case.outline import TOUCHING
from damageslab.case.schema import Case
from damageslab.fem.edge_springs import edge_springs
from damageslab.fem.loads import spread
from damageslab.mesh.details import jog
from damageslab.mesh.plan import GAUSS, shape_functions
from damageslab.mesh.shapes import divisions
from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Floats, Ints, Vector

Spring = tuple[Ints, Floats, float]  # nodes, their weights, and the stiffness


class Bearings(NamedTuple):
    """Springs on weighted sums of displacements. Term i belongs to spring `spring[i]`."""

    spring: Vector
    node: Vector
    weight: Vector
    stiffness: Vector
    lifts: Vector
    axis: Vector = 2  # of each term

    @property
    def unknown(self) -> Vector:
        """The place of each term in a flat displacement."""
        return 3 * self.node + self.axis

    @property
    def upward(self) -> Vector:
        """The weights of the vertical springs, and zero for the others."""
        return self.weight * (self.axis == 2)


def edge_points(case: Case, mesh: Mesh, names: tuple[str, ...] | None = None) -> Ints:
    """The plan points on the named edges, or on all outer ones."""
    slab, points, found = case.slab, np.unique(mesh.plan.boundary), []
    for name in names or slab.edges:
        # Mesh points stand slightly off the chords that describe a curve.
        reach = 0.1 * mesh.plan.size if name == "perimeter" else max(3e-5 * max(slab.extent), 1.01 * jog(case))
        found.append(points[shapely.dwithin(slab.all_edges[name], shapely.points(mesh.plan.points[points]), reach)])
    return np.unique(np.concatenate(found))


def _points_on(mesh: Mesh, line: Floats) -> Ints:
    return np.flatnonzero(shapely.dwithin(shapely.LineString(line), shapely.points(mesh.plan.points), 10 * TOUCHING))


def _rigid(case: Case, mesh: Mesh) -> float:
    return case.concrete.modulus * min(mesh.plan.size, case.slab.thickness)


def _under_points(case: Case, mesh: Mesh, points: Ints) -> list[Spring]:
    nodes = points * len(mesh.levels) + mesh.used[points].argmax(axis=1)
    share = 0.5 ** ((np.abs(mesh.plan.points[points]) < TOUCHING) & mesh.mirrored).sum(axis=1)
    return [(np.array([node]), np.ones(1), _rigid(case, mesh) * part) for node, part in zip(nodes, share, strict=True)]


def _line(case: Case, mesh: Mesh, ends: Floats) -> list[Spring]:
    """At the nodes, if cell sides run all along it. Otherwise so far apart that they do not hold the rotation."""
    points, line = _points_on(mesh, ends), shapely.LineString(ends)
    sides = mesh.plan.points[mesh.plan.sides[0][np.isin(mesh.plan.sides[0], points).all(axis=1)]]
    meshed = line & case.slab.outline & shapely.box(*np.where(mesh.mirrored, -TOUCHING, -1e9), 1e9, 1e9)
    if len(sides) and np.linalg.norm(np.diff(sides, axis=1), axis=2).sum() > meshed.length - 2 * mesh.plan.size:
        return _under_points(case, mesh, points)
    count = divisions(line.length, 1.5 * mesh.plan.size) + 1
    places = shapely.line_interpolate_point(line, (np.arange(count) + 0.5) / count, normalized=True)
    xy = shapely.get_coordinates(places[shapely.dwithin(meshed, places, TOUCHING)])
    cells = mesh.plan.nearest_cells(xy)
    pairs = zip(mesh.face_nodes("bottom")[cells], mesh.plan.weights(cells, xy), strict=True)
    return [(nodes, weights, _rigid(case, mesh)) for nodes, weights in pairs]


def _bearing_part(mesh: Mesh, footprint: shapely.Polygon) -> shapely.Geometry:
    """Where a resting beam lies on a support, the slab beside the beam does not reach it."""
    beams = mesh.plan.tree.geometries[
        np.intersect1d(mesh.plan.tree.query(footprint), np.flatnonzero(mesh.resting.any(1)))
    ]
    part = footprint & shapely.union_all(beams)
    return part if part.area > TOUCHING else footprint


def _pad(case: Case, mesh: Mesh, footprint: shapely.Polygon) -> list[Spring]:
    """Uniform pressure on the pad and no restraint of its rotation."""
    areas = spread(mesh, _bearing_part(mesh, footprint), "bottom")
    nodes = np.flatnonzero(areas > 1e-9 * areas.sum())
    stiffness = (
        10 * case.concrete.modulus * max(footprint.area**0.5, case.slab.thickness) * areas.sum() / footprint.area
    )
    return [(nodes, areas[nodes] / areas.sum(), stiffness)] if len(nodes) else []


def _bed(mesh: Mesh, footprint: shapely.Geometry, modulus: float) -> list[Spring]:
    """An elastic bed under the footprint, integrated at four points in each cell that it touches."""
    cells = mesh.plan.tree.query(footprint, predicate="intersects")
    parts = shapely.intersection(mesh.plan.tree.geometries[cells], footprint)
    springs, soffit = [], mesh.face_nodes("bottom")
    for cell, part in zip(cells, parts, strict=True):
        if part.area > 1e-6 * mesh.plan.areas[cell]:
            corners = shapely.get_coordinates(part.oriented_envelope)[:4]
            weights = mesh.plan.weights(np.full(4, cell), shape_functions(GAUSS) @ corners)
            springs += [(soffit[cell], row, modulus * part.area / 4) for row in weights]
    return springs


def _of_support(case: Case, mesh: Mesh, support: Support) -> list[Spring]:
    footprints = support.footprints(case.slab)
    if support.holds_rotation:
        # This bed turns as a member with a fixed foot does, 4 E I / H, and shortens by a quarter as much.
        modulus = 4 * (support.E or case.concrete.modulus) / (support.height or np.inf)
        return [spring for shape in footprints for spring in _bed(mesh, _bearing_part(mesh, shape), modulus)]
    if support.on_edges:
        return _under_points(case, mesh, edge_points(case, mesh, support.edges)) if support.lift_off else []
    if lines := support.lines(case.slab):
        return [spring for line in lines for spring in _line(case, mesh, line)]
    return [spring for shape in footprints for spring in _pad(case, mesh, shape)]


def _contacts(case: Case, mesh: Mesh) -> list[Spring]:
    """Between the slab and each resting beam, along its axis. They also hold the slab's corners down."""
    axes = [axis for beam in case.beams if beam.joint == "resting" for axis in beam.axes(case.slab)]
    points = np.unique([point for axis in axes for point in _points_on(mesh, axis)]).astype(int)
    soffit = int(np.abs(mesh.levels + case.slab.thickness / 2).argmin())
    points = points[mesh.used[points, soffit] & mesh.used[points, soffit - 1]]
    pairs = zip(points * len(mesh.levels) + soffit, _under_points(case, mesh, points), strict=True)
    return [(np.array([node, node - 1]), np.array([1.0, -1.0]), stiffness) for node, (_, _, stiffness) in pairs]


def bearings_of(case: Case, mesh: Mesh) -> Bearings:
    springs = [(*spring, held.lift_off, 2) for held in case.supports for spring in _of_support(case, mesh, held)]
    springs += [(*spring, False, 2) for spring in _contacts(case, mesh)]
    for edge in (support for support in case.supports if support.kind == "clamped"):
        found = edge_springs(case, mesh, edge, edge_points(case, mesh, edge.edges))
        springs += [(*spring, False, axis) for spring in found for axis in range(2)]
    nothing = np.zeros(1, dtype=int), np.zeros(1), 0.0, False, 2
    nodes, weights, stiffness, lifts, axes = zip(*springs, nothing, strict=True)
    owner = np.repeat(np.arange(len(nodes)), [len(group) for group in nodes])
    terms = owner, np.concatenate(nodes), np.concatenate(weights)
    return Bearings(*terms, np.array(stiffness), np.array(lifts), np.array(axes)[owner])
