"""Clamped edges that give way."""

import numpy as np
import pytest
from slabs import elastic, rigidity, small

import damageslab


@pytest.mark.parametrize("in_plane", ["fixed", "free"])
@pytest.mark.parametrize("fixity", [0.0, 1.0, 5.0, 1e5])
def test_a_circle_on_rotational_springs_follows_plate_theory(fixity, in_plane):
    radius, plate = 2.0, rigidity(0.04)
    edge = {"kind": "clamped", "in_plane": in_plane, "rotational_stiffness": f"{fixity * plate / radius} N*m/rad/m"}
    summary = damageslab.analyse(elastic({"shape": "circle", "radius": "2 m", "thickness": "40 mm"}, [edge])).summary
    expected = 1e3 * radius**4 / (64 * plate) * (5.2 + fixity) / (1.2 + fixity)
    assert summary["deflection_m"] == pytest.approx(expected, rel=0.015)
    moment = -fixity / (1.2 + fixity) / 8
    assert summary["coefficients"]["elastic"]["edge_x"] == pytest.approx(moment, abs=0.002)


def test_a_sliding_spring_takes_its_share_of_the_shrinkage():
    """A bar of stiffness E h / (L / 2) in series with the spring."""
    slab = {"shape": "rectangle", "length_x": "4 m", "length_y": "0.2 m", "thickness": "100 mm"}
    edges = [{"kind": "clamped", "edges": ["left", "right"], "in_plane": "850 MN/m/m"}]
    case = damageslab.changed(elastic(slab, edges), {"concrete.shrinkage": 1e-4})
    assert damageslab.analyse(case).section_force("Nx", 0, 0) == pytest.approx(17e9 * 0.1 * 1e-4 / 2, rel=0.01)


def test_arching_grows_with_the_stiffness_from_one_limit_to_the_other():
    def load(in_plane):
        case = small(
            supports=[{"kind": "clamped", "in_plane": in_plane}], analysis={"until_deflection": "20 mm", "steps": 10}
        )
        return damageslab.analyse(case).curve["load_N"][-1]

    free, soft, middle, stiff, fixed = map(load, ["free", "0.1 MN/m/m", "1000 MN/m/m", "1e7 MN/m/m", "fixed"])
    np.testing.assert_allclose([soft, stiff], [free, fixed], rtol=0.01)
    assert 1.03 * free < middle < 0.97 * fixed
