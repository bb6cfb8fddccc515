"""Slabs with bars off the axes, against their straight twins and against yield lines."""

import numpy as np
import pytest
from mat_slabs import PER_WIDTH, circle, midspan_moment, plastic_moment, strip
from slabs import need_gmsh

import damageslab

pytestmark = pytest.mark.slow
MOMENT = plastic_moment(PER_WIDTH * 500e6)
SETTINGS = {"large_deflection": False, "until_deflection": "60 mm", "steps": 15}


def twins(**tables):
    need_gmsh()
    return (damageslab.analyse(strip(degrees, analysis=SETTINGS, **tables)) for degrees in (0, 35))


def test_a_strip_turned_with_its_bars_follows_the_curve_of_the_straight_one(record_property):
    deflections = [0.004, 0.01, 0.02, 0.06]  # cracking, with tension between the cracks, and yielded
    straight, turned = (np.interp(deflections, each.curve["deflection_m"], each.curve["load_N"]) for each in twins())
    record_property("ratios", turned / straight)
    np.testing.assert_allclose(turned, straight, rtol=0.03)
    assert midspan_moment(turned[-1]) == pytest.approx(MOMENT, rel=0.03)


def test_a_strip_turned_with_its_bars_fails_in_shear_at_the_same_load(record_property):
    strong = {"steel": {"fy": "900 MPa"}, "concrete": {"fc": "50 MPa"}}
    straight, turned = (each.failure for each in twins(mats=[{"area": "400 mm^2"}], **strong))
    record_property("ratio", turned.load_N / straight.load_N)
    assert turned.mode == straight.mode == "one_way_shear"
    assert turned.load_N == pytest.approx(straight.load_N, rel=0.03)


def test_a_circle_with_radial_bars_and_rings_collapses_at_the_load_of_the_cone(record_property):
    """Only the rings cross its yield lines, and their moment m carries a total load of 6 pi m."""
    result = damageslab.analyse(circle(analysis=SETTINGS | {"until_deflection": "120 mm"}))
    record_property("ratio", ratio := result.summary["peak_load_N"] / (6 * np.pi * MOMENT))
    assert result.stop_reason == "target_reached"
    assert ratio == pytest.approx(1, abs=0.06)  # as for the circle with a square mat
