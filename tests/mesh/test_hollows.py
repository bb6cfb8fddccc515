"""Waffle and voided slabs, against statics, geometry and the manufacturer's factors."""

import numpy as np
import pytest
from slabs import elastic

import damageslab

ENDS = [{"kind": "simple", "edges": ["left", "right"]}]
WAFFLE = {"topping": "50 mm", "rib_width": "150 mm", "rib_spacing": "900 mm"}


def rectangle(length, width, thickness):
    return {"shape": "rectangle", "length_x": f"{length} m", "length_y": f"{width} m", "thickness": f"{thickness} m"}


def test_rib_moments_add_up_to_the_static_moment(record_property):
    corners = [{"kind": "column", "size": "150 mm", "height": "3 m", "joint": "resting"}]
    result = damageslab.analyse(elastic(rectangle(6.3, 5.4, 0.3), corners, waffle=WAFFLE))
    for direction, length, width, count in (("x", 6.3, 5.4, 7), ("y", 5.4, 6.3, 8)):
        ribs, moments = result.rib_moments(direction, 0.0)
        static = 1e3 * width * length / 2 * (length / 4 - 0.075)
        record_property(direction, moments.sum() / static - 1)
        assert len(ribs) == count and moments.sum() == pytest.approx(static, rel=0.02)


def test_the_equivalent_slab_has_the_stiffness_of_a_rib():
    slab = elastic(rectangle(9, 9, 0.45), ENDS, waffle=WAFFLE | {"equivalent": True})
    # By hand: flange 45,000 mm^2 and web 60,000 mm^2, 225 mm apart.
    inertia = 900 * 50**3 / 12 + 150 * 400**3 / 12 + 45e3 * 60e3 / 105e3 * 225**2
    assert slab.waffle is None and slab.slab.thickness * 1e3 == pytest.approx((12 * inertia / 900) ** (1 / 3))
    assert slab.concrete.density * slab.slab.thickness == pytest.approx(2400 * (0.45 - 0.4 * 0.75**2 / 0.9**2))


@pytest.mark.parametrize(
    ("depth", "diameter", "spacing", "factor"),
    [(0.23, 0.18, 0.2, 0.88), (0.34, 0.27, 0.3, 0.87), (0.45, 0.36, 0.4, 0.87)],
)
def test_a_voided_strip_has_the_manuals_stiffness_and_its_own_weight(depth, diameter, spacing, factor, record_property):
    slab, voids = rectangle(40 * spacing, 4 * spacing, depth), {"diameter": f"{diameter} m", "spacing": f"{spacing} m"}
    solid, voided = (damageslab.analyse(elastic(slab, ENDS, **more)).summary for more in ({}, {"voids": voids}))
    weight = damageslab.analyse(elastic(slab, ENDS, voids=voids, loads=[{"kind": "self_weight"}])).summary[
        "peak_load_N"
    ]
    expected = 2400 * 9.80665 * 160 * (spacing**2 * depth - np.pi * diameter**3 / 6)
    record_property("found", (solid["deflection_m"] / voided["deflection_m"], weight / expected - 1))
    assert solid["deflection_m"] / voided["deflection_m"] == pytest.approx(factor, rel=0.05)
    assert weight == pytest.approx(expected, rel=0.01)


def test_no_void_lies_in_a_solid_zone():
    layout = damageslab.check(damageslab.load_case("voided")).layout
    at_column = (layout.mesh.plan.centres > 2.2).all(axis=1)
    np.testing.assert_allclose(layout.solid_depths[at_column], 0.23)
    assert layout.solid_depths[~at_column].mean() < 0.17
