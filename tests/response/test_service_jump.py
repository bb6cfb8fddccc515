import numpy as np
import pytest

import damageslab
from damageslab.response.service import service_warnings, where_first


def warnings(loads, deflections):
    """Half of the service load of 10 is constant."""
    loads = np.array(loads, float)
    return list(service_warnings((loads - 5) / 5, loads, np.array(deflections, float)))


def test_a_level_is_read_where_it_is_first_reached():
    assert where_first(2, np.array([1.0, 3, 1.5, 4]), np.array([10.0, 20, 30, 40])) == 15


@pytest.mark.parametrize("loads", [[5, 11, 9.5, 12, 20], [5, 11, 9.5, 11.5, 3]], ids=["goes on", "peaks"])
def test_a_jump_just_above_the_service_load_is_named_with_its_size(loads):
    (text,) = warnings(loads, [1, 2.2, 4, 6, 50])
    assert "3.0 times" in text


@pytest.mark.parametrize(
    ("loads", "deflections"),
    [([5, 20], [1, 4]), ([5, 13, 13.1], [1, 2.6, 30]), ([5, 6, 6.1, 20], [1, 1.2, 6, 20]), ([5, 9], [1, 9]), ([], [])],
    ids=["elastic", "jumps later", "jumped before", "never reached", "no step"],
)
def test_other_curves_give_no_warning(loads, deflections):
    assert not warnings(loads, deflections)


@pytest.mark.parametrize(("share", "warned"), [(0.3, False), (0.9, True)])
@pytest.mark.slow
def test_a_slab_near_its_yield_line_load_warns_and_an_uncracked_one_does_not(share, warned):
    changes = {"mesh.size": "400 mm", "steel.hardening": 0.0, "analysis.large_deflection": False}
    changes["analysis.until_deflection"] = "200 mm"
    case = damageslab.changed(damageslab.load_case("square-benchmark"), changes)
    half = {"kind": "pressure", "value": f"{share * damageslab.limit(case)['yield_line_pressure_Pa'] / 2} Pa"}
    result = damageslab.analyse(damageslab.changed(case, {"loads": [half | {"constant": True}, half]}))
    assert any("may be much too low" in text for text in result.summary["warnings"]) == warned
