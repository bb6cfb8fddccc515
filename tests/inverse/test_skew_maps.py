"""Which bars each map of steel is for."""

import pytest
from mat_slabs import circle

from damageslab.inverse.maps import _layers
from damageslab.mesh.build import build_layout


@pytest.mark.parametrize(("symmetry", "skew"), [(True, {"+-35deg"}), (False, {"35deg", "-35deg"})])
def test_each_mat_off_the_axes_has_a_map_unless_it_stands_for_its_mirror_image(symmetry, skew):
    mats = [{"direction": way, "spacing": "500 mm"} for way in ("x", "rings", "35 deg", "145 deg")]
    case = circle(mats, mesh={"size": "500 mm", "symmetry": symmetry})
    layers = _layers(case, build_layout(case))
    assert set(layers) == {f"bottom_{way}" for way in {"x", "rings"} | skew}
    assert (sum(layers.values()) == 1).all()
