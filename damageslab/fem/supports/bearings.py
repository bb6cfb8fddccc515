"""Supports and contacts that act as springs."""

from typing import NamedTuple

import numpy as np
import shapely

from damageslab.case.schema import Case
from damageslab.case.tables.supports import Support
from damageslab.fem.loads.nodal import spread
from damageslab.fem.supports.edge_springs import edge_springs
from damageslab.fem.supports.members import Member, Terms, bearing_part, joint_springs, members_of, solved_part
from damageslab.geometry.outline import TOUCHING
from damageslab.mesh.edges import edge_points as edge_points
from damageslab.mesh.solid import Mesh
from damageslab.mesh.spacing import divisions
from damageslab.runtime.arrays import Floats, Ints, Vector

Spring = tuple[Ints, Floats, float]  # nodes, their weights, and the stiffness
EDGE_STIFFNESS = 10.0  # over that of the concrete at a node, so that the edge's own settlement does not show


class Bearings(NamedTuple):
    """Springs on weighted sums of displacements. Term i belongs to spring `spring[i]`."""

    spring: Vector
    node: Vector
    weight: Vector
    stiffness: Vector
    lifts: Vector  # of each spring: whether it lets go in tension
    axis: Vector = 2  # of each term
    member: Vector = -1  # of each spring: its place in `members_of`, or -1
    creeps: Vector = False  # of each spring
    table: Vector = -1  # of each spring: its place among the case's supports, or -1

    @property
    def unknown(self) -> Vector:
        """Return the index of each term in a flat displacement."""
        return 3 * self.node + self.axis

    @property
    def upward(self) -> Vector:
        """Return the weight of each vertical term, and zero for the others."""
        return self.weight * (self.axis == 2)

    def places(self, mesh: Mesh) -> Floats:
        """Return the place in plan of each spring. It means something only for those that hold the structure up."""
        points = mesh.nodes.reshape(-1, 3)[self.node, :2]
        return np.column_stack([np.bincount(self.spring, self.upward * axis) for axis in points.T])


def _points_on(mesh: Mesh, line: Floats) -> Ints:
    """Return the plan points of the mesh that lie on a line."""
    return np.flatnonzero(shapely.dwithin(shapely.LineString(line), shapely.points(mesh.plan.points), 10 * TOUCHING))


def _rigid_stiffness(case: Case, mesh: Mesh) -> float:
    """Return the stiffness of the concrete at one node, in N/m. A spring of it stands for a rigid support."""
    return case.concrete.modulus * min(mesh.plan.size, case.slab.thickness)


def _solved_shares(mesh: Mesh, points: Ints) -> Floats:
    """Return the share of a spring at each point that the solved part has. It is a half on a plane of symmetry."""
    on_planes = (np.abs(mesh.plan.points[points]) < TOUCHING) & mesh.mirrored
    return np.asarray(0.5 ** on_planes.sum(axis=1))


def _under_points(case: Case, mesh: Mesh, points: Ints) -> list[Spring]:
    """Return a stiff spring under the lowest node of each of these plan points."""
    nodes = points * len(mesh.levels) + mesh.used[points].argmax(axis=1)
    stiffnesses = _rigid_stiffness(case, mesh) * _solved_shares(mesh, points)
    return [(np.array([node]), np.ones(1), stiffness) for node, stiffness in zip(nodes, stiffnesses, strict=True)]


def _through_the_depth(case: Case, mesh: Mesh, points: Ints) -> list[Spring]:
    """Return stiff springs that hold the mean deflection over the depth of a simply supported edge, at these points.

    A face that is held at every level cannot turn far without stretching, and one held at a single level splits there.
    The slab and a beam that it rests on each get their own spring.
    """
    springs = []
    stiffnesses = EDGE_STIFFNESS * _rigid_stiffness(case, mesh) * _solved_shares(mesh, points)
    in_resting_beam = mesh.resting[mesh.elements]
    for body in (~in_resting_beam, in_resting_beam):
        heights = np.repeat(mesh.heights[body], 8)
        served = np.bincount(mesh.connectivity[body].ravel(), heights, mesh.used.size).reshape(mesh.used.shape)
        for point, stiffness in zip(points, stiffnesses, strict=True):
            levels = np.flatnonzero(served[point])
            if len(levels):
                weights = served[point, levels] / served[point].sum()
                springs.append((point * len(mesh.levels) + levels, weights, stiffness))
    return springs


