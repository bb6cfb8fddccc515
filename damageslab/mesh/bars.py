"""The straight bars that the case describes, over the whole slab."""

import math
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
import shapely

from damageslab.case.materials import Steel
from damageslab.case.members import Beam, Studs
from damageslab.case.outline import TOUCHING, leftward
from damageslab.case.reinforcement import BarSize, Reinforcement
from damageslab.case.schema import Case
from damageslab.mesh.blocks import beam_heights, soffits, tops
from damageslab.mesh.mats import mat_lines
from damageslab.mesh.stepped_bars import MatLevels
from damageslab.runtime.arrays import Floats
from damageslab.runtime.errors import InputError

BarKind = Literal["slab", "beam", "stud"]


class Bar(NamedTuple):
    ends: Floats  # (2, 3)
    area: float
    diameter: float
    width: float  # of the strip of concrete that the bar serves
    steel: Steel
    field: str  # where the case file describes it
    kind: BarKind = "slab"
    continues: bool = False  # whether it is a further piece of the same ring or radial bar as the one before it


def laid_length(layer: Reinforcement, outline: shapely.Polygon) -> float:
    """Of all its bars."""
    return sum(math.dist(*line.ends) for line in mat_lines(layer, outline))


def _bent(case: Case, size: BarSize, points: Floats, width: float, field: str) -> list[Bar]:
    """The straight parts of one bar."""
    steel = case.steel_of(size)
    return [Bar(np.array(ends), size.bar_area, size.bar_diameter, width, steel, field) for ends in pairwise(points)]


def _clipped(bar: Bar, outline: shapely.Polygon) -> list[Bar]:
    """The parts of a level or an upright bar that lie on the slab."""
    plan = shapely.LineString(bar.ends[:, :2]) if np.ptp(bar.ends[:, 2]) < TOUCHING else shapely.Point(bar.ends[0, :2])
    if (outside := plan - outline).is_empty or 0 < outside.length < TOUCHING:
        return [bar]
    parts = [part for part in shapely.get_parts(plan & outline) if part.length > bar.diameter]
    return [bar._replace(ends=np.column_stack([shapely.get_coordinates(p)[[0, -1]], bar.ends[:, 2]])) for p in parts]


def _beam_bars(case: Case, beam: Beam, axis: Floats, field: str) -> list[Bar]:
    low, high = beam_heights(case, beam)
    middle, length, depth = np.append(axis.mean(axis=0), (low + high) / 2), math.dist(*axis), high - low
    frame = np.array([[*(axis[1] - axis[0]) / length, 0], [*leftward(axis), 0], [0, 0, 1]])  # along, across, up
    bars = []
    for row in beam.bars:
        z = (depth / 2 - row.axis_distance) * (1 if row.face == "top" else -1)
        for y in np.linspace(-1, 1, row.count) * (beam.width / 2 - row.axis_distance) * (row.count > 1):
            ends = np.array([(-length / 2, y, z), (length / 2, y, z)])
            bars += _bent(case, row, middle + ends @ frame, beam.width / row.count, field)
    if stirrups := beam.stirrups:
        count = max(1, int(length / stirrups.spacing + 1e-9))
        half = np.array([beam.width, depth]) / 2 - stirrups.axis_distance
        loop = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) * half
        for x in (np.arange(count) - (count - 1) / 2) * stirrups.spacing:
            bars += _bent(case, stirrups, middle + np.insert(loop, 0, x, axis=1) @ frame, stirrups.spacing, field)
    return [part._replace(kind="beam") for bar in bars for part in _clipped(bar, case.slab.outline)]


def _stud_bars(case: Case, studs: Studs, field: str) -> list[Bar]:
    """Upright, through the slab and any drop panel. Those that would stand off the slab are left out."""
    room = case.slab.outline.buffer(-studs.bar_diameter)
    places = np.concatenate([studs.places(column).reshape(-1, 2) for column in case.studded(studs)])
    places = places[shapely.contains_xy(room, *places.T)]
    bars = []
    for place, soffit, top in zip(places, soffits(case, places), tops(case, places), strict=True):
        ends = np.array([(*place, soffit + studs.cover), (*place, top - studs.cover)])
        bars += _bent(case, studs, ends, studs.spacing, field)
    return [bar._replace(kind="stud") for bar in bars]


def lay_bars(case: Case) -> list[Bar]:
    bars, outline = [], case.slab.outline
    for number, layer in enumerate(case.reinforcement, 1):
        field = f"reinforcement[{number}]"
        z = (case.slab.thickness / 2 - layer.axis_distance) * (1 if layer.face == "top" else -1)
        if not (lines := mat_lines(layer, outline)):
            raise InputError(f"{field}.spacing: no bar falls inside the slab. Change spacing, offset or the extent.")
        stepped = MatLevels(case, layer, field) if case.zones else None
        for line in lines:
            for ends in stepped.bars(line.ends) if stepped else [np.column_stack([line.ends, (z, z)])]:
                (bar,) = _bent(case, layer, ends, line.width, field)
                bars.append(bar._replace(continues=line.continues))
    for number, single in enumerate(case.bars, 1):
        bars += _bent(case, single, np.array(single.points), 15 * single.bar_diameter, f"bars[{number}].points")
    for number, beam in enumerate(case.beams, 1):
        for axis in beam.axes(case.slab):
            bars += _beam_bars(case, beam, axis, f"beams[{number}]")
    for number, studs in enumerate(case.studs, 1):
        bars += _stud_bars(case, studs, f"studs[{number}]")
    return bars
