import numpy as np
import pytest
import shapely

import damageslab
from damageslab.cracks.faces import onset_loads


@pytest.mark.slow
@pytest.mark.parametrize("support", ["simple", "clamped"])
@pytest.mark.parametrize("shape", ["circle", "ellipse", "triangle"])
def test_reaches_50_mm_and_cracks_in_the_order_of_the_paper(shape, support, record_property):
    result = damageslab.analyse(damageslab.load_case(f"{shape}-{support}"))
    record_property(
        "kPa", (result.curve["load_factor"].max(), result.curve["load_factor"][-1], result.summary["steps"])
    )
    assert result.stop_reason == "target_reached"
    assert result.summary["deflection_m"] == pytest.approx(0.05, rel=1e-5)
    assert result.curve["residual"].max() <= 1e-3

    slab, mesh = result.case.slab, result.mesh
    room = slab.outline.exterior.distance(shapely.Point(0, 0))
    events = {event["event"]: event for event in result.summary["events"]}
    inward = {name: slab.outline.exterior.distance(shapely.Point(e["at_m"][:2])) / room for name, e in events.items()}
    record_property("inward", list(inward.values()))
    assert inward["cracking_bottom"] > 0.6
    if support == "clamped":
        assert list(events)[:2] == ["cracking_top", "cracking_bottom"] and inward["cracking_top"] < 0.1
    else:
        assert next(iter(events)) == "cracking_bottom"
        loads = np.fmin.reduce(onset_loads(result)[0][:, mesh.face_elements("bottom")])
        radius = np.linalg.norm(mesh.plan.centres, axis=1)
        assert radius[loads == np.nanmin(loads)].mean() + 0.2 * room < radius[loads > np.nanmin(loads)].mean()
