"""Thicker and thinner parts of a slab, against beam theory and geometry."""

import numpy as np
import pytest
import shapely
from plastic_sections import two_mats
from slabs import elastic, metres

import damageslab
from damageslab.advice.inspection import elastic_shear
from damageslab.response.reading import self_weight

SLAB = {"shape": "rectangle", "length_x": "6 m", "length_y": "1 m", "thickness": "200 mm"}
ENDS = [{"kind": "simple", "edges": ["left", "right"]}]
MIDDLE = metres([(-1, -1), (1, -1), (1, 1), (-1, 1)])
MATS = [
    {"face": face, "bar": "Ø12 @ 200", "axis_distance": "30 mm", "offset": "100 mm", "direction": "x"}
    for face in ("bottom", "top")
]


def strip(zones, **tables):
    usual = {"concrete": {"fc": "30 MPa", "E": "30 GPa", "nu": 0.0}, "mesh": {"size": "125 mm"}, "zones": zones}
    return elastic(SLAB, tables.pop("supports", ENDS), **(usual | tables))


def middle(millimetres, face):
    return {"points": MIDDLE, "thickness": f"{millimetres} mm", "face": face}


@pytest.mark.parametrize(("thickness", "face"), [(0.15, "top"), (0.15, "bottom"), (0.26, "top"), (0.26, "bottom")])
def test_a_stepped_strip_deflects_as_a_stepped_beam(thickness, face):
    """Beam theory lets the thicker part act in full right up to the step, so it is a little too stiff."""
    x = np.arange(0.0005, 3, 0.001)
    rigidity = 30e9 * np.where(x > 2, thickness, 0.2) ** 3 / 12
    expected = 2 * np.sum(1e3 * x * (6 - x) / 2 * x / 2 / rigidity) * 0.001
    result = damageslab.analyse(strip([middle(thickness * 1e3, face)]))
    assert 1 < result.summary["deflection_m"] / expected < 1.04


@pytest.mark.parametrize("seed", range(8))
def test_the_mesh_and_the_weight_hold_the_concrete_of_any_zones(seed):
    rng, zones, faces = np.random.default_rng(seed), [], []
    x, y = np.meshgrid(np.arange(-2.95, 3, 0.1), np.arange(-0.45, 0.5, 0.1))
    for face in rng.choice(["top", "bottom"], 3):
        low = rng.integers((-30, -7), (20, 2)) / 10
        box = shapely.box(*low, *(low + rng.integers((5, 4), (25, 9)) / 10))
        thickness = int(rng.integers(130, 320))
        zones.append({"points": metres(box.exterior.coords[:4]), "thickness": f"{thickness} mm", "face": str(face)})
        faces.append((face, shapely.contains_xy(box, x, y), thickness / 1e3 - 0.2))
    added = {"top": 0 * x, "bottom": 0 * x}
    for face, inside, more in faces:
        added[face][inside] = more
    volume = (0.2 + added["top"] + added["bottom"]).sum() * 0.01
    mesh = damageslab.check(case := strip(zones, mesh={"size": "400 mm"})).layout.mesh
    assert mesh.depths @ mesh.plan.areas * len(mesh.mirrors) == pytest.approx(volume)
    assert self_weight(case) == pytest.approx(2400 * 9.80665 * volume)
    assert mesh.exists.sum(axis=1).min() >= 3


def test_a_mat_steps_with_its_face_and_laps_into_the_thicker_part():
    bars = damageslab.check(strip([middle(150, "top")], steel={"fy": "500 MPa"}, reinforcement=MATS)).layout.bars
    found = {(*np.sort(bar.ends[:, 0]).round(4), bar.ends[0, 2].round(4)) for bar in bars}
    lapped = 1 + 40 * 0.012
    assert found == {(-3, 3, -0.07), (-3, -1, 0.07), (1, 3, 0.07), (-lapped, lapped, 0.02)}


