"""The shear check under upward loads, moments and imposed deformations, and beside a shaft."""

import numpy as np
import pytest
from shear_slabs import TOP, column, controls, floor, patch
from slabs import metres

import damageslab
from damageslab.advice.inspection import elastic_shear
from damageslab.fem.model import build_model
from damageslab.fem.section_forces import Sections
from damageslab.shear.check import ShearCheck
from damageslab.solve.linear import ALL_LOADS, LinearResponse

MESH = {"size": "300 mm", "layers": 4}
STUB = {"at": metres((0, 0)), "size": "400 mm", "above": "300 mm"}


def utilisations(case):
    found = elastic_shear(damageslab.check(damageslab.changed(case, {"mesh": MESH})))
    return {
        mode: max(place.utilisation for place in found if place.mode == mode) for mode in ("punching", "one_way_shear")
    }


def upside_down(**tables):
    """With the bars that a load the other way would stretch."""
    return floor(reinforcement=[TOP | {"face": "bottom"}], **tables)


def test_a_column_that_holds_a_slab_down_punches_as_one_that_holds_it_up():
    down, up = ([{"kind": "pressure", "value": f"{value} kPa"}] for value in (60, -60))
    assert utilisations(upside_down(loads=up)) == pytest.approx(utilisations(floor(loads=down)), rel=0.01)


def test_a_patch_from_below_punches_as_one_from_above():
    edges = [{"kind": "simple"}]
    down = upside_down(supports=edges, loads=[patch((0.5, 0), 0.3, 2e6)])
    up = floor(supports=edges, loads=[patch((0.5, 0), 0.3, -1e6) | {"factor": 2}])
    assert utilisations(up) == pytest.approx(utilisations(down), rel=0.01)


def test_a_moment_on_a_stub_punches_as_the_same_eccentricity():
    post, tables = patch((0, 0), 0.4, 5e5), {"supports": [{"kind": "simple"}], "columns": [STUB]}
    moment = {"kind": "moment", "at": metres((0, 0)), "moment_x": "150 kN*m"}
    eccentric = utilisations(upside_down(loads=[post | {"eccentricity": metres((0.3, 0))}], **tables))
    assert utilisations(upside_down(loads=[post, moment], **tables)) == pytest.approx(eccentric, rel=0.02)
    assert eccentric["punching"] > 1.3 * utilisations(upside_down(loads=[post], **tables))["punching"]


def test_a_moment_that_the_column_takes_does_not_pass_through_the_slab():
    pressure, moment = (
        {"kind": "pressure", "value": "5 kPa"},
        {"kind": "moment", "at": metres((0, 0)), "moment_y": "60 kN*m"},
    )
    model = build_model(floor(loads=[pressure, moment], mesh=MESH))
    check, fields = ShearCheck(model, Sections(model.layout)), LinearResponse(model).elastic.fields
    forces = check.reactions.of(ALL_LOADS, fields.force, fields.bearing_force)
    assert check.punching[0][0].statics.through(forces)[1] < 1e-3 * 60e3


def test_a_settlement_and_a_gradient_reach_the_check_through_their_reactions():
    """Each gives a column in the middle a force. A patch of that force in its place punches the slab as hard."""
    supports = [{"kind": "simple"}, column((0, 0), joint="resting")]
    for load in (
        {"kind": "settlement", "settlement": "3 mm", "at": metres((0, 0))},
        {"kind": "temperature", "gradient": "20 K"},
    ):
        case = upside_down(supports=supports, loads=[load], analysis={"kind": "elastic"}, mesh=MESH)
        (member,) = damageslab.analyse(case).summary["members"]
        pressed = upside_down(supports=supports[:1], loads=[patch((0, 0), 0.4, -member["force_N"])])
        assert member["force_N"] < 0
        assert utilisations(case)["punching"] == pytest.approx(utilisations(pressed)["punching"], rel=0.02)


def test_a_shaft_inside_a_core_hides_none_of_the_perimeter_outside_it():
    core = {"kind": "wall", "points": metres([(-1, 1), (-1, -1), (1, -1), (1, 1)]), "size": "200 mm", "height": "3 m"}
    shaft = {"openings": [{"points": metres([(-0.85, -0.85), (0.85, -0.85), (0.85, 0.9), (-0.85, 0.9)])}]}
    perimeter = controls(floor(supports=[core], slab=shaft))[0]
    x, y = perimeter.pieces.places.T
    assert perimeter.counted[(np.abs(x) > 1.1) | (y < -1.1)].min() == pytest.approx(1)


@pytest.mark.slow
def test_a_slab_fails_under_uplift_as_its_mirror_image_does_under_gravity(tmp_path):
    down, up = (
        damageslab.analyse(build(loads=[{"kind": "pressure", "value": f"{value} kPa"}], mesh=MESH))
        for build, value in ((floor, 10), (upside_down, -10))
    )
    assert (up.failure.mode, up.stop_reason) == (down.failure.mode, "collapse")
    assert (-up.failure.load_N, up.failure.load_factor) == pytest.approx(
        (down.failure.load_N, down.failure.load_factor), rel=0.01
    )
    assert -up.summary["peak_load_N"] == pytest.approx(down.summary["peak_load_N"], rel=0.01)
    assert "upward, at load factor" in damageslab.write_report(up, tmp_path).read_text(encoding="utf-8")
