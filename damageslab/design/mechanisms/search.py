"""From a case to its least mechanism, over ever finer grids."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from damageslab.case.schema import Case
from damageslab.design.coverage import NotCovered
from damageslab.design.mechanisms.common_axis import CommonAxis
from damageslab.design.mechanisms.ground import Ground
from damageslab.design.mechanisms.program import Found, Program
from damageslab.design.mechanisms.rivals import Rivals
from damageslab.design.mechanisms.strength import Capacity, Strength
from damageslab.design.mechanisms.work import Areas, pressed_areas
from damageslab.runtime.arrays import Floats
from damageslab.runtime.errors import InputError, option

ACROSS_SLAB, ACROSS_PANEL, MOST_ACROSS = 16, 8, 36  # spacings of the usual grid
MOST_NODES = 8000
STRAIGHTENING = 7e-4  # of the slab's width: how far a curve may lie from its chords. A circle gets 64
SHOWN = 0.02  # of the largest rotation: the least that is drawn


class Collapse(NamedTuple):
    load: float  # the total
    factor: float | None  # on the growing loads. None if the constant loads alone cause it, or if all are constant
    sagging: list[Floats]
    hogging: list[Floats]


def usual_grid(case: Case) -> float:
    side = case.slab.outline.area**0.5
    panels = [float(np.ptp(box, axis=0).mean()) / ACROSS_PANEL for box in case.slab.panels.values()]
    if len(case.pads) > 4 and not panels:
        panels = [side / (len(case.pads) ** 0.5 - 1) / ACROSS_PANEL]
    return float(max(min([side / ACROSS_SLAB, *([np.median(panels)] if panels else [])]), side / MOST_ACROSS))


def _refuse_what_is_not_covered(case: Case) -> None:
    for name, present in (
        ("beams", case.beams),
        ("ribs", case.waffle),
        ("voids", case.voids),
        ("single bars", case.bars),
        ("an elastic bed", any(support.kind == "bed" for support in case.supports)),
    ):
        if present:
            raise NotCovered(f"the slab has {name}")
    for number, load in enumerate(case.loads, 1):
        if not (load.is_vertical or load.is_deformation):
            raise NotCovered(f"loads[{number}] is of kind {load.kind}")
    if not case.reinforcement:
        raise NotCovered("the slab has no bars")


def straightening(case: Case) -> float:
    """Return how far a curve may lie from the chords that stand for it."""
    return STRAIGHTENING * min(*case.slab.extent, ACROSS_SLAB * usual_grid(case))


class Search:
    """The grids of one slab, from coarse to fine, for any number of loadings."""

    def __init__(self, case: Case, capacity: Capacity, finest: float) -> None:
        self.capacity, self.ground = capacity, Ground(case, capacity, straightening(case))
        self.sizes = [finest]
        while 2 * self.sizes[0] <= max(case.slab.extent) * 0.501:
            self.sizes.insert(0, 2 * self.sizes[0])
        self._programs: dict[float, Program] = {}

    def _program(self, size: float) -> Program:
        if size not in self._programs:
            grid = self.ground.grid(size, self.sizes[0])
            starts, ends = grid.nodes[grid.rim.T]
            on_rim = self.capacity.along(starts, ends, sides=(1,))
            moments = np.hstack([on_rim, self.capacity.along(*grid.nodes[grid.lines.T])])
            self._programs[size] = Program(self.ground, grid, moments, self.capacity.largest, size)
        return self._programs[size]

    def loaded(self, growing: Areas, constant: Areas, sizes: list[float]) -> Iterator[Program]:
        """Yield the program of each grid, with these loads on it."""
        for size in sizes:
            program = self._program(size)
            program.load(growing, constant)
            yield program

    def least(self, growing: Areas, constant: Areas, sizes: list[float], best: Found | None = None) -> Found:
        """Each grid's mechanism is an upper bound, so the least of them is kept. `best` is that of coarser ones."""
        for program in self.loaded(growing, constant, sizes):
            found = program.least(best)
            best = found if found and (best is None or found.factor < best.factor) else best
        if best is None:
            raise NotCovered("no mechanism was found on this grid")
        return best


def drawn_lines(found: Found) -> tuple[list[Floats], list[Floats]]:
    """Return the sagging and the hogging lines that turn enough to be shown."""
    least = SHOWN * np.abs(found.rotations).max(initial=0.0)
    return _joined(found.lines[found.rotations > least]), _joined(found.lines[found.rotations < -least])


def _joined(lines: Floats) -> list[Floats]:
    merged = shapely.line_merge(shapely.multilinestrings(lines)).simplify(1e-9) if len(lines) else None
    return [shapely.get_coordinates(line) for line in shapely.get_parts(merged)]


def collapse(case: Case, grid: float | None = None) -> Collapse:
    """`grid` is the spacing of the nodes. Raises `NotCovered`."""
    _refuse_what_is_not_covered(case)
    outline, size = case.slab.outline, usual_grid(case) if grid is None else grid
    if not size >= (finest := (outline.area / MOST_NODES) ** 0.5):
        raise InputError(
            f"{option('grid')}: makes more than {MOST_NODES} nodes, or none. Use {np.ceil(finest * 1e3):.0f} mm "
            "or more."
        )
    strength = Strength(case, straightening(case))
    if not strength.largest:
        raise NotCovered("the slab has no bars")
    search = Search(case, strength, size)
    growing, constant = (pressed_areas(case, held) for held in (False, True))
    grown, held = (sum(pressure * (area & outline).area for area, pressure in areas) for areas in (growing, constant))
    common_axis = CommonAxis(strength, outline)
    rivals = Rivals(common_axis)

    def least(growing: Areas, constant: Areas) -> Found:
        if common_axis.stepped_faces:
            return rivals.least(search.loaded(growing, constant, search.sizes))
        return search.least(growing, constant, search.sizes)

    def beyond_the_constant_loads() -> Collapse | None:
        try:
            found = least(growing, constant)
        except ArithmeticError:
            return None
        if found.factor < 0 and constant:
            return None
        return Collapse(held + found.factor * grown, found.factor, *drawn_lines(found))

    if growing and (result := beyond_the_constant_loads()):
        return result
    found = least(constant, [])
    if growing and found.factor > 1:  # the constant loads stand only by the gains that this search has spread
        return beyond_the_constant_loads() or Collapse(held, None, *drawn_lines(found))
    return Collapse(found.factor * held, None, *drawn_lines(found))
