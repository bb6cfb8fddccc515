"""The punching check of one perimeter: of all of it, and of each stretch under the shear that the solution gives it."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_array

from damageslab.geometry.rays import sideways
from damageslab.geometry.rings import stretches
from damageslab.mesh.solid import Mesh
from damageslab.runtime.algebra import namespace, product
from damageslab.runtime.arrays import Floats, Ints, Vector
from damageslab.shear import criteria
from damageslab.shear.flow import across, whole_overlaps
from damageslab.shear.layout.cores import stud_points
from damageslab.shear.layout.cuts import SPREAD
from damageslab.shear.layout.perimeters import SLIGHT, Perimeter, fading
from damageslab.shear.layout.section import ResistingSlab
from damageslab.shear.oblong import OblongColumn
from damageslab.shear.rotations import Rotations
from damageslab.shear.scatter import section_factors
from damageslab.shear.statics import Forces, Reactions, Statics
from damageslab.shear.strength import Strength

WITH_STUDS, WITH_STIRRUPS = 2.8, 2.0  # the most that each raises the concrete's resistance by
# In effective depths:
CROSSED = (0.25, 0.35, 0.85, 1.0)  # from the face: the crack crosses studs from the second to the third, and fades out
ANSWERS = (4.0, 5.0)  # from a corner of the perimeter: it answers for the slab in full, and no longer
END = 3.0  # the least stretch at the end of a long footprint: the Model Code takes 1.5 to either side of a corner
# The place's own force nearby, over the shear through a stretch: from the first the stretch is checked in full, and
# from the second it answers alone. So a light load neither fails nor shields the slab that it stands on.
OWNED = (0.25, 0.5)


class ShearState(NamedTuple):
    """The forces and the rotations of a converged step, as the checks read them."""

    forces: Forces
    rotations: Floats  # from `section_rotations`
    section_forces: Floats  # from `whole_forces`


class PunchingResult(NamedTuple):
    """The utilisations of one perimeter in one state."""

    whole: Vector  # of the whole perimeter
    stretches: Floats  # of each stretch
    answers: Floats  # how far each stretch answers for the slab beside it

    @property
    def utilisation(self) -> Vector:
        return namespace(self.whole).maximum(self.whole, self.stretches.max(initial=0.0))


def answering(owned: Floats) -> Floats:
    """Return the share, from 0 to 1, by which each stretch of a perimeter replaces the one-way check beside it.

    `owned` is the share of the stretch's shear that the enclosed support or load causes. A light load must not shield
    the slab from its one-way check, so the result rises with that share.
    """
    return fading(owned, full=OWNED[1], none=OWNED[0])


def corner_nearness(perimeter: Perimeter, points: Floats, thickness: Floats | float = np.inf) -> Floats:
    """Return a weight for each point: 1 near a perimeter's corner, where punching governs, and 0 in one-way shear.

    The weight fades with distance, and is less at a blunt corner. Distances are in effective depths, or in the slab's
    `thickness` at the point if that is less, as between the beams at a column. The area inside studs has weight 1.
    """
    pieces, depth = perimeter.pieces, perimeter.core.depth
    corners = np.flatnonzero((pieces.angles > 1e-6) & (perimeter.two_way > 0))
    nearness = np.zeros(len(points))
    near = np.flatnonzero(shapely.contains_xy(perimeter.region.buffer(ANSWERS[1] * depth, quad_segs=4), *points.T))
    if len(corners) and len(near):
        tree = shapely.STRtree(shapely.points(pieces.places[corners]))
        pairs, distances = tree.query_nearest(shapely.points(points[near]), all_matches=False, return_distance=True)
        sharpness = fading(perimeter.two_way[corners[pairs[1]]], full=1.0, none=SLIGHT)
        depths = np.minimum(depth, np.broadcast_to(thickness, len(points))[near])
        nearness[near] = sharpness * fading(distances / depths, *ANSWERS)
    if perimeter.core.studs:
        nearness[shapely.contains_xy(perimeter.region, *points.T)] = 1.0
    return nearness


def _stretch_centres(perimeter: Perimeter, supports: shapely.Geometry) -> Ints:
    """Return the pieces around which a stretch is checked on its own: those near a closed perimeter's corners."""
    if not perimeter.closed:
        return np.zeros(0, dtype=int)
    places = perimeter.pieces.places
    chosen = corner_nearness(perimeter, places) > 0
    if not perimeter.place.is_support:  # beside a support, the shear is that support's
        chosen &= ~shapely.dwithin(supports, shapely.points(places), perimeter.core.depth)
    return np.flatnonzero(chosen)


