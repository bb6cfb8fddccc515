"""The closed form for rectangles against Shapely's intersections."""

import numpy as np
import pytest
import shapely

from damageslab.mesh.overlap import rectangle_overlaps
from damageslab.mesh.plan import Plan


def grid(rng, distortion):
    points = np.indices((7, 7)).reshape(2, -1).T + distortion * rng.uniform(-1, 1, (49, 2))
    first = (7 * np.arange(6)[:, None] + np.arange(6)).ravel()
    return Plan(points, first[:, None] + np.array([0, 7, 8, 1]))


@pytest.mark.parametrize("seed", range(6))
def test_turned_rectangles_and_those_on_the_grid_lines(seed):
    rng = np.random.default_rng(seed)
    plan, angles = grid(rng, 0.2 * (seed % 2)), np.append(rng.uniform(0, 7, 30), np.pi / 2 * np.arange(30))
    origins, (lengths, widths) = rng.integers(-2, 14, (60, 2)) / 2, rng.integers(0, 6, (2, 60, 1)) / 2
    along = np.column_stack([np.cos(angles), np.sin(angles)])
    first, second = lengths * along, widths * along[:, ::-1] * (-1, 1) * rng.choice((-1, 1), (60, 1))
    corners = np.stack([origins, origins + first, origins + first + second, origins + second], axis=1)
    expected = plan.overlaps(list(shapely.convex_hull(shapely.multipoints(corners.round(12))))).toarray()
    assert expected.sum() > 20
    np.testing.assert_allclose(rectangle_overlaps(plan, origins, first, second).toarray(), expected, atol=1e-9)
