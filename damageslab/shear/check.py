"""The whole shear check of a model. One-way cuts cover the slab, and give way only where a perimeter answers for it."""

from itertools import chain
from typing import NamedTuple

import numpy as np
import shapely

from damageslab.fem.assembly import Fields
from damageslab.fem.model import Model
from damageslab.fem.section_forces import Sections
from damageslab.geometry.outline import TOUCHING
from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Floats, Ints
from damageslab.shear.governing import CutReference, PerimeterReference, StepResponse, shear_state
from damageslab.shear.layout.cuts import SLAB, Precedence
from damageslab.shear.layout.perimeters import LOCAL, Perimeter, lack_of_a_perimeter, perimeters
from damageslab.shear.layout.places import Place, places_of
from damageslab.shear.layout.section import ResistingSlab
from damageslab.shear.one_way import OneWay
from damageslab.shear.punching import Punching, PunchingResult, corner_nearness
from damageslab.shear.statics import Forces, Reactions
from damageslab.solve.state import LoadFactors
from damageslab.solve.steps import PlaceInShear


class _Cover(NamedTuple):
    """The one-way cuts near a perimeter's corners, whose check the perimeter may replace."""

    cuts: Ints
    nearness: Floats
    stretch: Ints  # the stretch of the perimeter that is nearest to each cut

    def answer(self, answered: Floats, by_stretch: Floats) -> None:
        """Record, in place, how far this punching perimeter replaces the one-way check of the cuts near it.

        `answered` holds the share that is replaced of each cut, from 0 to 1. `by_stretch` holds the share that each
        stretch of the perimeter may replace.
        """
        answered[self.cuts] = np.maximum(answered[self.cuts], self.nearness * by_stretch[self.stretch])


def _cover(check: Punching, one_way: OneWay, mirrors: Floats) -> _Cover:
    """Find the one-way cuts whose check a punching perimeter may replace, because they lie near its corners.

    Each gets a nearness from 0 to 1, and its nearest stretch of the perimeter. A perimeter that is common to several
    supports or loads replaces none.
    """
    perimeter, section = check.perimeter, one_way.section
    if perimeter.place.common or not len(check.centres):
        return _Cover(np.zeros(0, dtype=int), np.zeros(0), np.zeros(0, dtype=int))
    least_precedence = Precedence.SUPPORT_PERIMETER if perimeter.place.is_support else Precedence.ANY_PERIMETER
    # A cut may lie near a mirror image of the perimeter, so each image of the cut is tried.
    images = mirrors[:, None] * one_way.centres
    thickness = np.tile(section.top - section.soffit, len(mirrors))
    by_image = corner_nearness(perimeter, images.reshape(-1, 2), thickness).reshape(len(mirrors), -1)
    nearness = (one_way.precedence >= least_precedence) * by_image.max(axis=0)
    cuts = np.flatnonzero(nearness)
    nearest_images = shapely.points(images[by_image.argmax(axis=0)[cuts], cuts])
    stretches = shapely.STRtree(shapely.points(perimeter.pieces.places[check.centres]))
    return _Cover(cuts, nearness[cuts], stretches.query_nearest(nearest_images, all_matches=False)[1])


def _weakest_point(check: Punching, verdict: PunchingResult) -> Floats:
    """Return the point to report: the centre of a column or a load, or the weakest stretch of anything longer."""
    perimeter = check.perimeter
    shape = perimeter.place.shape
    where = shape.centroid
    if len(check.centres) and shapely.minimum_bounding_radius(shape) > LOCAL / 2 * perimeter.core.depth:
        stretch = shapely.Point(perimeter.pieces.places[check.centres[verdict.stretches.argmax()]])
        where = shapely.get_point(shapely.shortest_line(shape, stretch), 0)
    return np.array([where.x, where.y])


def _originals(mesh: Mesh, places: list[Place]) -> list[tuple[int, Floats]]:
    """Return for each support or load the index of its mirror image in the solved part, and the mirror's signs.

    The signs are those of x and y. A place that has no such image is its own original.
    """
    # Two places are mirror images if their centroids are, and their areas, kinds and directions of force agree.
    signatures = np.array(
        [(*one.shape.centroid.coords[0], one.shape.area, one.is_support, one.pulls) for one in places]
    )
    originals = []
    for index, signature in enumerate(signatures):
        signs = np.where((signature[:2] < -TOUCHING) & mesh.mirrored, -1.0, 1.0)
        misfits = np.abs(signatures - signature * (*signs, 1, 1, 1)).max(axis=1)
        is_image = signs.min() < 0 and misfits.min() < 10 * TOUCHING
        originals.append((int(misfits.argmin()), signs) if is_image else (index, np.ones(2)))
    return originals


