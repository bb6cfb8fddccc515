"""The uncracked slab under any combination, from one factorisation."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from damageslab.assessment.actions.combinations import Combination, DesignLoads
from damageslab.assessment.variants import with_specified_strengths
from damageslab.case.read import as_elastic, changed
from damageslab.case.schema import Case
from damageslab.case.tables.loads import Load
from damageslab.fem.deformations import imposed_on
from damageslab.fem.elements.hexahedron import point_places
from damageslab.fem.loads.nodal import nodal_forces
from damageslab.fem.model import Model, build_model
from damageslab.fem.section_forces import Sections
from damageslab.response.deflections import sag_of
from damageslab.runtime.arrays import Floats
from damageslab.runtime.errors import InputError
from damageslab.shear.flow import whole_forces
from damageslab.shear.layout.places import places_of
from damageslab.shear.statics import Forces, Reactions
from damageslab.solve.linear import ALL_LOADS, LinearResponse
from damageslab.solve.steps import Step

MEMBRANE = slice(0, 3)  # nx, ny and nxy among the eight section forces
MOMENTS = slice(3, 6)  # mx, my and mxy


class ElasticState(NamedTuple):
    """The elastic slab under one set of loads. All of it is linear in them, unless the slab lifts off a support."""

    section_forces: Floats  # as (cell, 8)
    shear_moments: Floats  # as (cell, i, j): the first moment along j of the upward shear stress on the face i
    sag: Floats  # of each point of the plan
    reactions: Floats
    couples: Floats
    bed: Floats
    factors: Floats  # on each part of the loads

    @property
    def forces(self) -> Forces:
        return Forces(self.factors, self.reactions, self.couples, self.bed)

    def forces_with_one_load(self, shares: Floats) -> Forces:
        """Return the reactions with a single load factor, for the punching check of one loaded area.

        That check expects one factor for growing loads and one for constant loads. The first is the mean of the factors
        on the parts of the loads, weighted by their `shares` in the force on the area. The second is 0.
        """
        return self.forces._replace(factors=np.array([shares @ self.factors, 0.0]))


def mohr_circle(tensors: Floats) -> tuple[Floats, Floats]:
    """Return the centre and the radius of Mohr's circle, from xx, yy and xy along the last axis."""
    xx, yy, xy = np.moveaxis(tensors, -1, 0)
    return (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)


def _whole_slab(case: Case) -> Case:
    """Return the case for the elastic analysis, with specified strengths and no force held constant.

    Symmetry is switched off, because a pattern of imposed load need not be symmetric.
    """
    case = changed(as_elastic(with_specified_strengths(case)), {"mesh.symmetry": False})
    loads = tuple(load.model_copy(update={"constant": load.is_deformation}) for load in case.loads)
    return case.model_copy(update={"loads": loads})


