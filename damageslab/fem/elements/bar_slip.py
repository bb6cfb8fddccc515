"""Bars slip out of a column, stub or wall, and that widens the crack at its face.

Bond is perfect in the elements. So the first link outside the face is made softer, until it stretches by the slip too.
"""

import numpy as np
import shapely

from damageslab.case.schema import Case
from damageslab.fem.supports.members import whole_joints
from damageslab.mesh.build import Layout
from damageslab.runtime.arrays import Flags, Floats

PENETRATION = 0.022e-6  # per Pa of fy, in bar diameters: the slip over the bar's strain at the face


def _in_joints(case: Case, layout: Layout) -> Flags:
    """Flag the links that lie inside a monolithic joint or a stub."""
    mesh = layout.mesh
    stubs = shapely.union_all([stub.footprint(stub.at) for stub in case.columns])
    in_stub = shapely.contains_xy(stubs, *mesh.plan.centres.T)[mesh.elements[0]]
    return (whole_joints(case, mesh) | in_stub)[layout.links.host]


def stiffness_left(case: Case, layout: Layout) -> Floats:
    """Return the share of its modulus that each link keeps, to model the slip of bars out of joints.

    Bond is perfect in the elements. So the first link outside a joint's face is softened, until it stretches as if it
    were longer by the bar's strain penetration into the joint.
    """
    links = layout.links
    inside = _in_joints(case, layout)
    # Links follow one another along a bar. A run is a row of them that lies all inside a joint, or all outside.
    joined = layout.links_joined
    crosses_a_face = inside[:-1] != inside[1:]
    run = np.append(0, np.cumsum(~joined | crosses_a_face))[: len(inside)]
    run_lengths = np.bincount(run, links.length)

    faces = np.flatnonzero(joined & crosses_a_face)
    within = faces + ~inside[faces]  # the link on the joint's side of each face
    outside = faces + inside[faces]
    # A bar that passes through is pulled from both faces, and each has half of its length to draw on.
    available = run_lengths[run[within]] / np.bincount(run[within])[run[within]]
    penetration = np.array([PENETRATION * bar.steel.strength * bar.diameter for bar in layout.bars])
    slip = np.bincount(outside, np.minimum(penetration[links.bar[within]], available), len(inside))
    return links.length / (links.length + slip)
