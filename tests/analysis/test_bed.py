"""A slab on an elastic bed."""

import numpy as np
import pytest
from slabs import elastic, metres, rigidity

import damageslab
from damageslab.advice.inspection import elastic_shear
from damageslab.fem.model import build_model
from damageslab.fem.section_forces import Sections
from damageslab.shear.check import ShearCheck
from damageslab.solve.linear import ALL_LOADS, LinearResponse

BED = {"kind": "bed", "modulus": "30 MN/m^3"}
WEIGHT = {"kind": "self_weight"}


def square(side, thickness):
    return {"shape": "rectangle", "length_x": f"{side} m", "length_y": f"{side} m", "thickness": f"{thickness} m"}


@pytest.mark.slow
def test_an_interior_load_gives_westergaards_deflection_and_stress(record_property):
    """His formulas of 1926 and 1939 for a round area of radius a, on a slab that its weight keeps on the bed."""
    force, h, a, k, nu = 40e3, 0.15, 0.3, 30e6, 0.2
    radius = (rigidity(h) / k) ** 0.25
    deflection = (
        force / (8 * k * radius**2) * (1 + (np.log(a / (2 * radius)) - 0.673) * (a / radius) ** 2 / (2 * np.pi))
    )
    moment = force * (1 + nu) / (4 * np.pi) * (np.log(radius / a) + 0.6159 + np.pi / 32 * (a / radius) ** 2)
    wheel = {"kind": "patch", "force": "40 kN", "at": metres((0, 0)), "size": "600 mm", "shape": "round"}
    result = damageslab.analyse(elastic(square(7, h), [BED], loads=[wheel, WEIGHT]))
    settled = 2400 * 9.80665 * h / k
    ratios = (result.summary["deflection_m"] - settled) / deflection, result.section_force("Mx", 0, 0) / moment
    record_property("over_westergaard", ratios)
    assert ratios == pytest.approx((1, 1), abs=0.03)


@pytest.mark.parametrize("lifts", [True, False])
def test_a_stiff_footing_under_an_eccentric_load_lifts_as_statics_says(lifts):
    """Beyond the middle third, the pressure is a triangle three times as long as the load is from the edge."""
    load = {"kind": "line", "intensity": "50 kN/m", "start": metres((0.6, -1)), "end": metres((0.6, 1))}
    bed = {"kind": "bed", "modulus": "2 MN/m^3", "lift_off": lifts}
    result = damageslab.analyse(elastic(square(2, 0.6), [bed], loads=[load], mesh={"size": "100 mm", "layers": 4}))
    greatest = 2 * 50e3 / (3 * 0.4) if lifts else 50e3 / 2 * (1 + 6 * 0.6 / 2)
    assert -2e6 * result.field("displacement")[:, 0, 2].min() == pytest.approx(greatest, rel=0.01)


HALVES = [BED | {"inside": metres([(0, -3), (x, -3), (x, 3), (0, 3)])} for x in (-3, 3)]


@pytest.mark.parametrize("beds", [[BED], HALVES])
def test_the_bed_inside_a_perimeter_relieves_it(beds):
    """A stiff footing presses evenly, so the force through the perimeter is that of the bed outside it."""
    post = {"kind": "patch", "force": "100 kN", "at": metres((0, 0)), "size": "400 mm"}
    model = build_model(
        elastic(
            square(2, 0.5),
            [bed | {"modulus": "1 MN/m^3"} for bed in beds],
            loads=[post, WEIGHT],
            mesh={"size": "150 mm"},
        )
    )
    check, fields = ShearCheck(model, Sections(model.layout)), LinearResponse(model).elastic.fields
    (punching, *_), forces = check.punching[0], check.reactions.of(ALL_LOADS, fields.force, fields.bearing_force)
    inside = 0.4**2 + 4 * 0.4 * 0.2125 + np.pi * 0.2125**2
    assert punching.statics.through(forces)[0] == pytest.approx(100e3 * (1 - inside / 4), rel=0.005)


def test_a_bed_under_a_part_carries_with_the_other_supports_and_is_named_by_yield_lines():
    half = BED | {"inside": metres([(-3, -3), (0, -3), (0, 3), (-3, 3)])}
    bars = {
        "steel": {"fy": "500 MPa"},
        "reinforcement": [{"face": "bottom", "bar": "Ø12 @ 200", "axis_distance": "30 mm"}],
    }
    case = elastic(square(4, 0.2), [half, {"kind": "simple", "edges": ["right"]}], mesh={"size": "250 mm"}, **bars)
    result = damageslab.analyse(case)
    x, forces = result.mesh.plan.points[:, 0], result.field("reactions")[..., 2].sum(axis=1) * len(result.mesh.mirrors)
    assert forces.sum() == pytest.approx(16e3, rel=1e-3) and np.abs(forces[(x > 0.01) & (x < 1.99)]).max() < 1
    assert elastic_shear(damageslab.check(case))
    assert "bed" in damageslab.limit(case)["not_covered"]["yield lines"]


def test_a_slab_that_floats_off_its_bed_is_refused():
    with pytest.raises(damageslab.InputError, match="not held"):
        damageslab.analyse(
            elastic(
                square(2, 0.2), [BED], loads=[WEIGHT, {"kind": "pressure", "value": "-9 kPa"}], mesh={"size": "250 mm"}
            )
        )
