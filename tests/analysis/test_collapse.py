"""Collapse loads and statics, with small displacements and no hardening."""

import numpy as np
import pytest
from slabs import pressures, variant

import damageslab

PULL = 71.3e-6 / 0.2 * 410e6
CAPACITY = PULL * (0.075 - PULL / (2 * 0.85 * 25e6))  # rectangular stress block: 10.46 kN m/m


@pytest.fixture(scope="module")
def strip():
    case = variant(
        slab={"length_y": "0.6 m"},
        steel={"hardening": 0.0},
        supports=[{"kind": "simple", "edges": ["left", "right"]}],
        analysis={"until_deflection": "200 mm"},
    )
    return damageslab.analyse(case)


@pytest.mark.slow
def test_a_strip_reaches_its_section_capacity(strip, record_property):
    record_property("ratio", ratio := strip.curve["load_factor"].max() * 1e3 * 4**2 / 8 / CAPACITY)
    assert strip.stop_reason == "target_reached"
    assert ratio == pytest.approx(1, abs=0.03)


def test_a_strip_cracks_at_the_load_of_beam_theory(strip):
    added = 71.3e-6 / 0.2 * 205 / 17
    shift = added * 0.025 / (0.1 + added)
    inertia = 0.1**3 / 12 + 0.1 * shift**2 + added * (0.025 - shift) ** 2
    moment = 2.5e6 * inertia / (0.05 - 0.0125 * 0.2113 - shift)  # at the lowest integration points
    assert strip.summary["cracking_load_N"] == pytest.approx(8 * moment / 4 * 0.6, rel=0.02)


def test_section_forces_match_statics_at_every_step(strip, record_property):
    errors = []
    for step, q in zip(strip.curve["step"], strip.curve["load_factor"] * 1e3, strict=True):
        x, forces = strip.mesh.plan.centres[:, 0], strip.field("section_forces", step)
        for cut in (0.05, 1.05):
            nx, mx, qx = forces[[0, 3, 6]][:, np.isclose(x, cut)].mean(axis=1)
            errors.append(mx / (q * (4 - cut**2) / 2) - 1)
            assert qx == pytest.approx(-q * cut, abs=0.02 * q * 2)
            assert abs(nx) < 0.02 * PULL
    record_property("error", np.abs(errors).max())
    assert np.abs(errors).max() < 0.02
    assert strip.section_force("Mx", 0, 0) == pytest.approx(q * 2, rel=0.02)
    # Between the whole moment and the concrete's part lie the three bars, 25 mm below the mid-plane.
    crossing = np.isclose(strip.links.ends[..., 0].mean(axis=1), 0.05) & (strip.links.direction[:, 0] > 0.5)
    pull = 2 * strip.field("bar_stress")[crossing] @ strip.links.area[crossing] / 0.6
    mx, mx_concrete = forces[[3, 8]][:, np.isclose(x, 0.05)].mean(axis=1)
    assert pull > PULL / 2 and mx - mx_concrete == pytest.approx(pull * 0.025, rel=0.02)


def test_reactions_balance_the_load(strip, record_property):
    supported = np.isclose(strip.mesh.plan.points[:, 0], 2.0)
    carried = [4 * strip.field("reactions", step)[supported, :, 2].sum() for step in strip.curve["step"]]
    record_property("error", np.abs(carried / strip.curve["load_N"] - 1).max())
    # The load that stands on the supported nodes themselves is part of their reaction.
    np.testing.assert_allclose(carried, strip.curve["load_factor"] * 1e3 * 4 * 0.6, rtol=2e-3)


@pytest.mark.slow
def test_the_simply_supported_circle_collapses_at_the_yield_line_load(record_property):
    settings = {"until_deflection": "250 mm", "large_deflection": False}
    result = damageslab.analyse(variant("circle-simple", steel={"hardening": 0.0}, analysis=settings))
    record_property("kPa", plateau := pressures(result, [150, 200, 250]).max())
    assert result.stop_reason == "target_reached"
    assert plateau * 1e3 == pytest.approx(6 * CAPACITY / 2**2, rel=0.06)
