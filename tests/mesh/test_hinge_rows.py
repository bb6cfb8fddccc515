import numpy as np
import pytest
from slabs import PRESSURE, elastic, metres

import damageslab

SLAB = {"shape": "rectangle", "length_x": "6 m", "length_y": "4 m", "thickness": "150 mm"}
WALL = {"kind": "wall", "start": metres([1, -2]), "end": metres([1, 2]), "size": "200 mm", "height": "3 m"}


@pytest.mark.parametrize(
    ("supports", "face", "side"),
    [([{"kind": "clamped", "edges": ["left"]}], -3.0, 1), ([WALL], 1.1, 1), ([WALL], 0.9, -1)],
)
def test_a_hinge_can_form_close_to_a_face(supports, face, side):
    lines = np.unique(damageslab.check(elastic(SLAB, supports, loads=[PRESSURE])).layout.mesh.plan.points[:, 0])
    away = side * (lines - face)
    assert np.abs(away).min() < 1e-9 and away[away > 1e-9].min() / 2 < 0.15 * 0.15
