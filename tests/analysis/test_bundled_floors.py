import numpy as np
import pytest
from slabs import need_gmsh

import damageslab

pytestmark = pytest.mark.slow


def test_an_l_shape_runs_to_collapse_and_first_cracks_at_a_re_entrant_corner():
    # The default mesh does the same, but takes ten minutes.
    result = damageslab.analyse(
        damageslab.changed(damageslab.load_case("l-shape"), {"mesh.size": "330 mm", "analysis.steps": 20})
    )
    corners = np.array([(3, 3), *result.case.slab.openings[0].points])
    first = result.summary["events"][0]
    assert result.stop_reason == "collapse" and result.curve["residual"].max() <= 1e-3
    assert np.linalg.norm(corners - first["at_m"][:2], axis=1).min() < result.mesh.plan.size


@pytest.mark.parametrize(
    "name", ["balcony", "floor-on-beams", "floor-on-walls", "flat-slab", "waffle", "waffle-floor", "voided"]
)
def test_a_bundled_floor_reaches_its_target_and_balances_its_load(name, tmp_path):
    if name == "balcony":
        need_gmsh()
    case = damageslab.load_case(damageslab.copy_case(name, tmp_path / "copy.toml"))
    result = damageslab.analyse(damageslab.changed(case, {"analysis.steps": 8}))
    assert result.stop_reason == "target_reached"
    carried = result.field("reactions")[..., 2].sum() * len(result.mesh.mirrors)
    assert carried == pytest.approx(result.curve["load_N"][-1], rel=1e-3)
    assert damageslab.write_report(result, tmp_path).stat().st_size > 1e5
