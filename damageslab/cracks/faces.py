"""The cracks that show on the top or the bottom face, cell by cell, over the whole slab."""

from typing import NamedTuple

import numpy as np

from damageslab.runtime.arrays import Flags, Floats
from damageslab.store.result import Result

FACES = ("bottom", "top")
NARROWEST = 1e-6  # m; below this a crack counts as closed


class FaceCracks(NamedTuple):
    """Cells are in the order of `Mesh.whole`. Of the two directions, the wider crack is the last."""

    strain: Floats  # (cell, 2, 2): the crack strain in the plane
    widths: Floats  # (cell, direction)
    normals: Floats  # (cell, x or y, direction)
    crushed: Flags


def face_cracks(result: Result, face: str, step: int = -1) -> FaceCracks:
    mesh, elements = result.mesh, result.mesh.face_elements(face)
    strain, width, crushing = (
        field[..., elements] for field in result.fields(step, "crack_strain", "crack_width", "crushing")
    )
    xx, yy, zz, xy = strain[:4]
    tensor = np.concatenate([np.array([[xx, sign * xy], [sign * xy, yy]]).T for sign in mesh.mirrors.prod(axis=1)])
    zz, width, crushing = (np.tile(part, len(mesh.mirrors)) for part in (zz, width[0].mean(0), crushing.max(0)))
    strains, normals = np.linalg.eigh(tensor)
    # Only the opening in the plane of the face shows on it: splitting parallel to the face does not.
    in_plane = strains.clip(0) / np.maximum(np.maximum(strains[:, 1], zz), 1e-12)[:, None]
    return FaceCracks(tensor, in_plane * width[:, None], normals, crushing >= 1)


def onset_loads(result: Result) -> tuple[Floats, Floats]:
    """The load that it took to crack each (point, element), and to crush it: the most so far. NaN if it never did."""
    cracking, crushing = np.full((2, 8, int(result.mesh.exists.sum())), np.nan)
    for step in result.curve["step"]:
        load = result.curve["load_N"][result.peak_step_until(step) - 1]
        normal, utilisation = result.fields(step, "crack_normal", "crushing")
        cracking[np.isnan(cracking) & normal.any(axis=0)] = load
        crushing[np.isnan(crushing) & (utilisation >= 1)] = load
    return cracking, crushing
