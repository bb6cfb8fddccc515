"""The one-way shear resistance of sections, per width."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from damageslab.case.tables.materials import Concrete
from damageslab.mesh.scatter import UNIFORM, Factors
from damageslab.runtime.algebra import namespace
from damageslab.runtime.arrays import Floats
from damageslab.sections import cracked
from damageslab.shear import criteria
from damageslab.shear.layout.section import ResistingSlab, Section

LEAST_RATIO = 0.001
LEAST_STEEL = LEAST_RATIO * 200e9  # E A over the section's area: keeps the strain finite where no bar is stretched
YIELD_STRAIN = 0.0025  # likewise


@dataclass(frozen=True)
class Strength:
    """The one-way shear resistance of many sections, as a function of the forces on them."""

    concrete: Concrete
    section: Section
    stirrups: Floats | float = 0.0  # the stress that they carry, over the whole width
    factors: Factors = UNIFORM  # on the concrete of each section

    @classmethod
    def per_width(
        cls, slab: ResistingSlab, section: Section, stirrups: Floats | float = 0.0, factors: Factors = UNIFORM
    ) -> Self:
        """Return the one-way shear strength of these sections.

        Each is given a minimum of steel, so that its strain stays finite where no bar is in tension.
        """
        web = section.web.clip(1e-9)
        # A light mat of polymer bars is softer than the minimum of steel, so the minimum is lowered to their modulus.
        least = min(LEAST_STEEL, LEAST_RATIO * slab.polymer_modulus) * web * section.depth
        steel = np.maximum(section.steel, least)
        yield_force = np.maximum(section.yield_force, YIELD_STRAIN * least)
        section = section._replace(web=web, steel=steel, yield_force=yield_force)
        return cls(slab.case.concrete, section, stirrups, factors)

    @cached_property
    def axis(self) -> Floats:
        """Return the depth of the neutral axis. In sagging the whole width is compressed, and in hogging the web."""
        section = self.section
        widths = np.array([np.maximum(section.web, 1.0), section.web])
        return cracked.neutral_axis(section.steel, section.depth, widths, self.concrete.modulus * self.factors.E)

    def resistance(self, force: Floats, moment: Floats) -> Floats:
        """Return the shear per width that each section resists, under a membrane force and a moment about z = 0."""
        soffit, top, depth, web, steel, yield_force = self.section
        axis, concrete = self.axis, self.concrete
        xp = namespace(force, moment)
        tensions = cracked.bar_tensions(force, moment, soffit, top, depth, axis)
        strains = criteria.control_strain(xp.minimum(tensions, yield_force), steel, depth, axis)
        # The moment about mid-depth says which bars are in tension: index 0 is for sagging, and 1 for hogging.
        hogs = moment + force * (top + soffit) / 2 < 0
        strain = xp.where(hogs, strains[1], strains[0])
        depth = xp.where(hogs, depth[1], depth[0])
        fc = concrete.fc * self.factors.fc
        carried = criteria.one_way_stress(strain, depth, fc, concrete.sound_aggregate) * web + self.stirrups
        return depth * xp.minimum(carried, criteria.web_crushing_stress(fc) * web)
