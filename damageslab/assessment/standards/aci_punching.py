"""Two-way shear and the transfer of moment to ACI 318-19, sections 8.4 and 22.6."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from damageslab.assessment.checks.punching.joint import (
    SLIGHT_ECCENTRICITY,
    Action,
    Joint,
    Outcome,
    PunchingCheck,
    Rails,
    better_of,
)
from damageslab.assessment.checks.punching.perimeter import ControlPerimeter
from damageslab.assessment.findings import Value
from damageslab.assessment.standards.standard import Steel
from damageslab.design.codes import aci318
from damageslab.runtime.arrays import Floats

if TYPE_CHECKING:
    from damageslab.assessment.standards.aci import Aci


def moment_shares(perimeter: ControlPerimeter) -> Floats:
    """Return the shares that pass by shear, of the moments along the two axes."""
    first, second = perimeter.widths
    return np.array([aci318.moment_share(first, second), aci318.moment_share(second, first)])


def peak_stress(perimeter: ControlPerimeter, action: Action, depth: float) -> float:
    """It varies along straight lines about the centroid (8.4.4.2.3). J is the section's second moment of area."""
    moments = moment_shares(perimeter) * action.force * (perimeter.axes @ (action.at - perimeter.centroid))
    inertia = depth * perimeter.arms.T * perimeter.lengths @ perimeter.arms
    ends = (perimeter.pieces.ends[perimeter.counted > 0] - perimeter.centroid) @ perimeter.axes.T
    bending = ends @ (np.linalg.pinv(inertia, 1e-6) @ moments)
    # At a free edge a large moment may reverse the stress, and make it largest there.
    return float(np.abs(action.force / (perimeter.length * depth) + np.append(bending, 0.0)).max())


