"""The failure that the default model and the shear formula give, to set beside one that the elements found."""

from typing import Any

from damageslab.case.read import case_data, make_case
from damageslab.case.schema import Case
from damageslab.fem.model import build_model
from damageslab.fem.section_forces import Sections
from damageslab.response.failure import FailureWatch
from damageslab.shear.check import ShearCheck
from damageslab.solve.driver import Driver
from damageslab.solve.monitors.standard import monitors_of


def by_the_formula(case: Case) -> Case:
    """Return the case with the default law, mesh and shear check, and with no end short of failure."""
    data = case_data(case)
    for key in ("law", "parameters"):
        del data["concrete"][key]
    data["mesh"] = {"symmetry": case.mesh.symmetry}
    data["analysis"] = {key: value for key, value in data["analysis"].items() if key in ("large_deflection", "monitor")}
    return make_case(data)


def formula_failure(case: Case) -> tuple[dict[str, Any] | None, str]:
    """Analyse the case `by_the_formula`. Return its failure as in a summary, if it has one, and why it ended.

    The formula's constants belong to the default law's rotations, so it is not applied to another law's steps.
    """
    model = build_model(by_the_formula(case))
    driver = Driver(model, monitors=monitors_of(model, ShearCheck(model, Sections(model.layout)).places_in_shear))
    watch = FailureWatch(model)
    for step in driver.steps():
        watch.add(step)
    failure: dict[str, Any] | None = watch.data(collapsed=driver.stop.reason == "collapse")["failure"]
    return failure, driver.stop.detail
