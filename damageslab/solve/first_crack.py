"""When the first crack is reported, if concrete along bars follows the mean response.

That response leaves Hooke's law before ft, as the weakest sections do. The first crack is where and when the
uncracked slab would reach ft, so the linear stresses are carried along until then.
"""

from typing import Any

import numpy as np

from damageslab.fem.assembly import Fields
from damageslab.fem.elements.kernels import PointFields
from damageslab.fem.memory import IndirectActions
from damageslab.solve.linear import LinearResponse
from damageslab.solve.state import CONSTANT, GROWING, LoadFactors, Time

AS_MATRIX = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])  # picks a tensor's 3 x 3 entries from its six components
GIVEN_WAY = 0.9  # of the largest stress so far: a smaller dip is only one zone that softens


class FirstCrack:
    """Holds the stresses of the uncracked slab under each action in full."""

    def __init__(self, linear: LinearResponse) -> None:
        """Solve for the linear stresses under each kind of load, the shrinkage, and each imposed deformation."""
        self.concrete = linear.model.structure.local_concrete
        self.of_loads = [linear.fields(linear.displacement(kind)).points.stress for kind in (GROWING, CONSTANT)]
        self.of_processes = {}  # by the field of `Time` that says how much of each acts
        if linear.before_loading.shrinkage:
            shrunk = linear.before_loading.shrinkage * linear.shrunk_shape
            self.of_processes["before_loading"] = linear.fields(shrunk, linear.before_loading).points.stress
        for share, shape in linear.imposed_shapes.items():
            self.of_processes[share] = linear.fields(shape, IndirectActions(**{share: 1.0})).points.stress

    def shown(self, fields: Fields, factors: LoadFactors, time: Time, fallen_from: float) -> PointFields:
        """Return a step's point fields, with `cracking` as the uncracked slab's largest principal stress over ft.

        That stress is the sum of the linear stresses at these load `factors` and this `time`. If the load falls in this
        step, `fallen_from` is the largest `cracking` so far. Otherwise it is zero.
        """
        points = fields.points
        if time.under_load:  # creep has moved the stresses, so only the law's own measure is left
            return points
        stress: Any = sum(factor * full for factor, full in zip(factors, self.of_loads, strict=True))
        stress = sum((getattr(time, share) * full for share, full in self.of_processes.items()), stress)
        largest = np.linalg.eigvalsh(np.moveaxis(stress[AS_MATRIX], (0, 1), (-2, -1)))[..., -1]
        cracking = largest / self.concrete.ft
        # A slab with very few bars may give way before that stress reaches ft, so its crack widths then count too.
        if fields.plastic_strain.any() or cracking.max() < GIVEN_WAY * fallen_from:
            cracking = np.maximum(cracking, points.crack_width[0] * self.concrete.ft / self.concrete.Gf)
        return points._replace(cracking=cracking, cracked=cracking >= 1)