def _stretch_widths(perimeter: Perimeter) -> Floats:
    """Return the length of perimeter (the stretch) over which the shear around each piece is averaged.

    At a square column it is a quarter of the perimeter, since the criterion's constants already allow for the peaks at
    its corners. At a longer footprint it is at most that of a square column of the same width, kept between `END` and
    `SPREAD` effective depths.
    """
    core = perimeter.core
    # The column's width, which is twice the inscribed radius, and one rounded corner at d / 2.
    of_a_square = 2 * shapely.maximum_inscribed_circle(core.shape).length + np.pi / 4 * core.depth
    return np.minimum(perimeter.pieces.ring_lengths / 4, np.clip(of_a_square, END * core.depth, SPREAD * core.depth))


def _fans(mesh: Mesh, perimeter: Perimeter) -> tuple[csr_array, float]:
    """Return the area of each cell (column) in a band along each piece (row), and the width of that band.

    The section forces at a piece are averaged over its band, which fans out around a corner.
    """
    pieces, depth = perimeter.pieces, perimeter.core.depth
    # The cell size is read at the footprint and not at the perimeter, so that it does not jump when the depth changes.
    near = [mesh.plan.tree.query(image, "dwithin", 1e-4) for image in mesh.images(perimeter.core.shape.boundary)]
    cell_size = float(np.sqrt(mesh.plan.areas[np.concatenate(near)].mean()))
    width = max(depth, cell_size)
    # A piece on a rounded corner turns its two ends outward by half its angle each.
    splay = np.outer(pieces.angles.clip(0), (-0.5, 0.5))[..., None]
    outward = pieces.normals[:, None] + splay * sideways(pieces.normals)[:, None]
    inner, outer = (pieces.ends + offset * outward for offset in (-depth / 4, width - depth / 4))
    quadrilaterals = shapely.convex_hull(shapely.multipoints(np.concatenate([inner, outer], axis=1)))
    return whole_overlaps(mesh, quadrilaterals), width


class _Studs:
    """The upright bars that the crack crosses. Each helps the pieces near it."""

    def __init__(self, slab: ResistingSlab, perimeter: Perimeter) -> None:
        """Find the studs that the punching crack crosses, and share each among the nearest pieces of the perimeter.

        A stud counts by its distance from the column's face. A perimeter that is drawn outside the studs has none.
        """
        pieces, core = perimeter.pieces, perimeter.core
        points = stud_points([] if core.studs else slab.upright)
        crossed = np.interp(shapely.distance(core.shape, points) / core.depth, CROSSED, (0, 1, 1, 0))
        bars = [slab.upright[index] for index in np.flatnonzero(crossed)]
        values = np.array([(bar.area, bar.diameter, bar.steel.E, bar.steel.strength) for bar in bars]).reshape(-1, 4)
        area, self.diameter, self.modulus, self.fy = values.T
        self.area = area * crossed[crossed > 0]
        self.depth = core.depth
        distances = np.linalg.norm(shapely.get_coordinates(points[crossed > 0])[:, None] - pieces.places, axis=2)
        beyond_nearest = (distances - distances.min(axis=1, keepdims=True)) / core.depth
        weights = pieces.lengths * fading(beyond_nearest, full=0, none=SPREAD / 2)
        self.shares = weights / weights.sum(axis=1, keepdims=True)  # (bar, piece)
        self.largest_gain = WITH_STUDS if all(bar.kind == "stud" for bar in bars) else WITH_STIRRUPS

    def carried(self, rotations: Floats, bond: Floats | float) -> Floats:
        """Return the force that the bars carry at each piece, from the rotation and the bond strength at each piece."""
        if np.ndim(bond):
            bond = self.shares @ np.asarray(bond)
        stress = criteria.stud_stress(self.shares @ rotations, self.depth, self.diameter, self.modulus, self.fy, bond)
        return self.area * stress @ self.shares


