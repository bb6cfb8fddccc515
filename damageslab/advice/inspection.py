"""What can be said of a case without solving it."""

from dataclasses import dataclass

from damageslab.case.schema import Case
from damageslab.fem.model import build_model
from damageslab.mesh.build import Layout, run_memory
from damageslab.response.warnings import case_warnings


@dataclass(frozen=True)
class Inspection:
    case: Case
    layout: Layout
    elements: int
    unknowns: int
    memory: float  # bytes, estimated
    warnings: list[str]


def check(case: Case) -> Inspection:
    """Mesh the case and check its bars and supports."""
    model = build_model(case)
    warnings = list(case_warnings(case, model.layout))
    memory = run_memory(case, model.layout.mesh.mirrored, len(model.layout.mesh.plan.cells))
    return Inspection(case, model.layout, model.elements, model.unknowns, memory, warnings)
