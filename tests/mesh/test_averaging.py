import numpy as np
import pytest
from slabs import variant

from damageslab.mesh.averaging import LONE_BAND, SPREAD, averaging
from damageslab.mesh.build import build_layout


def averaged(**mesh):
    found = build_layout(variant(mesh={"layers": 2} | mesh)).mesh
    return averaging(found, 0.1), found.plan.centres[found.elements[0]].T


@pytest.mark.parametrize("size", [0.1, 0.05, 0.025])
def test_a_lone_crack_has_the_same_average_on_every_mesh(size):
    average, (x, _) = averaged(size=f"{size} m")
    field = np.zeros((6, 2, len(x)))
    field[0] = (np.abs(x - 1 - size / 2) < size / 4) * 1e-4 / size  # an opening of 0.1 mm in one column
    assert average(field)[0].max() * LONE_BAND * SPREAD * 0.1 == pytest.approx(1e-4, rel=0.04)


def test_a_quarter_averages_as_the_whole_slab_does():
    found = []
    for symmetry in (True, False):
        average, (x, y) = averaged(size="250 mm", symmetry=symmetry)
        field = np.array([x**2, y**2, 1 + 0 * x, x * y, y, x])[:, None].repeat(2, axis=1)
        found.append(average(field)[..., (x > 0) & (y > 0)])
    np.testing.assert_allclose(*found, atol=1e-12)
    np.testing.assert_allclose(found[0][2], 1.0)
