import numpy as np
import pytest
from slabs import elastic, metres, variant

import damageslab
from damageslab.case.read import case_data
from damageslab.case.write import case_text

PLAIN = {"shape": "rectangle", "length_x": "6 m", "length_y": "5 m", "thickness": "200 mm"}
SIMPLE = [{"kind": "simple"}]


def sizes_at(case, places):
    mesh = damageslab.check(case).layout.mesh
    return np.sqrt(mesh.plan.areas[mesh.plan.nearest_cells(mesh.fold(np.array(places, float)))])


def test_a_floor_is_fine_at_its_columns_and_coarse_between():
    at_column, between = sizes_at(damageslab.load_case("flat-slab"), [(0.1, 0.1), (3, 3)])
    assert at_column < 0.3 and between > 1.8 * at_column


@pytest.mark.parametrize("name", ["flat-slab", "floor-on-walls"])
@pytest.mark.slow
def test_a_corridor_is_resolved_without_refining_the_whole_floor(name):
    def plan(middle):
        spans = {"slab.spans_x": ["6 m"] * 3, "slab.spans_y": ["6 m", middle, "6 m"], "drop_panels": []}
        changes = spans | {"reinforcement": [], "analysis.kind": "elastic", "mesh.symmetry": False}
        return damageslab.check(damageslab.changed(damageslab.load_case(name), changes)).layout.mesh.plan

    even, narrow = plan("6 m"), plan("2 m")
    assert len(narrow.cells) < 2 * len(even.cells)  # 16 cells across 2 m everywhere would make seven times as many
    assert len(np.unique(narrow.centres[np.abs(narrow.centres[:, 1]) < 1, 1].round(6))) >= 10


@pytest.mark.parametrize("zone", [{"at": metres((1, 1))}, {"inside": metres([(0.9, 0.9), (1.1, 0.9), (1, 1.1)])}])
def test_a_zone_is_refined(zone):
    case = elastic(PLAIN, SIMPLE, mesh={"size": "400 mm", "refine": [zone | {"size": "80 mm"}]})
    assert sizes_at(case, [(1, 1), (2.9, 2.4)]) == pytest.approx([0.08, 0.4], rel=0.25)


def test_a_case_with_size_and_layers_keeps_its_even_mesh_through_writing(tmp_path):
    case = variant(loads=[{"kind": "patch", "force": "1 kN", "at": metres((0, 0)), "size": "200 mm"}])
    (tmp_path / "a.toml").write_text(case_text(case))
    for each in (case, damageslab.make_case(case_data(case)), damageslab.load_case(tmp_path / "a.toml")):
        mesh = damageslab.check(each).layout.mesh
        assert mesh.plan.areas == pytest.approx(0.01) and np.diff(mesh.levels) == pytest.approx([0.0125] * 8)


def test_sleeves_take_their_load_away_and_add_no_cell():
    sleeves = [{"at": metres(place), "radius": "50 mm"} for place in ((-2, -1.5), (-0.8, 1.1), (1.7, -1.1), (2, 1.5))]
    plain, pierced = (elastic(PLAIN | {"openings": holes}, SIMPLE, mesh={"symmetry": False}) for holes in ([], sleeves))
    summary = damageslab.analyse(pierced).summary
    assert summary["elements"] == damageslab.check(plain).elements
    assert summary["peak_load_N"] == pytest.approx(1e3 * (30 - 4 * np.pi * 0.05**2), rel=1e-5)


def test_a_millimetre_jog_changes_no_stress():
    corners = [(0, 0), (3, 0), (3, 0.001), (6, 0.001), (6, 5), (0, 5)]
    slabs = PLAIN, {"shape": "polygon", "thickness": "200 mm", "points": metres(corners)}
    plain, jogged = (damageslab.analyse(elastic(s, SIMPLE, mesh={"size": "250 mm", "layers": 4})) for s in slabs)
    assert jogged.field("stress").max() == pytest.approx(plain.field("stress").max(), rel=0.01)