class AciPunching(PunchingCheck):
    def __init__(self, joint: Joint, standard: "Aci") -> None:
        super().__init__(joint)
        self.standard = standard
        self.sides = 4 - len(self.perimeter.open_sides)
        aspect_ratio = float(joint.sides.max() / joint.sides.min())  # beta in table 22.6.5.2
        self.concrete = aci318.punching_stress(
            joint.depth, self.perimeter.length, aspect_ratio, self.sides, standard.fck
        )

    def _outside(self, rails: Rails) -> ControlPerimeter:
        return self.joint.setting.around(rails.zone, aci318.CONTROL_DISTANCE * self.joint.depth)

    def stud_spacing(self) -> float:
        return 0.5 * self.joint.depth

    def _of_studs(self, rails: Rails) -> float:
        return aci318.stud_stress(rails.row_area, rails.table.spacing, self.perimeter.length, rails.strength)

    def fault_of(self, rails: Rails) -> str:
        depth = 1.02 * self.joint.depth
        if rails.first > 0.5 * depth or rails.table.spacing > 0.75 * depth:
            return "the first row is over 0.5 d from the column, or the rows are over 0.75 d apart"
        if rails.gap(0) > 2 * depth:
            return "the rails are over 2 d apart in the first row"
        if self._of_studs(rails) < aci318.minimum_stud_stress(self.standard.fck):
            return "they are fewer than 22.6.8.3 asks"
        return ""

    def _with_studs(self, action: Action, plain: Outcome, rails: Rails) -> Iterator[Outcome]:
        depth, fc, of_studs = self.joint.depth, self.standard.fck, self._of_studs(rails)
        studded = aci318.PHI_SHEAR * aci318.studded_stress(self.concrete, of_studs, depth, rails.table.spacing, fc)
        working = *plain.working, *rails.working, Value("vs", of_studs, "stress")
        yield Outcome(
            "Punching, with studs", plain.demand, studded, ("studs", "stud_layout", *plain.clauses[1:]), working
        )
        outer, resistance = self.outside(rails), aci318.PHI_SHEAR * aci318.outer_stress(depth, fc)
        working = plain.working[0], Value("d", depth, "size"), Value("bo", outer.length, "size")
        if len(outer.lengths):  # or else the studs reach the edges of the slab all round
            demand = peak_stress(outer, action, depth)
            yield Outcome("Punching, outside the studs", demand, resistance, ("outer_perimeter",), working)

    @cached_property
    def _transfer_strips(self) -> dict[tuple[int, int], tuple[float, Steel]]:
        """bslab and its steel at the face on each side along each axis. An edge column has them at its inner face."""
        joint, found = self.joint, {}
        for axis, sign in ((axis, sign) for axis in range(2) for sign in (1, -1)):
            half = aci318.transfer_width(float(joint.sides[1 - axis]), joint.thickness) / 2
            way = sign * self.perimeter.axes[axis]
            line = joint.line_at(-way if self._is_open(way) else way, -1e-3, half, half)
            found[axis, sign] = line.length, joint.steel_on(line)
        return found

    def _is_open(self, way: Floats) -> bool:
        return any(edge @ way > 0.9 for edge in self.perimeter.open_sides)

    def _in_bending(self, action: Action) -> Iterator[Outcome]:
        """Check what shear does not take of the moment."""
        moments = action.force * (self.perimeter.axes @ (action.at - self.joint.centre))
        demands = (1 - moment_shares(self.perimeter)) * np.abs(moments)
        for axis in np.flatnonzero(demands > SLIGHT_ECCENTRICITY * action.force * self.joint.depth).tolist():
            # The slab hogs on the side to which a column's force is shifted, and sags on the other.
            sign = int(np.sign(moments[axis]))
            face = 1 - self.joint.face if self._is_open(sign * self.perimeter.axes[axis]) else self.joint.face
            width, steel = self._transfer_strips[axis, sign]
            own = Steel(*(values[face] for values in steel))
            working = (
                Value("Msc", abs(moments[axis]), "couple"),
                Value("bslab", width, "size"),
                Value("As", float(own.area), "steel"),
                Value("d", float(own.depth), "size"),
                *self.standard.bending_working(own, 1.0),
            )
            name, resistance = (
                f"Moment transfer by bending, along {'xy'[axis]}",
                width * float(self.standard.bending(own, 1.0)),
            )
            yield Outcome(name, demands[axis], resistance, ("transfer_bending",), working, "couple", "bending")

    @cached_property
    def _steel(self) -> Steel:
        return self.joint.steel_within(1.5 * self.joint.thickness, beyond=-1e-3)

    def _least_steel(self, action: Action) -> Iterator[Outcome]:
        depth, length, steel = self.joint.depth, self.perimeter.length, self._steel
        stress = action.force / (length * depth)
        if stress > aci318.PHI_SHEAR * aci318.outer_stress(depth, self.standard.fck):
            required = aci318.minimum_column_steel(stress, length, self.sides, steel.strength[self.joint.face].min())
            working = Value("vuv", stress, "stress"), Value("bo", length, "size")
            name, provided = "Minimum steel over the column", steel.area[self.joint.face].min()
            yield Outcome(name, required, provided, ("column_steel",), working, "steel", "minimum_steel", "detailing")

    def outcomes(self, action: Action, rails: Rails | None) -> Iterator[Outcome]:
        joint, perimeter = self.joint, self.perimeter
        moments = action.force * (perimeter.axes @ (action.at - joint.centre))
        working = [Value("Vu", action.force, "force")]
        for axis, moment, share in zip("xy", moments, moment_shares(perimeter), strict=True):
            working += [Value(f"Mu along {axis}", abs(moment), "couple"), Value("its share in shear", share)]
        working += [Value("d", joint.depth, "size"), Value("bo", perimeter.length, "size")]
        working.append(Value("vc", self.concrete, "stress"))
        clauses = ("punching", "moment_transfer", *(["openings"] if perimeter.counted.min() < 1e-3 else []))
        demand = peak_stress(perimeter, action, joint.depth)
        plain = Outcome("Punching", demand, aci318.PHI_SHEAR * self.concrete, clauses, tuple(working))
        yield from better_of(plain, list(self._with_studs(action, plain, rails)) if rails else [])
        if joint.is_face:
            yield from self._least_steel(action)

    def at_the_face(self, action: Action) -> Iterator[Outcome]:
        if self.joint.takes_moment:
            yield from self._in_bending(action)
