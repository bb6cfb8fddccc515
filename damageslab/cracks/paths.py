"""Crack paths that keep their number from step to step, and their file."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from damageslab.cracks.faces import FACES, face_cracks, onset_loads
from damageslab.cracks.ridges import Ridges
from damageslab.fem.hexahedron import point_places
from damageslab.runtime.arrays import Floats
from damageslab.store.folder import step_group
from damageslab.store.hdf5 import new_hdf5, write_arrays
from damageslab.store.result import Result


class CrackPath(NamedTuple):
    number: int  # unique in the run
    face: str
    points: Floats  # (point, x or y), over the whole slab
    widths: Floats
    first_load: float  # at which the path was first seen

    @property
    def line(self) -> shapely.LineString:
        return shapely.LineString(self.points)


def _heirs(lines: list[Floats], known: list[CrackPath], size: float) -> dict[int, CrackPath]:
    """The earlier path that each new line continues: the one that it covers most of."""
    strips = shapely.buffer([shapely.LineString(line[:, :2]) for line in lines], size, quad_segs=2)
    olds = np.array([path.line for path in known], dtype=object)
    new, old = shapely.STRtree(olds).query(strips, predicate="intersects")
    shared = shapely.length(shapely.intersection(strips[new], olds[old]))
    heirs: dict[int, int] = {}
    for pair in np.argsort(-shared, kind="stable"):
        enough = shared[pair] > 0.5 * min(olds[old[pair]].length, strips[new[pair]].area / (2 * size))
        if enough and new[pair] not in heirs and old[pair] not in heirs.values():
            heirs[new[pair]] = old[pair]
    return {line: known[path] for line, path in heirs.items()}


def crack_paths(result: Result) -> list[list[CrackPath]]:
    """The paths on both faces, for each step."""
    ridges, steps = Ridges(result.mesh, result.case.slab.outline), []
    known: dict[int, CrackPath] = {}  # as last seen: a ridge may fade for a step and come back
    for step, load in zip(result.curve["step"], result.curve["load_N"], strict=True):
        paths = []
        for face in FACES:
            lines = ridges.lines(face_cracks(result, face, step))
            earlier = [path for path in known.values() if path.face == face]
            heirs = _heirs(lines, earlier, ridges.size) if lines and earlier else {}
            for index, line in enumerate(lines):
                number, first = (
                    (heirs[index].number, heirs[index].first_load) if index in heirs else (len(known) + 1, load)
                )
                known[number] = CrackPath(number, face, line[:, :2], line[:, 2], float(first))
                paths.append(known[number])
        steps.append(paths)
    return steps


def write_cracks(result: Result, steps: list[list[CrackPath]], path: Path) -> Path:
    cracking, crushing = onset_loads(result)
    normal, width = result.fields(-1, "crack_normal", "crack_width")
    points = {"cracking_load_N": cracking, "crushing_load_N": crushing, "normal": normal, "width_m": width[0]}
    with new_hdf5(path) as file:
        write_arrays(file.create_group("points"), points | {"at_m": point_places(result.mesh).transpose(2, 0, 1)})
        for step, paths in enumerate(steps, 1):
            group = file.create_group(step_group(step))
            for crack in paths:
                rows = group.create_dataset(str(crack.number), data=np.column_stack([crack.points, crack.widths]))
                rows.attrs.update(face=crack.face, first_load_N=crack.first_load)
    return path
