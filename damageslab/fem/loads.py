"""Loads as nodal forces on the top surface."""

from collections.abc import Iterable

import numpy as np
import shapely

from damageslab.case.actions import Load
from damageslab.case.outline import footprint
from damageslab.case.schema import Case
from damageslab.case.units import STANDARD_GRAVITY
from damageslab.mesh.build import Layout
from damageslab.mesh.details import sleeve_area
from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Floats


def spread(mesh: Mesh, region: shapely.Geometry | None, face: str, pressure: Floats | float = 1.0) -> Floats:
    """The force at each node from a pressure on the part of a face inside `region`."""
    forces = mesh.plan.corner_areas(region) * np.reshape(pressure, (-1, 1))
    return np.bincount(mesh.face_nodes(face).ravel(), forces.ravel(), minlength=mesh.used.size).astype(float)


def _couple(case: Case, mesh: Mesh, load: Load) -> Floats:
    """Forces on the top of a stub that vary along straight lines, and shift a patch's force by its eccentricity."""
    stub = case.stub_under(load)
    assert stub and load.force
    areas = spread(mesh, footprint(stub.at, stub.meshed_sides, False), "top")
    arms = mesh.nodes.reshape(-1, 3)[:, :2] - stub.at
    images = mesh.images(footprint(stub.at, stub.meshed_sides, False))
    inertia = sum(
        spread(mesh, image, "top") @ (mesh.nodes.reshape(-1, 3)[:, :2] - signs * stub.at) ** 2
        for image, signs in zip(images, mesh.mirrors, strict=True)
    )
    return np.asarray(areas * (arms @ (load.force * load.offset / inertia)))


def _downward(case: Case, layout: Layout, load: Load) -> Floats:
    mesh = layout.mesh
    if not load.everywhere:
        forces = np.zeros(mesh.used.size)
        for region, force in load.parts(case.slab):
            # A patch that overhangs the edge still delivers its whole force.
            area = sum(mesh.plan.corner_areas(image).sum() for image in mesh.images(region))
            forces += spread(mesh, region, "top", force / area)
        return forces + _couple(case, mesh, load) if load.offset.any() else forces
    if load.value:
        return spread(mesh, None, "top", load.value) - spread(mesh, sleeve_area(case), "top", load.value)
    # On top, the weight cannot pull a fully cracked cover off and end the analysis with it.
    return spread(mesh, None, "top", case.concrete.density * STANDARD_GRAVITY * layout.solid_depths)


def nodal_forces(case: Case, layout: Layout, loads: Iterable[Load]) -> Floats:
    """The sum of these loads on the meshed part, as (plan point, level, axis)."""
    forces = np.zeros(layout.mesh.nodes.shape)
    for load in loads:
        forces[..., 2] -= _downward(case, layout, load).reshape(forces.shape[:2])
    return forces


def deflection_gauge(mesh: Mesh, place: tuple[float, float]) -> Floats:
    """The weights whose product with the displacements is the mid-plane's deflection at `place`."""
    folded = mesh.fold(np.array([place]))
    cell = mesh.plan.nearest_cells(folded)
    z = max(0.0, mesh.levels[mesh.exists[cell[0]].argmax()])  # over a coffer, the underside of the topping
    level = np.array([np.interp(z, mesh.levels, row) for row in np.eye(len(mesh.levels))])
    gauge = np.zeros(mesh.nodes.shape)
    gauge[mesh.plan.cells[cell[0]], :, 2] = -np.outer(mesh.plan.weights(cell, folded), level)
    return gauge
