"""The whole shear check of a model. One-way cuts cover the slab, and give way only where a perimeter answers for it."""

from typing import NamedTuple

import numpy as np
import shapely

from damageslab.case.outline import TOUCHING
from damageslab.case.spans import span_of
from damageslab.fem.assembly import Fields
from damageslab.fem.model import Model
from damageslab.mesh.solid import Mesh
from damageslab.response.sections import Sections
from damageslab.response.shear.cuts import Yields
from damageslab.response.shear.flow import whole_forces
from damageslab.response.shear.one_way import SLAB, OneWay
from damageslab.response.shear.perimeters import LOCAL, lack_of_a_perimeter, perimeters
from damageslab.response.shear.places import Place, places_of
from damageslab.response.shear.punching import Punching, State, Verdict, corner_nearness
from damageslab.response.shear.rays import Barriers
from damageslab.response.shear.rotations import section_turns
from damageslab.response.shear.section import Slab
from damageslab.response.shear.statics import Reactions
from damageslab.runtime.arrays import Floats, Ints
from damageslab.solve.steps import Use


class _Cover(NamedTuple):
    """The one-way cuts that a perimeter may answer for."""

    cuts: Ints
    nearness: Floats
    stretch: Ints  # the one that answers for each


def _cover(check: Punching, one_way: OneWay, mirrors: Floats) -> _Cover:
    perimeter, nothing = check.perimeter, np.zeros(0, dtype=int)
    if perimeter.place.common or not len(check.centres):
        return _Cover(nothing, np.zeros(0), nothing)
    gives_way = one_way.yields >= (Yields.TO_SUPPORTS if perimeter.place.holds else Yields.TO_ANY)
    images = mirrors[:, None] * one_way.centres  # the place's own mirror images answer too
    thickness = np.tile(one_way.strength.top - one_way.strength.section.soffit, len(mirrors))
    of_images = corner_nearness(perimeter, images.reshape(-1, 2), thickness).reshape(len(mirrors), -1)
    nearness = gives_way * of_images.max(axis=0)
    cuts, tree = np.flatnonzero(nearness), shapely.STRtree(shapely.points(perimeter.pieces.places[check.centres]))
    points = shapely.points(images[of_images.argmax(axis=0)[cuts], cuts])
    return _Cover(cuts, nearness[cuts], tree.query_nearest(points, all_matches=False)[1])


def _worst(check: Punching, verdict: Verdict) -> tuple[float, float, float]:
    """Its share, and x and y: the centre of a column or a load, and the weakest stretch of anything longer."""
    perimeter, share = check.perimeter, max(verdict.whole, verdict.stretches.max(initial=0.0))
    shape = perimeter.place.shape
    where = shape.centroid
    if len(check.centres) and shapely.minimum_bounding_radius(shape) > LOCAL / 2 * perimeter.core.depth:
        stretch = shapely.Point(perimeter.pieces.places[check.centres[verdict.stretches.argmax()]])
        where = shapely.get_point(shapely.shortest_line(shape, stretch), 0)
    return float(share), where.x, where.y


def _originals(mesh: Mesh, places: list[Place]) -> list[tuple[int, Floats]]:
    """For each place: the one in the solved part that it mirrors, and the signs that lead from there to it."""
    marks = np.array([(*place.shape.centroid.coords[0], place.shape.area, place.holds) for place in places])
    found = []
    for index, mark in enumerate(marks):
        signs = np.where((mark[:2] < -TOUCHING) & mesh.mirrored, -1.0, 1.0)
        misfits = np.abs(marks - mark * (*signs, 1, 1)).max(axis=1)
        is_image = signs.min() < 0 and misfits.min() < 10 * TOUCHING
        found.append((int(misfits.argmin()), signs) if is_image else (index, np.ones(2)))
    return found


class ShearCheck:
    def __init__(self, model: Model, sections: Sections) -> None:
        self.model, self.sections = model, sections
        case, mesh = model.case, model.layout.mesh
        slab, places = Slab(case, model.layout.bars), places_of(case)
        self.reactions, edges, span = Reactions(model, places), Barriers([slab.outline]), span_of(case)
        self.one_way = OneWay(mesh, slab, places)
        originals = _originals(mesh, places)
        found = {index: perimeters(slab, places[index], places) for index in {index for index, _ in originals}}
        self.punching = {
            index: [Punching(self.reactions, slab, perimeter, edges, span) for perimeter in around]
            for index, around in found.items()
            if around
        }
        self.covers = {
            index: [_cover(check, self.one_way, mesh.mirrors) for check in checks]
            for index, checks in self.punching.items()
        }
        listed = list(zip(places, originals, strict=True))
        self.listed = [(place.name, index, signs) for place, (index, signs) in listed if found[index]]
        self.warnings = [
            text for place, (index, _) in listed if (text := lack_of_a_perimeter(slab, place, found[index]))
        ]
        self.groups = self._groups()

    def _groups(self) -> dict[str, Ints]:
        """The cuts by name. A table whose faces all lie at perimeters is not listed apart."""
        names, free = self.one_way.names, np.ones(len(self.one_way.names), dtype=bool)
        for cover in (cover for covers in self.covers.values() for cover in covers):
            free[cover.cuts] = False
        listed = {name: name for name in names[free]}
        names = np.array([listed.get(name, SLAB) for name in names])
        return {str(name): np.flatnonzero(names == name) for name in dict.fromkeys(names)}

    def state(self, u: Floats, shares: tuple[float, float], fields: Fields) -> State:
        """Of a converged step, under these shares of the growing and of the constant loads."""
        case, mesh = self.model.case, self.model.layout.mesh
        section_forces = whole_forces(mesh, self.sections.integrate(fields.points.stress, fields.bar_stress))
        turns = section_turns(case, mesh, u.reshape(mesh.nodes.shape))
        return State(self.reactions.of(shares, fields), turns, section_forces)

    def _one_way_uses(self, shares: Floats) -> list[Use]:
        by_cell = np.full(len(self.model.layout.mesh.plan.cells), np.nan)
        cuts, cells = self.one_way.crossed
        np.fmax.at(by_cell, cells, np.where(shares > 0, shares, np.nan)[cuts])
        found = []
        for name, cuts in self.groups.items():
            worst = cuts[shares[cuts].argmax()]
            x, y = self.one_way.middles[worst].tolist()
            found.append(Use(name, "one_way_shear", (x, y), float(shares[worst]), by_cell))
        return found

    def uses(self, u: Floats, shares: tuple[float, float], fields: Fields) -> list[Use]:
        state, worst, answered = self.state(u, shares, fields), {}, np.zeros(len(self.one_way.names))
        for index, checks in self.punching.items():
            verdicts = [check.verdict(state) for check in checks]
            worst[index] = max(map(_worst, checks, verdicts))
            for (cuts, nearness, stretch), verdict in zip(self.covers[index], verdicts, strict=True):
                answered[cuts] = np.maximum(answered[cuts], nearness * verdict.answers[stretch])
        found = []
        for name, index, (x_sign, y_sign) in self.listed:
            share, x, y = worst[index]
            found.append(Use(name, "punching", (float(x_sign * x), float(y_sign * y)), share))
        return found + self._one_way_uses(self.one_way.shares(state.section_forces) * (1 - answered))
