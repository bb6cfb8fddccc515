"""The geometry of a vertical section, on random lines through meshes with mirror images, holes and steps."""

import numpy as np
import pytest
import shapely
from made_up_cracks import COMPONENTS

from damageslab.cracks.clipping import clipped
from damageslab.cracks.section.cut import Cut
from damageslab.mesh.plan import Plan
from damageslab.mesh.plans import shapes
from damageslab.mesh.solid import Mesh

LEVELS = np.array([-0.3, -0.1, 0.0, 0.1])


def uneven_mesh(random, mirrored):
    """A square of distorted cells, with openings in some and a beam under others."""
    grid = shapes.grid(*[np.linspace(0, 1, 9)] * 2)
    is_inner = ((grid.points > 0) & (grid.points < 1)).all(axis=1, keepdims=True)
    plan = Plan(grid.points + is_inner * random.uniform(-0.025, 0.025, grid.points.shape), grid.cells)
    plan = plan.select(np.flatnonzero(random.random(64) > 0.1))
    exists = np.ones((len(plan.cells), 3), bool)
    exists[:, 0] = random.random(len(plan.cells)) > 0.7
    return Mesh(plan, LEVELS, exists, mirrored)


@pytest.mark.parametrize("seed", range(12))
def test_a_section_cuts_each_element_as_shapely_does_and_turns_the_strain_into_its_plane(seed):
    random = np.random.default_rng(seed)
    mesh = uneven_mesh(random, (bool(seed & 1), bool(seed & 2)))
    start, end = random.uniform(-1.3, 0.2, 2), random.uniform(0.4, 1.3, 2)
    cut = Cut(mesh, start, end)
    cells = shapely.polygons(mesh.whole(mesh.plan.corners))
    lengths = shapely.length(shapely.intersection(cells, shapely.LineString([start, end])))
    area = lengths @ np.tile(mesh.depths, len(mesh.mirrors))
    assert cut.outline.area == pytest.approx(area, abs=2e-4) == shapely.area(shapely.polygons(cut.corners)).sum()
    assert Cut(mesh, end, start).outline.area == pytest.approx(area, abs=2e-4)

    middles = cut.in_space(cut.corners.mean(axis=1))
    hosts = mesh.plan.tree.geometries[mesh.elements[0][cut.elements]]
    assert shapely.distance(hosts, shapely.points(mesh.fold(middles[:, :2]))).max() < 1e-4

    normals = random.normal(size=(mesh.exists.sum(), 3))
    strain = (normals[:, :, None] * normals[:, None, :])[:, *COMPONENTS].T
    along = (normals[cut.elements, :2] * cut.signs) @ cut.along
    up = normals[cut.elements, 2]
    np.testing.assert_allclose(cut.in_plane(strain), [along**2, up**2, along * up], atol=1e-12)


@pytest.mark.parametrize("y", [-1.0, -0.5, 0.0, 1.0])
def test_a_line_between_cells_or_on_an_edge_cuts_one_row(y):
    mesh = Mesh(shapes.grid(*[np.linspace(0, 1, 5)] * 2), LEVELS, np.ones((16, 3), bool), (True, True))
    cut = Cut(mesh, np.array([-2.0, y]), np.array([2.0, y]))
    assert len(cut.cells) == 8 and cut.outline.bounds == pytest.approx((1, -0.3, 3, 0.1))


def test_a_line_that_passes_a_cell_has_no_length_in_it():
    square = np.array([[(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)]] * 3)
    starts, ends = np.array([(-1, 2), (-1, 0.5), (-3, 0.5)]), np.array([(3, 2), (3, 0.5), (-2, 0.5)])
    for corners in (square, square[:, ::-1]):
        enters, leaves = clipped(corners, starts, ends)
        assert leaves - enters == pytest.approx([0, 0.25, 0])
