"""The mesh on which a slab is to fail by its own cracks."""

import math

import numpy as np
import pytest
import shapely

import damageslab
from damageslab.mesh.build import build_layout
from damageslab.mesh.plans.shapes import disc

CUBE = 0.18 / 8


def mesh_of(changes=None, name="punching-cone"):
    case = damageslab.load_case(damageslab.bundled("shear").get(name, name))
    return build_layout(damageslab.changed(case, changes or {})).mesh


def sides(plan):
    return np.linalg.norm(2 * plan.jacobians(np.zeros((1, 2)))[:, 0], axis=2)


def widest_near(mesh, shape, reach):
    return sides(mesh.plan)[shapely.dwithin(shape, shapely.points(mesh.plan.centres), reach)].max()


def test_bricks_are_cubes_around_the_column_and_wide_at_the_supports():
    mesh = mesh_of()
    assert np.diff(mesh.levels)[:8] == pytest.approx(CUBE)
    assert widest_near(mesh, shapely.box(-0.125, -0.125, 0.125, 0.125), 0.25) < 1.15 * CUBE
    assert sides(mesh.plan).max() > 3 * CUBE


def test_more_layers_make_smaller_cubes():
    assert widest_near(mesh_of({"mesh.layers": 12}), shapely.Point(0, 0), 0.3) < 1.15 * 0.18 / 12


def test_the_cubes_reach_past_the_last_stud():
    mesh = mesh_of({"studs": [{"diameter": "10 mm", "rows": 4, "spacing": "100 mm"}]})
    assert widest_near(mesh, shapely.Point(0.125 + 0.35, 0), 0.25) < 1.15 * CUBE


def test_a_spread_load_puts_cubes_along_the_supports():
    mesh = mesh_of({"loads": [{"kind": "pressure", "value": "1 kPa"}]})
    x, _ = mesh.plan.centres.T
    assert np.ptp(mesh.plan.corners[x > 0.9 - 0.25, :, 0], axis=1).max() < 1.15 * CUBE


@pytest.mark.parametrize("name", ["vecchio-shim-oa1", "vecchio-shim-b1"])
def test_a_beam_has_more_layers_and_is_fine_along_its_whole_length_alone(name):
    mesh = mesh_of(name=name)
    along, across = np.ptp(mesh.plan.corners, axis=1).T
    assert len(mesh.levels) == 17
    assert along.max() < 1.1 * 0.552 / 16 < across.min() / 2


def test_a_given_size_is_kept():
    assert sides(mesh_of({"mesh.size": "25 mm"}).plan) == pytest.approx(0.025)


@pytest.mark.parametrize("seed", range(20))
def test_a_graded_disc_covers_its_circle_with_sound_cells(seed):
    random = np.random.default_rng(seed)
    thickness = random.uniform(0.08, 0.3)
    radius, column = thickness * random.uniform(3, 14), thickness * random.uniform(0.5, 2.5)
    fine, reach = thickness / 8, column / 2**0.5 + 1.5 * thickness
    plan = disc(radius, reach, fine, 4 * fine, (column, column) if seed % 2 else None)
    corners = np.array([(-1.0, -1.0), (1, -1), (1, 1), (-1, 1)])
    assert np.linalg.det(plan.jacobians(corners)).min() > 0
    assert plan.areas.sum() == pytest.approx(math.pi * radius**2)
    assert sides(plan)[np.linalg.norm(plan.centres, axis=1) < 0.9 * reach].max() < 1.6 * fine
    assert sides(plan).max() < 5 * fine
    if seed % 2:
        in_the_stub = np.abs(plan.centres).max(axis=1) < column / 2
        assert plan.areas[in_the_stub].sum() == pytest.approx(column**2)


def test_brittle_concrete_gets_bricks_that_do_not_snap_back():
    brittle = {"concrete.Gf": "25 N/m", "concrete.ft": "3.5 MPa", "concrete.E": "30 GPa", "slab.thickness": "240 mm"}
    mesh = mesh_of(brittle)
    characteristic_length = 30e9 * 25 / 3.5e6**2
    assert max(sides(mesh.plan).max(), np.diff(mesh.levels)[0]) < 0.3 * characteristic_length