def _onto_the_slab(case: Case, ends: Floats) -> Floats:
    """Return the ends of a line, with one that the rounding of its coordinates has put off the slab moved onto it."""
    nearest = shapely.get_coordinates(shapely.shortest_line(case.slab.outline, shapely.points(ends)))[::2]
    return np.where([[case.slab.covers(end)] for end in ends.tolist()], nearest, ends)


def _line_springs(case: Case, mesh: Mesh, ends: Floats) -> list[Spring]:
    """Return the springs of a knife edge between these ends.

    If sides of cells run all along the edge, a spring stands at each node. Otherwise the springs stand inside cells, up
    to 1.5 cells apart, since closer ones would also restrain the rotation about the edge.
    """
    ends = _onto_the_slab(case, ends)
    line = shapely.LineString(ends)
    points = _points_on(mesh, ends)
    all_sides = mesh.plan.sides[0]
    sides = mesh.plan.points[all_sides[np.isin(all_sides, points).all(axis=1)]]
    length_of_sides = np.linalg.norm(np.diff(sides, axis=1), axis=2).sum()
    meshed = solved_part(mesh, line & case.slab.outline.buffer(TOUCHING))
    if len(sides) and length_of_sides > meshed.length - 2 * mesh.plan.size:
        return _under_points(case, mesh, points)
    count = divisions(line.length, 1.5 * mesh.plan.size) + 1
    places = shapely.line_interpolate_point(line, (np.arange(count) + 0.5) / count, normalized=True)
    xy = shapely.get_coordinates(places[shapely.dwithin(meshed, places, TOUCHING)])
    cells = mesh.plan.nearest_cells(xy)
    pairs = zip(mesh.face_nodes("bottom")[cells], mesh.plan.weights(cells, xy), strict=True)
    return [(nodes, weights, _rigid_stiffness(case, mesh)) for nodes, weights in pairs]


def _pad_springs(case: Case, mesh: Mesh, footprint: shapely.Polygon) -> list[Spring]:
    """Return the one spring of a pad, which presses evenly and turns freely, if the pad is in the solved part."""
    areas = spread(mesh, bearing_part(mesh, footprint), "bottom")
    nodes = np.flatnonzero(areas > 1e-9 * areas.sum())
    whole_stiffness = 10 * case.concrete.modulus * max(footprint.area**0.5, case.slab.thickness)  # as good as rigid
    stiffness = whole_stiffness * areas.sum() / footprint.area
    return [(nodes, areas[nodes] / areas.sum(), stiffness)] if len(nodes) else []


def _lengths_served(mesh: Mesh, ends: Floats, springs: list[Spring]) -> Floats:
    """Return the length of a line that each of the springs along it stands for."""
    line = shapely.LineString(ends)
    points = mesh.nodes.reshape(-1, 3)[:, :2]
    places = shapely.points([weights @ points[nodes] for nodes, weights, _ in springs])
    along = shapely.line_locate_point(line, places)
    limits = shapely.line_locate_point(line, shapely.points(shapely.get_coordinates(solved_part(mesh, line))))
    order = np.argsort(along)
    marks = np.concatenate([[limits.min()], (along[order][1:] + along[order][:-1]) / 2, [limits.max()]])
    return np.diff(marks)[np.argsort(order)]


def _resting_on(case: Case, mesh: Mesh, member: Member) -> list[Spring]:
    """Return the springs of a wall or column on which the slab turns freely. They shorten as the member does."""
    area = solved_part(mesh, member.footprint).area
    if member.axis is None:
        return [(nodes, weights, member.bed * area) for nodes, weights, _ in _pad_springs(case, mesh, member.footprint)]
    springs = _line_springs(case, mesh, member.axis)
    if not springs:
        return []
    lengths = _lengths_served(mesh, member.axis, springs)
    areas = area * lengths / max(lengths.sum(), TOUCHING)
    return [(nodes, weights, member.bed * served) for (nodes, weights, _), served in zip(springs, areas, strict=True)]