class ShearCheck:
    """The punching checks of all places of a model, by their index in `places`, and its one-way cuts."""

    def __init__(
        self, model: Model, sections: Sections, from_supports: float = 0.5, slab: ResistingSlab | None = None
    ) -> None:
        """Lay out the punching perimeters of all supports and loads (places), and the one-way sections (cuts).

        The cuts beside supports lie `from_supports` effective depths off their faces.
        """
        self.model, self.sections = model, sections
        self.slab = slab or ResistingSlab(model.case, model.layout.bars)
        self.places = places = places_of(model.case)
        self.reactions = Reactions(model, places)
        self.one_way = OneWay(model.layout.mesh, self.slab, places, from_supports, model.structure.hexahedra.scatter)
        # Of places that are mirror images, only the original is checked. All are reported.
        originals = _originals(model.layout.mesh, places)
        around = {index: perimeters(self.slab, places[index], places) for index in {index for index, _ in originals}}
        self.punching = {index: self._checks(around[index]) for index in around if around[index]}
        # For each perimeter, the one-way cuts that it may replace.
        self.covers = {index: self._covers(checks) for index, checks in self.punching.items()}
        # The checks of supports that hold the slab down, which are built when that first happens.
        self._pulled: dict[int, tuple[list[Punching], list[_Cover]]] = {}
        self.listed: list[tuple[str, int, Floats]] = []  # each reported name, with its original and the signs
        self.warnings: list[str] = []
        for place, (index, signs) in zip(places, originals, strict=True):
            if around[index]:
                self.listed.append((place.name, index, signs))
            if warning := lack_of_a_perimeter(self.slab, place, around[index]):
                self.warnings.append(warning)
        self.groups = self._groups()

    def _checks(self, around: list[Perimeter]) -> list[Punching]:
        return [Punching(self.reactions, self.slab, perimeter) for perimeter in around]

    def _covers(self, checks: list[Punching]) -> list[_Cover]:
        return [_cover(check, self.one_way, self.model.layout.mesh.mirrors) for check in checks]

    def _as_it_acts(self, index: int, forces: Forces) -> tuple[list[Punching], list[_Cover]]:
        """Return the punching checks of the place `index` under these forces, and the one-way cuts that they replace.

        A support with a negative reaction holds the slab down and punches it the other way, so it gets new perimeters.
        """
        place, checks = self.places[index], self.punching[index]
        if place.is_support and checks[0].statics.through(forces)[0] < 0:
            if index not in self._pulled:
                pulled = self._checks(perimeters(self.slab, place._replace(pulls=True), self.places)) or checks
                self._pulled[index] = pulled, self._covers(pulled)
            return self._pulled[index]
        return checks, self.covers[index]

    def _groups(self) -> dict[str, Ints]:
        """Group the one-way cuts for the report, by the name of the support, load or member that they lie beside.

        If punching perimeters may replace all the cuts of one name, those cuts are listed under the slab instead.
        """
        is_uncovered = np.ones(len(self.one_way.names), dtype=bool)
        for cover in chain.from_iterable(self.covers.values()):
            is_uncovered[cover.cuts] = False
        separate_names = set(self.one_way.names[is_uncovered])
        names = np.array([name if name in separate_names else SLAB for name in self.one_way.names])
        return {str(name): np.flatnonzero(names == name) for name in dict.fromkeys(names)}

    def _in_one_way_shear(self, section_forces: Floats, weights: Floats) -> list[PlaceInShear]:
        """Return the one-way cut with the largest utilisation in each group, with a map of the utilisation by cell.

        `weights` scale each cut's utilisation, down to 0 where a punching perimeter replaces its check.
        """
        one_way = self.one_way
        utilisations = weights * one_way.utilisations(section_forces)
        cuts, cells = one_way.crossed
        by_cell = np.full(len(self.model.layout.mesh.plan.cells), np.nan)
        np.fmax.at(by_cell, cells, np.where(utilisations > 0, utilisations, np.nan)[cuts])
        results = []
        for name, cuts in self.groups.items():
            worst = cuts[utilisations[cuts].argmax()]
            x, y = one_way.middles[worst].tolist()
            source = CutReference(one_way.centres[worst], one_way.normals[worst], float(weights[worst]))
            results.append(PlaceInShear(name, "one_way_shear", (x, y), float(utilisations[worst]), by_cell, source))
        return results

    def places_in_shear(self, u: Floats, factors: LoadFactors, fields: Fields) -> list[PlaceInShear]:
        """Return the utilisation, in a converged step, of every place in punching and of every group of cuts.

        Punching comes first, since it decides which share of each one-way cut's check the perimeters replace.
        """
        state = shear_state(self.reactions, self.sections, StepResponse.of(u, factors, fields))
        worst = {}
        replaced = np.zeros(len(self.one_way.names))
        for index in self.punching:
            checks, covers = self._as_it_acts(index, state.forces)
            verdicts = [check.verdict(state) for check in checks]
            number = int(np.argmax([verdict.utilisation for verdict in verdicts]))
            source = PerimeterReference(index, number, checks[number].perimeter.place.pulls)
            worst[index] = source, verdicts[number].utilisation, _weakest_point(checks[number], verdicts[number])
            for cover, verdict in zip(covers, verdicts, strict=True):
                cover.answer(replaced, verdict.answers)
        results = []
        for name, index, signs in self.listed:
            source, utilisation, point = worst[index]
            x, y = (signs * point).tolist()
            results.append(PlaceInShear(name, "punching", (x, y), float(utilisation), source=source))
        return results + self._in_one_way_shear(state.section_forces, 1 - replaced)
