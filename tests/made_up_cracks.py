"""Runs whose cracks are drawn rather than solved, so that their angles and widths are known."""

from pathlib import Path

import numpy as np
from slabs import CONCRETE

import damageslab
from damageslab.mesh.build import build_layout

COMPONENTS = ((0, 1, 2, 0, 1, 0), (0, 1, 2, 1, 2, 2))
GROWTH = (0.0, 0.02, 1.0, 3.0)  # of the cracks' widths at each step. The load collapses in the third
BOTTOM_BARS = {"face": "bottom", "area": "100 mm^2", "spacing": "100 mm", "axis_distance": "30 mm"}


def specimen(length=1.6, width=0.12, large_deflection=False, **tables):
    """A slab 200 mm thick in cubes of 20 mm, with a load in the middle."""
    usual = {
        "slab": {"shape": "rectangle", "length_x": f"{length} m", "length_y": f"{width} m", "thickness": "200 mm"},
        "concrete": CONCRETE | {"law": "cdpm2"},
        "steel": {"fy": "500 MPa"},
        "reinforcement": [BOTTOM_BARS],
        "supports": [{"kind": "simple", "edges": ["left", "right"]}],
        "loads": [{"kind": "patch", "force": "1 kN", "at": ["0 m", "0 m"], "size": "120 mm"}],
        "mesh": {"size": "20 mm", "layers": 10},
        "analysis": {"until_deflection": "5 mm", "large_deflection": large_deflection},
    }
    return damageslab.make_case(usual | tables)


def opened(mesh, level, width, within=lambda centres: True):
    """Return the strain (element, 3, 3) of a crack that opens by `width` where `level` of (..., xyz) is zero.

    The nodes on one side move along the normal, and each cut element takes the mean strain that results.
    """
    nodes = mesh.nodes.reshape(-1, 3)[mesh.connectivity]
    centres = nodes.mean(axis=1)
    offsets = nodes - centres[:, None]
    normals = np.stack([level(centres + 1e-6 * axis) - level(centres - 1e-6 * axis) for axis in np.eye(3)], axis=-1)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    has_moved = level(nodes) > 0
    gradients = np.einsum("eik,ek->ei", np.linalg.pinv(offsets), 1.0 * has_moved)
    is_cut = has_moved.any(axis=1) & ~has_moved.all(axis=1) & within(centres)
    across = width * is_cut * (gradients * normals).sum(axis=1)
    return across[:, None, None] * normals[:, :, None] * normals[:, None, :]


def inclined(degrees, distance, sense=1):
    """Return the level of a crack that falls from the top at this angle, as `distance` of (..., xyz) passes 70 mm."""
    return lambda places: sense * places[..., 2] - 0.101 + np.tan(np.radians(degrees)) * (distance(places) - 0.07)


def along_x(places):
    return np.abs(places[..., 0])


def radius(places):
    return np.hypot(places[..., 0], places[..., 1])


class MadeUpRun(damageslab.Result):
    """A run of four steps, in which the crack strain `cracks(mesh)` grows. The middle bars yield in the third."""

    def __init__(self, case, cracks, mode=None, at=(0.0, 0.0)):
        layout = build_layout(case)
        self.case, self.mesh, self.links, self.folder = case, layout.mesh, layout.links, Path("made-up")
        self.opening = cracks(self.mesh)
        loads, deflections = np.array([1e4, 1e5, 4e4, 5e4]), 1e-3 * np.arange(1, 5)
        self.curve = {"step": np.arange(1, 5), "load_N": loads, "load_factor": loads / 1e3, "deflection_m": deflections}
        self.curve |= {"largest_deflection_m": deflections, "largest_x_m": np.zeros(4), "largest_y_m": np.zeros(4)}
        failure = {"mode": mode, "load_N": 1e5, "at_m": list(at)} if mode else None
        self.summary = {"failure": failure, "cracking_load_N": 1e4}

    def fields(self, step, *names):
        strain = GROWTH[step - 1] * self.opening
        widths = np.trace(strain, axis1=1, axis2=2) * self.mesh.heights
        if self.case.analysis.large_deflection:
            strain = strain + strain @ strain / 2
        has_yielded = (np.abs(self.links.ends[:, :, 0]).max(axis=1) < 0.21) & (step >= 3)
        stored = {
            "crack_strain": strain[:, *COMPONENTS].T,
            "crack_width": np.broadcast_to(widths, (2, 8, len(widths))),
            "bar_stress": 5e8 * has_yielded,
            "history/plastic_strain": 1e-3 * has_yielded,
        }
        return [stored[name] for name in names]


def sheared_beam(degrees=35, mode="one_way_shear", **tables):
    """A beam with a diagonal crack of 2 mm, a wider split along its bars, and a flexural crack of 0.3 mm."""
    foot = 0.07 + 0.171 / np.tan(np.radians(degrees))

    def cracks(mesh):
        diagonal = opened(mesh, inclined(degrees, along_x), 2e-3, lambda centres: centres[:, 2] > -0.08)
        split = opened(mesh, lambda places: places[..., 2] + 0.07, 2.5e-3, lambda centres: centres[:, 0] > foot + 0.04)
        flexural = opened(mesh, lambda places: places[..., 0] - 0.05, 3e-4, lambda centres: centres[:, 2] < 0)
        return diagonal + split + flexural

    return MadeUpRun(specimen(**tables), cracks, mode, at=((0.07 + foot) / 2, 0.01))


def punched_slab(degrees=30, mode="punching", sense=1, **tables):
    """A slab with a cone that is 2 mm wide along x, and 3 mm along y."""

    def cracks(mesh):
        centres = mesh.plan.centres[mesh.elements[0]]
        widths = 2e-3 + 1e-3 * (centres[:, 1] / radius(centres)) ** 8
        return opened(mesh, inclined(degrees, radius, sense), widths)

    return MadeUpRun(specimen(1.0, 1.0, **tables), cracks, mode)