def _member_springs(case: Case, mesh: Mesh, member: Member) -> list[Terms]:
    """Return the springs of one wall or column, each with the axes of its terms."""
    if member.support.holds_rotation:
        return list(joint_springs(mesh, member))
    return [(*spring, 2) for spring in _resting_on(case, mesh, member)]  # axis 2 is vertical


def _bed_springs(case: Case, mesh: Mesh, support: Support) -> list[Spring]:
    """Return a spring at each node of the underside on a bed. It takes the area around it, and lifts off alone."""
    areas = spread(mesh, support.bed(case.slab) if support.inside or support.outside else None, "bottom")
    nodes = np.flatnonzero(areas > 1e-9 * areas.max())
    return [(np.array([node]), np.ones(1), support.modulus * areas[node]) for node in nodes]


def _support_springs(case: Case, mesh: Mesh, support: Support) -> list[Spring]:
    """Return the vertical springs of a support that is no wall or column. A rigid clamp has none."""
    if support.is_bed:
        return _bed_springs(case, mesh, support)
    if support.on_edges:
        points = edge_points(case, mesh, support.edges)
        # A brick with one point would lose its corner to the force on a single node.
        if support.lift_off and not case.fails_by_cracks:
            return _under_points(case, mesh, points)
        return _through_the_depth(case, mesh, points) if support.turns else []
    if lines := support.lines(case.slab):
        return [spring for line in lines for spring in _line_springs(case, mesh, line)]
    return [spring for shape in support.footprints(case.slab) for spring in _pad_springs(case, mesh, shape)]


def _contacts(case: Case, mesh: Mesh) -> list[Spring]:
    """Return the springs between the slab and each resting beam's axis. They also hold the slab's corners down."""
    axes = [axis for beam in case.beams if beam.joint == "resting" for axis in beam.axes(case.slab)]
    points = np.unique([point for axis in axes for point in _points_on(mesh, axis)]).astype(int)
    soffit = int(np.abs(mesh.levels + case.slab.thickness / 2).argmin())
    points = points[mesh.used[points, soffit] & mesh.used[points, soffit - 1]]
    pairs = zip(points * len(mesh.levels) + soffit, _under_points(case, mesh, points), strict=True)
    # Each spring acts on the gap between the slab's soffit and the beam's top, which is the next node down.
    return [(np.array([node, node - 1]), np.array([1.0, -1.0]), stiffness) for node, (_, _, stiffness) in pairs]


class _Entry(NamedTuple):
    """One spring, with what `Bearings` says of it."""

    nodes: Ints
    weights: Floats
    stiffness: float
    axes: Ints | int = 2
    lifts: bool = False
    member: int = -1
    creeps: bool = False
    table: int = -1


def bearings_of(case: Case, mesh: Mesh) -> Bearings:
    """Return all the springs of a case: of its supports, its resting beams and its elastic clamps."""
    entries = []
    for table, support in enumerate(case.supports):
        springs = [] if support.is_member else _support_springs(case, mesh, support)
        entries += [_Entry(*spring, lifts=support.lift_off, table=table) for spring in springs]
    for index, member in enumerate(members_of(case)):
        creeps = member.support.E is None  # it is of the slab's concrete
        terms = _member_springs(case, mesh, member)
        entries += [_Entry(*each, member=index, creeps=creeps, table=member.table) for each in terms]
    entries += [_Entry(*spring) for spring in _contacts(case, mesh)]
    for edge in (support for support in case.supports if support.is_clamped):
        on_face = edge_springs(case, mesh, edge, edge_points(case, mesh, edge.edges))
        entries += [_Entry(*spring, axis) for spring in on_face for axis in range(2)]
    entries.append(_Entry(np.zeros(1, dtype=int), np.zeros(1), stiffness=0.0))  # so that no array is empty
    return Bearings(
        spring=np.repeat(np.arange(len(entries)), [len(entry.nodes) for entry in entries]),
        node=np.concatenate([entry.nodes for entry in entries]),
        weight=np.concatenate([entry.weights for entry in entries]),
        stiffness=np.array([entry.stiffness for entry in entries]),
        lifts=np.array([entry.lifts for entry in entries]),
        axis=np.concatenate([np.broadcast_to(entry.axes, len(entry.nodes)) for entry in entries]),
        member=np.array([entry.member for entry in entries]),
        creeps=np.array([entry.creeps for entry in entries]),
        table=np.array([entry.table for entry in entries]),
    )