class Punching:
    """The punching check of one perimeter, prepared once and then evaluated in every state."""

    def __init__(self, reactions: Reactions, slab: ResistingSlab, perimeter: Perimeter) -> None:
        """Prepare all that the check of one perimeter needs and that does not change with the load.

        The perimeter is divided into short pieces. A stretch is a run of pieces, around one of the `centres`, that is
        checked on its own. A fan is the band of cells over which a piece's section forces are averaged.
        """
        self.perimeter, self.concrete = perimeter, slab.case.concrete
        mesh, pieces = reactions.model.layout.mesh, perimeter.pieces
        self.centres = _stretch_centres(perimeter, shapely.union_all(reactions.supports))
        self.stretches = stretches(pieces, self.centres, _stretch_widths(perimeter)[self.centres])
        self.statics = Statics(reactions, perimeter, pieces.places[self.centres])
        self.rotations = Rotations(mesh, perimeter, slab.edges, slab.span)
        self.studs = _Studs(slab, perimeter)
        self.oblong = OblongColumn(perimeter)
        self.fans, self.fan_width = _fans(mesh, perimeter)
        self.fan_areas = self.fans.sum(axis=1).clip(1e-12)[:, None]
        section = slab.at(pieces.places, pieces.normals)._replace(web=perimeter.web)
        self.factors = section_factors(mesh, reactions.model.structure.hexahedra.scatter, self.fans)
        self.one_way = Strength.per_width(slab, section, factors=self.factors)  # for the long straight sides
        self.stirrups = slab.stirrups(pieces.places, pieces.normals)

    def resistances(self, state: ShearState, rotations: Floats | None = None) -> Floats:
        """Return the force that each piece resists: in punching near corners, and in one-way shear along the sides.

        `rotations` are those at the pieces in this state, if the caller has them already.
        """
        perimeter, pieces, concrete = self.perimeter, self.perimeter.pieces, self.concrete
        xp = namespace(state.rotations)
        if rotations is None:
            rotations = self.rotations.at(state.rotations)
        areas = pieces.lengths * perimeter.depths
        fc = concrete.fc * self.factors.fc
        punching = criteria.punching_stress(rotations, perimeter.depths, fc, concrete.sound_aggregate)
        force, moment, _ = across(product(self.fans, state.section_forces) / self.fan_areas, pieces.normals)
        one_way = pieces.lengths * self.one_way.resistance(force, moment)
        of_concrete = perimeter.two_way * punching * areas * perimeter.web + (1 - perimeter.two_way) * one_way
        of_studs = self.studs.carried(rotations, concrete.tensile_strength * self.factors.ft)
        with_studs = xp.minimum(of_concrete + of_studs, self.studs.largest_gain * of_concrete)
        return xp.minimum(with_studs + self.stirrups * areas, criteria.crushing_stress(fc) * areas)

    def demand(self, state: ShearState) -> Vector:
        """Return the force through the whole perimeter, raised for a moment as in the Model Code."""
        perimeter = self.perimeter
        force, moment = self.statics.through(state.forces)
        # Along a straight side a moment passes by bending alone, so only the share near corners raises the shear.
        moment *= float(np.average(perimeter.two_way, weights=perimeter.pieces.lengths))
        force = abs(force) if perimeter.place.is_support else force
        return namespace(force).maximum(criteria.with_moment(force, moment, perimeter.region.area), 0.0)

    def shears(self, section_forces: Floats, total: float) -> Floats:
        """Return the shear force through each piece of the perimeter, corrected to add up to `total`.

        The cells' section forces give the distribution. Its difference from the total, which is known from equilibrium,
        is shared in proportion to each piece's shear.
        """
        pieces = self.perimeter.pieces
        _, _, shear = across(product(self.fans, section_forces), pieces.normals)
        flow = self.statics.sign * shear / self.fan_width
        weights = abs(flow) + 1e-9 * pieces.lengths
        return flow + (total - flow.sum()) * weights / weights.sum()

    def ownership(self, section_forces: Floats, forces: Forces, shears: Floats | None = None) -> Floats:
        """Return the share of the shear through each stretch of the perimeter that the enclosed support or load causes.

        The rest only passes by. `shears` are those through the pieces under these forces, if the caller has them.
        """
        if shears is None:
            shears = self.shears(section_forces, self.statics.through(forces)[0])
        return self.statics.own_force(forces) / abs(product(self.stretches, shears)).clip(1e-9)

    def verdict(self, state: ShearState) -> PunchingResult:
        """Return the utilisations of the whole perimeter and of each of its stretches."""
        perimeter = self.perimeter
        rotations = self.rotations.at(state.rotations)
        resistances = self.resistances(state, rotations)
        # If openings hide the whole perimeter, its full length is used here. The stretches count, and the run warns.
        resistance = resistances @ perimeter.counted if perimeter.is_left else resistances.sum()
        whole = perimeter.weight * self.demand(state) / resistance

        # A footprint may be soft or stiff, so the worse of the two distributions counts.
        force, _ = self.statics.through(state.forces)
        as_modelled = self.shears(state.section_forces, force)
        if_stiff = self.oblong.gathered(as_modelled, rotations)
        soft, stiff = (abs(product(self.stretches, shears)) for shears in (as_modelled, if_stiff))
        owned = self.ownership(state.section_forces, state.forces, as_modelled)
        # A stretch is checked only as far as this support or load causes its shear, so a light load cannot punch.
        weights = fading(owned, full=OWNED[0], none=0.0) * perimeter.weight
        stretches = weights * namespace(as_modelled).maximum(soft, stiff) / product(self.stretches, resistances)
        return PunchingResult(whole, stretches, answering(owned))
