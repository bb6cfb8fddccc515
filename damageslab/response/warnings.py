"""What a user should know about a case, or about a step of it, before trusting its numbers."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from constitutive.parameters import widest_band
from damageslab.case.schema import Case
from damageslab.fem.model import Model
from damageslab.mesh.build import Layout
from damageslab.mesh.reinforcement.bars import laid_length
from damageslab.response.reading import reading_warnings
from damageslab.response.scatter import scatter_warnings
from damageslab.response.shear_cracks import setup_warnings
from damageslab.runtime.numbers import kilonewtons
from damageslab.solve.steps import Step

LARGE_STEEL_STRAIN = 0.05
MANY_CELLS = 500  # in plan: a smaller mesh runs quickly, whatever its size
ADDED_ELEMENTS = (
    "The slab had added elements that its case does not describe. The section forces and the shear check do not see "
    "their forces."
)


def mat_warnings(case: Case, layout: Layout) -> Iterator[str]:
    """Yield a warning for each mat of bars whose laid length is over 10% off the slab's area over its spacing.

    Only a whole number of bars fits, so a narrow slab can get much more or less steel than its spacing implies.
    """
    for number, layer in enumerate(case.reinforcement, 1):
        field = f"reinforcement[{number}]"
        if case.zones:
            # Where the thickness changes, the meshed bars overlap in laps. Measure the mat's lines in plan instead,
            # so that the laps do not count as extra steel.
            laid = laid_length(layer, case.slab.outline)
        else:
            laid = sum(float(np.linalg.norm(bar.ends[1] - bar.ends[0])) for bar in layout.bars if bar.field == field)
        nominal_length = case.slab.outline.area / layer.spacing * (2 if layer.direction == "both" else 1)
        if layer.everywhere and layer.direction != "radial" and abs(laid / nominal_length - 1) > 0.1:
            yield (
                f"{field}: the bars that fit are {laid / nominal_length:.0%} of the steel that the spacing implies. "
                "A bar that would lie on the edge is left out; offset shifts the bars."
            )


def _mesh_warnings(case: Case, layout: Layout) -> Iterator[str]:
    """Yield a warning if the slab's details make the mesh much finer than the size that was asked for."""
    size, mean_size = case.mesh.size, layout.mesh.plan.size
    if size and not case.mesh.refine and mean_size < size / 2 and len(layout.mesh.plan.cells) > MANY_CELLS:
        yield (
            "mesh.size: the mesh must follow columns, openings, ribs or short edges, so it has "
            f"{(size / mean_size) ** 2:.0f} times the cells that this size implies."
        )


def case_warnings(case: Case, layout: Layout) -> Iterator[str]:
    """Yield every warning that can be given once a case is meshed, and before it is solved."""
    yield from reading_warnings(case)
    arching = any(support.is_clamped and support.in_plane == "fixed" for support in case.supports)
    if arching and case.analysis.kind == "nonlinear" and not case.is_loaded_in_plane:
        yield (
            "The clamped edge cannot slide, so the cracked slab arches against it and may carry several times "
            'its yield-line load. Real supports give way: give in_plane a stiffness, or "free".'
        )
    if case.analysis.shear == "off" and case.analysis.kind == "nonlinear":
        yield "Shear is not checked. The elements alone can carry twice the load at which a slab fails in shear."
    yield from setup_warnings(case, layout.mesh)
    yield from mat_warnings(case, layout)
    yield from _mesh_warnings(case, layout)
    yield from scatter_warnings(case, layout.mesh, has_bars=bool(layout.bars))
    if case.analysis.kind == "nonlinear":
        yield from _material_warnings(case, layout)


def _material_warnings(case: Case, layout: Layout) -> Iterator[str]:
    """Yield a warning for each kind of bar whose failure the model would misjudge."""
    steels = {bar.steel for bar in layout.bars}
    if case.is_explicit and steels and not (case.fails_by_cracks and case.law == "cdpm2"):
        yield (
            f'The law "{case.law}" is not validated with bars and these settings. Its cracks and its load depend on '
            'the mesh: compare analysis.shear = "elements" with its own law and mesh.'
        )
    if case.long_term and any(steel.is_polymer for steel in steels):
        yield (
            "Under a lasting load, fibre-reinforced polymer breaks well below its short-term strength. That is not "
            "modelled: give fu for the duration, or check the bars' stress by a code."
        )
    if any(steel.ultimate_strain and not steel.hardening for steel in steels):
        yield (
            "A steel has an ultimate_strain and no hardening. Its yielding cannot spread from a crack, so its bars "
            "break as soon as they yield. Give its real hardening."
        )


