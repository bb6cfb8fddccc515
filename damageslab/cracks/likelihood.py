"""How often each place of a face is cracked, over many runs whose meshes and outlines may differ."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from damageslab.cracks.faces import FACES, NARROWEST, face_cracks
from damageslab.runtime.arrays import Flags, Floats, Ints
from damageslab.store.result import Result

PIXELS, LEAST_PIXELS = 120, 8  # along the longer side, and at least along the shorter
OF_THE_WIDEST = 0.5  # a run's main cracks count however fine they are


class CrackMap(NamedTuple):
    """The share of the runs with a crack at each place, by face and as (x, y). It is NaN where none has concrete."""

    x: Floats  # the pixels' centres, in m
    y: Floats
    shares: dict[str, Floats]
    runs: int


def _pixel_centres(results: Sequence[Result]) -> list[Floats]:
    """Return the x and the y of a grid that covers the slabs of all runs."""
    low, high = shapely.total_bounds([result.case.slab.outline for result in results]).reshape(2, 2)
    sides = high - low
    counts = np.maximum(np.round(PIXELS * sides / sides.max()), LEAST_PIXELS)
    return [start + side * (np.arange(n) + 0.5) / n for start, side, n in zip(low, sides, counts, strict=True)]


def _widths(result: Result, face: str, step: float) -> Floats:
    """Return the crack width in each cell of a face. A fraction of a step is interpolated, and step 0 has no cracks."""
    after = max(math.ceil(step), 1)
    widths = face_cracks(result, face, after).widths[:, -1]
    earlier = face_cracks(result, face, after - 1).widths[:, -1] if 1 < after != step else 0.0
    return np.asarray(widths + (after - step) * (earlier - widths))


def _cracked_cells(result: Result, step: float, width: float) -> dict[str, Flags]:
    """Flag the cells of each face that have a crack of this width at a step, or one of half the widest."""
    widths = {face: _widths(result, face, step) for face in FACES}
    widest = max(float(on_face.max()) for on_face in widths.values())
    least = max(min(width, OF_THE_WIDEST * widest), NARROWEST)
    # The mean response along bars has some crack strain before its first crack.
    has_cracked = any(
        event["event"].startswith("cracking") and event["step"] < step + 1 for event in result.summary["events"]
    )
    return {face: has_cracked & (on_face >= least) for face, on_face in widths.items()}


def crack_map(states: Sequence[tuple[Result, float]], width: float) -> CrackMap:
    """Map the share of runs that have a crack of this `width` in m. Each counts where it has concrete.

    `states` pairs each run with the step at which it is read, which may lie between two that are stored.
    """
    results = [result for result, _ in states]
    x, y = _pixel_centres(results)
    places = np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1).reshape(-1, 2)
    with_concrete = np.zeros(len(places))
    cracked = {face: np.zeros(len(places)) for face in FACES}
    cells_by_plan: dict[tuple[bytes, tuple[bool, bool]], Ints] = {}  # most samples share their plan
    for result, step in states:
        mesh = result.mesh
        plan = mesh.plan.corners.tobytes(), mesh.mirrored
        if plan not in cells_by_plan:
            cells_by_plan[plan] = mesh.whole_cells_at(places)
        on_slab = shapely.intersects_xy(result.case.slab.outline, *places.T)
        with_concrete += on_slab
        for face, flags in _cracked_cells(result, step, width).items():
            cracked[face] += on_slab & flags[cells_by_plan[plan]]
    totals = np.where(with_concrete > 0, with_concrete, np.nan)
    return CrackMap(x, y, {face: (cracked[face] / totals).reshape(len(x), len(y)) for face in FACES}, len(results))
