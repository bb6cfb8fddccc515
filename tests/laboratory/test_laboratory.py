import pytest

import damageslab

WARNS_OF_SHEAR = {"rankin-long-9": True, "mcneice": False}  # one punched, the other only bent


@pytest.mark.slow
@pytest.mark.parametrize("name", damageslab.bundled("test"))
def test_passes_its_checks(name, record_property):
    validation = damageslab.validate(tests=[name])
    record_property("checks", [outcome.detail for outcome in validation.comparisons[0].outcomes])
    assert validation.failures == []
    if validation.data()["tests"][0]["failure"] == "one_way_shear":
        assert validation.comparisons[0].results[""].summary["failure"]["mode"] == "one_way_shear"
    if name in WARNS_OF_SHEAR:
        assert any("punching" in text for text in validation.data()["tests"][0]["warnings"]) == WARNS_OF_SHEAR[name]
