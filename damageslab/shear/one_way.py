"""The one-way shear check, on all cuts at once."""

import numpy as np
import shapely
from scipy.sparse import vstack

from damageslab.geometry.rays import sideways
from damageslab.mesh.scatter import Factors
from damageslab.mesh.solid import Mesh
from damageslab.runtime.algebra import namespace, product
from damageslab.runtime.arrays import Floats, Ints
from damageslab.shear.cell_cuts import CellCuts
from damageslab.shear.cut_sections import table_of
from damageslab.shear.flow import across
from damageslab.shear.layout.cuts import SLAB, Cut, all_cuts
from damageslab.shear.layout.perimeters import fading
from damageslab.shear.layout.places import Place
from damageslab.shear.layout.section import ResistingSlab, Section
from damageslab.shear.scatter import section_factors
from damageslab.shear.strength import Strength

ACROSS = np.radians([15, 25])  # between the shear and a cut's normal: the cut counts in full, and no longer


def _crossed(mesh: Mesh, cuts: list[Cut], centres: Floats) -> Ints:
    """Pair each cut with the solved cells in which a map shows it, as (cut or cell, pair).

    `centres` starts with those of `cuts`, which show in every cell that they cross. The remaining centres belong to
    the cuts through single cells, which show in that cell only.
    """
    # Each line stops just short of its half width, so as not to touch the next cell.
    ends = [cut.centre + np.outer((-0.499, 0.499), cut.width * sideways(cut.normal)) for cut in cuts]
    lines = np.array([shapely.LineString(each) for each in ends], dtype=object)
    pairs = [mesh.plan.tree.query(image, "intersects") for image in mesh.images(lines)]
    cell_cuts = np.arange(len(cuts), len(centres))
    return np.hstack([*pairs, [cell_cuts, mesh.plan.cells_at(centres[cell_cuts])]]).astype(int)


class OneWay:
    """All one-way cuts in the solved part of the slab: those that geometry draws, then those through the cells."""

    def __init__(
        self,
        mesh: Mesh,
        slab: ResistingSlab,
        places: list[Place],
        from_supports: float = 0.5,
        scatter: Factors | None = None,
    ) -> None:
        """Lay out the sections (cuts) for one-way shear: those at faces and in members, then those through the cells.

        The cuts beside supports lie `from_supports` effective depths off their faces. `scatter` has the factors of
        the hexahedra, if the concrete is random.
        """
        self.drawn = [cut for cut in all_cuts(slab, places, from_supports) if mesh.in_solved_part(cut.centre)]
        tables = [table_of(mesh, slab, self.drawn)] if self.drawn else []
        tables += CellCuts(mesh, slab, places).tables()
        centres, middles, normals, rows, sections, stirrups, precedence = zip(*tables, strict=True)
        self.centres, self.middles, self.normals = map(np.concatenate, (centres, middles, normals))
        self.precedence = np.concatenate(precedence)
        cell_cuts = len(self.centres) - len(self.drawn)
        self.names = np.array([cut.name for cut in self.drawn] + [SLAB] * cell_cuts, dtype=object)
        # Flag the cuts that are tried in many directions. Each counts only where the shear flows across it.
        self.any_way = np.array([cut.any_way for cut in self.drawn] + [True] * cell_cuts)
        self.crossed = _crossed(mesh, self.drawn, self.centres)
        self.rows = vstack(rows).tocsr()  # from the cells' section forces to the mean on each cut
        self.section = Section.joined(sections)
        factors = section_factors(mesh, scatter, self.rows)
        self.strength = Strength.per_width(slab, self.section, np.concatenate(stirrups), factors)

    def actions(self, section_forces: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the membrane force, the moment and the size of the shear on each cut, from `whole_forces`.

        Where cuts are tried in many directions (`any_way`), a cut's shear fades to zero as its normal turns away from
        the direction of the principal shear.
        """
        xp = namespace(section_forces)
        forces = product(self.rows, section_forces)
        force, moment, shear = across(forces, self.normals)
        _, _, along = across(forces, sideways(self.normals))
        skew = xp.arctan2(abs(along), abs(shear) + 1e-30)
        return force, moment, xp.where(self.any_way, fading(skew, *ACROSS), 1.0) * abs(shear)

    def utilisations(self, section_forces: Floats) -> Floats:
        """Return the shear on each cut over its resistance, from `whole_forces`."""
        force, moment, shear = self.actions(section_forces)
        return shear / self.strength.resistance(force, moment)