@pytest.mark.parametrize("face", ["top", "bottom"])
def test_yield_lines_and_steel_take_the_depth_of_a_thinner_zone(face):
    case = strip([middle(150, face)], steel={"fy": "500 MPa"}, reinforcement=MATS)
    pull = 5 * np.pi * 0.012**2 / 4 * 500e6
    moment = pull * (0.12 - pull / (0.85 * 30e6) / 2)
    with_top_mat = two_mats(pull, 0.12, pull / 500e6, 0.03)
    assert damageslab.limit(case, 0.5)["yield_line_load_N"] == pytest.approx(8 * with_top_mat / 6, rel=1e-3)
    steel = damageslab.required_steel(case, factor=8 * moment / 36 / 1e3)
    at_midspan = np.abs(steel.corners[..., 0].mean(axis=1)) < 0.1
    assert steel.required[0, at_midspan].mean() == pytest.approx(pull / 500e6, rel=0.01)


@pytest.mark.parametrize("face", ["top", "bottom"])
def test_a_thinner_zone_is_as_weak_in_shear_as_a_slab_of_its_thickness(face):
    load = {"kind": "line", "intensity": "20 kN/m", "start": metres((0, -0.5)), "end": metres((0, 0.5))}
    tables = {"steel": {"fy": "500 MPa"}, "reinforcement": MATS, "loads": [load]}
    stepped = strip([middle(140, face)], **tables)
    thin = damageslab.changed(strip([], **tables), {"slab.thickness": "140 mm"})
    found = [max(place.utilisation for place in elastic_shear(damageslab.check(case))) for case in (stepped, thin)]
    assert found[0] == pytest.approx(found[1], rel=0.03)


def test_a_perimeter_in_the_full_slab_does_not_answer_for_a_set_down_beside_it():
    """Statics puts all the load on the 1 m cantilever through its 100 mm root."""
    column = {"kind": "column", "at": metres((0, 0)), "size": "300 mm", "height": "3 m"}
    wing = {"points": metres([(0.45, -1), (4, -1), (4, 1), (0.45, 1)]), "thickness": "100 mm", "face": "top"}
    places = elastic_shear(damageslab.check(strip([wing], supports=[column])))
    (at_the_step,) = (place for place in places if place.place == "zones[1]")
    assert at_the_step.utilisation > 2.5e3 / (0.085 * 30**0.5 * 1e6 / 3)


def test_an_oblong_drop_panel_turned_by_a_right_angle_is_the_other_oblong():
    drops = [{"size": ["800 mm", "400 mm"]}, {"size": ["400 mm", "800 mm"], "angle": "90 deg"}]
    for drop in drops:
        case = strip([], drop_panels=[drop | {"depth": "300 mm", "at": metres((0, 0))}])
        mesh = damageslab.check(case).layout.mesh
        assert mesh.plan.corners[mesh.depths > 0.29].max(axis=(0, 1)) == pytest.approx((0.4, 0.2))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"zones": [middle(100, "top"), middle(100, "bottom")]}, r"zones\[1\].thickness: leaves no concrete"),
        ({"zones": [{"at": metres((9, 9)), "radius": "1 m", "thickness": "1 m", "face": "top"}]}, "lies off the slab"),
        ({"zones": [middle(33, "top")], "steel": {"fy": "500 MPa"}, "reinforcement": MATS}, "of a thinner zone"),
        (
            {"zones": [], "drop_panels": [{"size": "1 m", "depth": "150 mm", "at": metres((0, 0))}]},
            r"use \[\[zones\]\]",
        ),
    ],
)
def test_zones_that_cannot_be_built_are_refused(tables, message):
    with pytest.raises(damageslab.InputError, match=message):
        damageslab.check(strip(**tables))


def test_a_zone_is_read_from_its_layer_and_is_no_opening():
    case = damageslab.load_case("core-floor")
    (zone,) = case.zones
    assert zone.footprint.bounds == pytest.approx((2.2, 3, 4.7, 5.5)) and len(case.slab.openings) == 1
    assert not case.slab.drawing_notes