class ElasticSlab:
    """The uncracked slab, solved once for each part of the loads and superposed.

    Its `model` has the specified strengths, which an elastic analysis does not feel and the checks need.
    """

    def __init__(self, case: Case, loading: DesignLoads) -> None:
        """Mesh and factorise the whole slab, and find the nodal forces of each part of the loads."""
        self.loading = loading
        self.model = build_model(_whole_slab(case))
        self.mesh = self.model.layout.mesh
        self.sections = Sections(self.model.layout)
        self.reactions = Reactions(self.model, places_of(self.model.case))
        self.loads = [part.load.model_copy(update={"constant": False}) for part in loading.parts]
        self.nodal = np.array([nodal_forces(self.model.case, self.model.layout, [load]) for load in self.loads])
        # Imposed deformations are left out here. `_step` adds them with the factors of each combination.
        self._forces_alone = replace(self.model, structure=self.model.structure._replace(imposed=None))
        self.linear = LinearResponse(self._forces_alone)
        self._point_places = point_places(self.mesh)[..., :2]
        self._solved: dict[bytes, ElasticState] = {}

    def _step(self, model: Model, factors: Floats) -> Step:
        """Solve a model under its nodal forces and the imposed deformations, which are scaled by their `factors`."""
        pairs = zip(self.loads, factors, strict=True)
        deformations = [
            load.model_copy(update={"factor": load.factor * f}) for load, f in pairs if load.is_deformation and f
        ]
        if not deformations:
            return self.linear.under(model).elastic
        structure = model.structure
        case = model.case.model_copy(update={"loads": tuple(deformations)})
        imposed = imposed_on(case, model.layout, structure.restraints.free, structure.bearings)
        return LinearResponse(replace(model, structure=structure._replace(imposed=imposed))).elastic

    def _shear_moments(self, stress: Floats) -> Floats:
        """Return the first moments of the transverse shear stresses in each cell, per area, as (cell, face, arm).

        A web may be one cell wide, so its torque needs the spread of the shear within each cell.
        """
        mesh = self.mesh
        transverse = stress[[5, 4]]  # the components xz and yz
        # Integrate stress component i times coordinate j over the points p of each element e, then sum by cell.
        moments = np.einsum("ipe,pej->ije", transverse * self.sections.volume, self._point_places)
        by_cell = [np.bincount(mesh.elements[0], each, len(mesh.plan.cells)) for each in moments.reshape(4, -1)]
        return np.asarray((by_cell / mesh.plan.areas).T.reshape(-1, 2, 2))

    def _solve(self, factors: Floats) -> ElasticState:
        """Return the slab under these factors on the parts of the loads, solving for each set only once."""
        key = factors.tobytes()
        if key not in self._solved:
            applied = np.tensordot(factors, self.nodal, 1)
            if any(factors[part] and self._strains_the_slab(part) for part in range(len(factors))):
                step = self._step(replace(self._forces_alone, growing=applied, constant=0 * applied), factors)
                fields, displacement = step.fields, step.displacement
            else:  # any load stands right on the supports, so the slab stays undeformed
                fields = self.linear.fields(self.linear.rest)
                displacement = 0 * applied
            supports = self.reactions.against(applied, ALL_LOADS, fields.force, fields.bearing_force)
            self._solved[key] = ElasticState(
                whole_forces(self.mesh, self.sections.integrate(fields.points.stress, fields.bar_stress)),
                self._shear_moments(fields.points.stress),
                sag_of(self.model.case, self.mesh, displacement),
                supports.reactions,
                supports.couples,
                supports.bed,
                factors,
            )
        return self._solved[key]

    def _strains_the_slab(self, part: int) -> bool:
        """Tell whether a part of the loads deforms the slab. A force on fixed nodes only adds to the reaction."""
        free, tied = self.model.structure.restraints
        return self.loads[part].is_deformation or bool(np.any((free + tied) * self.nodal[part]))

    def total(self, combination: Combination) -> float:
        """Return the whole downward load of a combination, in N."""
        return float(self.loading.on_parts(combination) @ [self.model.total(forces) for forces in self.nodal])

    def _state(self, factors: Floats) -> ElasticState:
        """Return the elastic slab under these factors on the parts of the loads.

        The solutions for the single parts are superposed. Lift-off is nonlinear, so a slab that may lift off a support
        is solved under all parts together.
        """
        parts = np.flatnonzero(factors)
        if self.model.structure.bearings.lifts.any() or not len(parts):
            return self._solve(factors)
        # Solve for each part alone, with a factor of 1.
        states = [self._solve(1.0 * (np.arange(len(factors)) == part)) for part in parts]
        return ElasticState(*(np.tensordot(factors[parts], values, 1) for values in zip(*states, strict=True)))

    def state(self, combination: Combination) -> ElasticState:
        return self._state(self.loading.on_parts(combination))

    def share_of(self, state: ElasticState, is_chosen: Callable[[Load], bool]) -> ElasticState:
        """Return the effect of the chosen loads: the `state` less the solution without those loads."""
        chosen = [is_chosen(self.loading.case.loads[part.number]) for part in self.loading.parts]
        try:
            others = self._state(np.where(chosen, 0.0, state.factors))
        except InputError:  # the slab would tip without the chosen loads, so the whole state is ascribed to them
            return state
        return ElasticState(*(whole - rest for whole, rest in zip(state, others, strict=True)))
