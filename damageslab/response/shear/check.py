"""The whole shear check of a model: the share of its resistance that each place takes."""

import numpy as np

from damageslab.fem.assembly import Fields
from damageslab.fem.model import Model
from damageslab.response.sections import Sections
from damageslab.response.shear.cuts import beam_cuts, face_cuts, rib_cuts
from damageslab.response.shear.one_way import OneWay
from damageslab.response.shear.places import line_places, punching_places
from damageslab.response.shear.punching import Forces, Punching
from damageslab.response.shear.rotations import section_turns
from damageslab.response.shear.section import Slab
from damageslab.runtime.arrays import Floats
from damageslab.solve.steps import Use


class ShearCheck:
    def __init__(self, model: Model, sections: Sections) -> None:
        self.model, self.sections = model, sections
        mesh, slab = model.layout.mesh, Slab(model.case, model.layout.bars)
        places = punching_places(model.case)
        self.punching = [Punching(model, slab, place) for place in places]
        cuts = [*face_cuts(slab, line_places(model.case), places), *beam_cuts(slab), *rib_cuts(slab)]
        cuts = [cut for cut in cuts if np.all((cut.centre > -1e-6) | ~np.array(mesh.mirrored))]
        self.one_way = OneWay(mesh, slab, cuts) if cuts else None
        names = np.array([cut.name for cut in cuts])
        self.groups = {str(name): np.flatnonzero(names == name) for name in dict.fromkeys(names)}

    def _forces(self, shares: tuple[float, float], fields: Fields) -> Forces:
        structure, levels = self.model.structure, self.model.layout.mesh.levels
        bearings, springs = structure.bearings, fields.bearing_force
        of_members = bearings.weight * (springs * (bearings.member >= 0))[bearings.spring]
        in_joints = np.bincount(bearings.unknown, of_members, fields.force.size).reshape(fields.force.shape)
        held = (structure.restraints.tied * fields.force + in_joints)[..., :2]
        return Forces(shares, springs, -np.einsum("pli,l->pi", held, levels))

    def uses(self, u: Floats, shares: tuple[float, float], fields: Fields) -> list[Use]:
        """Of a converged state, under these shares of the growing and of the constant loads."""
        found, mesh = [], self.model.layout.mesh
        if self.punching:
            u = u.reshape(mesh.nodes.shape)
            forces, turns = self._forces(shares, fields), section_turns(self.model.case, mesh, u)
            for check in self.punching:
                centre = check.place.shape.centroid
                found.append(Use(check.place.name, "punching", (centre.x, centre.y), check.use(forces, turns)))
        if self.one_way:
            of_cuts = self.one_way.use(self.sections.integrate(fields.points.stress, fields.bar_stress))
            for name, cuts in self.groups.items():
                worst = cuts[of_cuts[cuts].argmax()]
                x, y = self.one_way.cuts[worst].centre.tolist()
                found.append(Use(name, "one_way_shear", (x, y), float(of_cuts[worst])))
        return found
