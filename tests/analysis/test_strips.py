"""Strips from cracking to yield on the default mesh, against Eurocode 2's interpolation."""

from itertools import product

import pytest
from strips import RATIOS, THICKNESSES, Strip, compare

STRIPS = [
    pytest.param(thickness, ratio, marks=() if (thickness, ratio) == (0.2, 0.003) else pytest.mark.slow)
    for thickness, ratio in product(THICKNESSES, RATIOS)
]


@pytest.mark.parametrize(("thickness", "ratio"), STRIPS)
def test_the_load_rises_to_yield_and_the_deflection_is_eurocode_2s(thickness, ratio):
    found = compare(Strip(thickness, ratio))
    assert found.ratios.min() >= 0.75 and found.ratios.max() <= 1.2
    assert found.fall < 1e-3  # the tolerance of equilibrium
    # The outer integration points lie 3.8% of the thickness inside the face.
    assert found.first_crack == pytest.approx(1 / (1 - 2 * 0.038), rel=0.02)


@pytest.mark.slow
def test_a_named_softening_still_snaps():
    assert compare(Strip(0.2, 0.003), {"concrete.softening": "linear", "analysis.steps": 30}).fall > 0.02
