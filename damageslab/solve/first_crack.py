"""When the first crack is reported, if concrete along bars follows the mean response.

That response leaves Hooke's law before ft, as the weakest sections do. The first crack is where and when the
uncracked slab would reach ft, so the linear stresses are carried along until then.
"""

import numpy as np

from constitutive import Concrete
from damageslab.fem.kernels import PointFields
from damageslab.runtime.arrays import Floats
from damageslab.solve.steps import Stage

AS_MATRIX = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])


class FirstCrack:
    """`linear` holds the uncracked slab's stresses at the end of each stage, or at factor 1, from that stage alone."""

    def __init__(self, concrete: Concrete, linear: dict[Stage, Floats]) -> None:
        self.concrete, self.linear = concrete, linear
        self.shares: dict[Stage, float] = {}

    def shown(self, points: PointFields, stage: Stage, share: float) -> PointFields:
        """The fields of a step that has come to this share of its stage, with their measure of cracking."""
        self.shares[stage] = share
        if "holding" in self.shares:  # creep has moved the stresses, so only the law's own measure is left
            return points
        stress = np.sum([share * self.linear[stage] for stage, share in self.shares.items()], axis=0)
        largest = np.linalg.eigvalsh(np.moveaxis(stress[AS_MATRIX], (0, 1), (-2, -1)))[..., -1]
        # A slab with very few bars may never carry that load, and still crack wide open.
        opened = points.crack_width[0] * self.concrete.ft / self.concrete.Gf
        cracking = np.maximum(largest / self.concrete.ft, opened)
        return points._replace(cracking=cracking, cracked=cracking >= 1)
