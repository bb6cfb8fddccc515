"""What can be said of a case before it is analysed."""

from dataclasses import dataclass

from damageslab.case.schema import Case
from damageslab.fem.model import build_model
from damageslab.fem.section_forces import Sections
from damageslab.mesh.build import Layout, run_memory
from damageslab.response.shear_cracks import run_time
from damageslab.response.warnings import case_warnings
from damageslab.shear.check import ShearCheck
from damageslab.shear.layout.perimeters import lack_of_a_perimeter, perimeters
from damageslab.shear.layout.places import places_of
from damageslab.shear.layout.section import ResistingSlab
from damageslab.solve.linear import ALL_LOADS, LinearResponse
from damageslab.solve.steps import PlaceInShear


@dataclass(frozen=True)
class Inspection:
    """The size of a case's model, and the warnings that need no solve."""

    case: Case
    layout: Layout
    elements: int
    unknowns: int
    memory: float  # bytes, estimated
    warnings: list[str]
    seconds: float | None = None  # estimated, if the elements are to fail in shear


def check(case: Case) -> Inspection:
    """Mesh a case without solving it, and return its `elements`, `unknowns`, `memory` and `warnings`."""
    model = build_model(case)
    _ = model.probes  # placing the gauges refuses one that lies outside the concrete
    warnings = list(case_warnings(case, model.layout))
    if case.analysis.checks_shear:
        slab = ResistingSlab(case, model.layout.bars)
        places = places_of(case)
        for place in places:
            if warning := lack_of_a_perimeter(slab, place, perimeters(slab, place, places)):
                warnings.append(warning)
    memory = run_memory(case, model.layout.mesh.mirrored, len(model.layout.mesh.plan.cells))
    return Inspection(
        case, model.layout, model.elements, model.unknowns, memory, warnings, run_time(case, model.layout.mesh)
    )


def elastic_shear(inspection: Inspection) -> list[PlaceInShear]:
    """Check the uncracked slab in shear under its full loads. Cracking will raise each place's utilisation."""
    model = build_model(inspection.case, inspection.layout)
    step = LinearResponse(model).elastic
    return ShearCheck(model, Sections(model.layout)).places_in_shear(step.displacement, ALL_LOADS, step.fields)
