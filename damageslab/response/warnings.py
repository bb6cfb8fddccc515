"""What a user should know about a case, or about a step of it, before trusting its numbers."""

from collections.abc import Iterator

import numpy as np

from constitutive.tension import widest_band
from damageslab.case.schema import Case
from damageslab.fem.model import Model
from damageslab.mesh.build import Layout
from damageslab.solve.stepping import Step

LARGE_STEEL_STRAIN = 0.05
LARGE_SLIP = 0.002


def case_warnings(case: Case, layout: Layout) -> Iterator[str]:
    arching = any(support.kind == "clamped" and support.in_plane == "fixed" for support in case.supports)
    if arching and case.analysis.kind == "nonlinear":
        yield (
            "The clamped edge cannot slide, so the cracked slab arches against it and may carry several times "
            'its yield-line load. Real supports give way: in_plane = "free" gives the other bound.'
        )
    if case.voids and case.analysis.kind == "nonlinear":
        yield "Voids are smeared over each element, so the shear strength of the webs between them is overestimated."
    for number, layer in enumerate(case.reinforcement, 1):
        field = f"reinforcement[{number}]"
        laid = sum(float(np.linalg.norm(bar.ends[1] - bar.ends[0])) for bar in layout.bars if bar.field == field)
        nominal = case.slab.outline.area / layer.spacing * (2 if layer.direction == "both" else 1)
        if layer.everywhere and abs(laid / nominal - 1) > 0.1:
            yield (
                f"{field}: the bars that fit are {laid / nominal:.0%} of the steel that the spacing implies. "
                "A bar that would lie on the edge is left out; offset shifts the bars."
            )


def _fails_in_shear(model: Model, step: Step) -> bool:
    """Whether cracks slide across the whole depth somewhere by more than they stretch it anywhere."""
    mesh, opening = model.layout.mesh, step.fields.points.opening
    xx, yy, _, _, yz, xz = (np.bincount(mesh.elements[0], part * mesh.heights) / mesh.depths for part in opening)
    return bool(2 * np.hypot(yz, xz).max() > max((xx + yy).max(), LARGE_SLIP))


def step_warnings(model: Model, step: Step) -> Iterator[str]:
    points, limit = step.fields.points, widest_band(model.structure.concrete)
    if np.any((points.band > 1.001 * limit) & (points.cracking > 1)):
        yield (
            f"Cracks formed in elements wider than the snap-back limit of {limit * 1e3:.0f} mm. Their tensile "
            "strength was lowered to keep Gf, so they crack early. A mesh.size under the limit avoids this."
        )
    if np.abs(step.fields.plastic_strain).max(initial=0.0) > LARGE_STEEL_STRAIN:
        yield f"Bar strain passed {LARGE_STEEL_STRAIN:.0%}. Real bars may break there; these never do."
    if _fails_in_shear(model, step):
        yield (
            "Shear or punching cracks govern this run. That capacity is calibrated on slabs 51 to 64 mm thick and "
            "depends on the mesh: elements wider than half the thickness overestimate it. Check it by a design code."
        )