def _has_a_crack_without_bars(model: Model, step: Step) -> bool:
    """Tell whether a crack is wider than Gf / ft in a cell that has no bars at any depth."""
    points, concrete = step.fields.points, model.structure.local_concrete
    is_open = (points.crack_width[0] > concrete.Gf / concrete.ft) & points.cracked
    return bool(np.any(is_open & (model.structure.hexahedra.band.held == 0)))


def step_warnings(model: Model, step: Step) -> Iterator[str]:
    """Yield a warning if a step has cracks that the model misjudges, or stretches bars further than real ones go."""
    points = step.fields.points
    # An element wider than this would release more energy than Gf as it cracks, and so snap back.
    limits = widest_band(model.structure.local_concrete)
    if not model.structure.averaging and np.any((points.band > 1.001 * limits) & (points.cracking > 1)):
        limit = np.min(limits)
        yield (
            f"Cracks formed in elements wider than the snap-back limit of {limit * 1e3:.0f} mm. Their tensile "
            "strength was lowered to keep Gf, so they crack early. A mesh.size under the limit avoids this."
        )
    if model.structure.averaging and model.layout.bars and _has_a_crack_without_bars(model, step):
        yield (
            "A crack opened where the slab has no bars. It is smeared as cracks along bars are, so it may carry 40% "
            "too much and take twice its fracture energy. Do not rely on that part's tensile strength."
        )
    stretched = model.layout.links.bar[np.abs(step.fields.plastic_strain) > LARGE_STEEL_STRAIN]
    if not all(model.layout.bars[number].steel.can_break for number in stretched):
        yield f"Bar strain passed {LARGE_STEEL_STRAIN:.0%}. Real bars may break there: give an ultimate_strain."


def failure_warnings(case: Case, failure: dict[str, Any] | None, by_criterion: bool) -> Iterator[str]:
    """Yield the limits of a failure load. `by_criterion` says that the shear check named it, and not the elements."""
    if failure and failure["mode"] == "rupture":
        yield (
            f"A bar of {failure['bars']} broke at a crack, when its mean strain was {failure['mean_strain']:.2%}. "
            "The run ends with the first broken bar, and its load has no safety factor."
        )
    elif failure and failure["mode"] in ("punching", "one_way_shear"):
        mode = failure["mode"].replace("one_way_", "one-way ")
        if by_criterion:
            yield f"The {mode} load is a mean value with no safety factor. Tests scatter by 9 to 16%."
        elif case.fails_by_cracks:
            yield f"The {mode} load is a mean value with no safety factor, and depends on the mesh. Check it by a code."
        else:
            yield f"The elements failed in {mode} by themselves. That load depends on the mesh: check it by a code."
    if by_criterion and case.analysis.shear == "report":
        yield "The run went on past a shear failure. The slab would not reach the loads after it."


def split_warning(load: float, end: str = "until_deflection") -> str:
    return (
        f"Cracks along the slab split it by a tenth of its depth after it had carried {kilonewtons(load)}. That is its "
        f"failure. The run went on to {end}, but the slab would not carry the later loads."
    )


def unsettled_warnings(errors: dict[int, float]) -> Iterator[str]:
    """Yield a warning about the steps that ended before the softening of their cracks had converged.

    `errors` holds, by step number, the share by which the load may be wrong.
    """
    if errors:
        steps = ", ".join(map(str, list(errors)[:8]))
        if len(errors) > 8:
            steps += " and others"
        yield (
            f"Cracks were still spreading at the end of step {steps}, so the load there may be off by "
            f"{max(errors.values()):.1%} or more. Raise analysis.steps if that part of the curve matters."
        )
