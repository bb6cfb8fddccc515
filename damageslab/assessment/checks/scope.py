"""What lies outside a code, or outside the checks that are made here."""

from collections.abc import Iterator

import numpy as np
import shapely

from damageslab.assessment.actions.elastic import MEMBRANE, mohr_circle
from damageslab.assessment.context import Context
from damageslab.assessment.findings import Gap
from damageslab.assessment.shapes import usual_thickness
from damageslab.assessment.standards.standard import Standard
from damageslab.assessment.variants import named_steels
from damageslab.case.derived.spans import span_of
from damageslab.case.schema import Case
from damageslab.case.tables.lightweight import LIGHTEST
from damageslab.runtime.errors import InputError

ROUNDING = 1e-3  # of a limit on a strength
# A slab is no column while its compression is under this share of its strength and of its buckling load.
SLIGHT_COMPRESSION = 0.1
CRACKED_STIFFNESS = 0.3  # of the gross section's, for the buckling load


def refuse_what_no_code_covers(case: Case, standard: Standard) -> None:
    """Raise an `InputError` for materials, or a lack of bars or forces, that cannot be assessed at all."""
    for path, steel in named_steels(case).items():
        if steel.is_polymer:
            raise InputError(f"{path}: is fibre-reinforced polymer, which neither code covers. Use damageslab run.")
    if case.concrete.scatter:
        raise InputError("concrete.scatter: a code's safety factors already cover scatter. Remove it for this command.")
    if not (case.reinforcement or case.bars or any(beam.bars for beam in case.beams)):
        raise InputError("reinforcement: missing, and plain concrete is not assessed. Add a [[reinforcement]] table.")
    if all(load.is_deformation for load in case.loads):
        raise InputError('loads: hold no force to assess. Add kind = "self_weight".')
    if LIGHTEST <= case.concrete.mix_density <= standard.lightweight_density:
        raise InputError(
            f"concrete.density: is that of lightweight concrete, up to {standard.lightweight_density:.0f} kg/m^3, "
            "which is not assessed. Use damageslab run."
        )
    if not case.concrete.aggregate:
        raise InputError("concrete.aggregate: 0 means lightweight concrete, which is not assessed. Use damageslab run.")
    _, strongest = standard.concrete_range
    if case.concrete.specified_strength > strongest * (1 + 1e-9):
        most = f"{strongest / 1e6:g} MPa"
        raise InputError(f"concrete.fck: is over {most}, where {standard.title} ends. Give {most}.")


def _of_materials(case: Case, standard: Standard) -> Iterator[Gap]:
    """Yield a gap for each material whose strength lies outside the code's range."""
    weakest, _ = standard.concrete_range
    if case.concrete.specified_strength < weakest * (1 - ROUNDING):
        yield Gap("concrete", f"It is weaker than the {weakest / 1e6:g} MPa from which {standard.title} applies.")
    low, high = standard.steel_range
    for path, steel in named_steels(case).items():
        strength = f"Its specified yield stress of {steel.specified_strength / 1e6:.0f} MPa"
        if steel.specified_strength > high * (1 + ROUNDING):
            yield Gap(path, f"{strength} is over the code's highest grade. Give fyk = {high / 1e6:g} MPa.")
        elif steel.specified_strength < low * (1 - ROUNDING):
            yield Gap(path, f"{strength} is under the {low / 1e6:g} MPa from which the code's rules hold.")


def _of_members(case: Case, standard: Standard) -> Iterator[Gap]:
    """Yield a gap for each resting beam, and for ribs that cannot be checked as a slab."""
    for number, beam in enumerate(case.beams, 1):
        if beam.joint == "resting":
            reason = "A beam that the slab only rests on is not checked. Check it apart, under its reaction."
            yield Gap(f"beams[{number}]", reason)
    if case.equivalent_to:  # a waffle that is analysed as a solid slab
        yield Gap("waffle", "An equivalent solid slab has no ribs to check. Remove waffle.equivalent.")
    if ribs := case.waffle:
        fault = standard.fault_of_ribs(ribs.rib_spacing, ribs.rib_width, case.slab.thickness - ribs.topping)
        if fault:
            yield Gap("waffle", f"The ribs may not be checked as a slab, since {fault}. Give them as [[beams]].")


def _of_compression(context: Context) -> Iterator[Gap]:
    """Yield a gap unless the compression in the plane is slight, since neither crushing nor buckling is checked."""
    case = context.case
    thickness = usual_thickness(context.case)
    if not any(load.pushes_in_plane for load in case.loads):
        return
    pushed = [context.elastic.share_of(state, lambda load: load.pushes_in_plane) for state in context.states]
    centre, radius = mohr_circle(np.array([state.section_forces[:, MEMBRANE] for state in pushed]))
    # The principal compression. Its highest 5% is left out, since the peaks at corners depend on the mesh.
    compression = np.quantile(radius - centre, 0.95, axis=1).max()
    supports = shapely.union_all([*context.shapes.supports, context.shapes.bed])
    # A cantilever buckles over twice its length, which may be more than the slab's own.
    length = max(span_of(case), 2 * shapely.distance(supports, shapely.points(context.plan.points)).max())
    buckling = np.pi**2 * CRACKED_STIFFNESS * case.concrete.modulus * thickness**3 / 12 / length**2  # Euler's load
    if compression > SLIGHT_COMPRESSION * min(buckling, context.standard.fck * thickness):
        yield Gap(
            "the whole slab",
            "Its compression in the plane is over a tenth of its strength or of its buckling load. "
            "Check it as a wall or a column, with second-order effects.",
        )


def _of_combinations(case: Case, standard: Standard) -> Iterator[Gap]:
    """Yield a gap for each load that the case's own list of combinations seems to have forgotten.

    A permanent load needs a factor in every listed combination, and an imposed load in at least one.
    """
    listed = standard.settings.combinations
    for number, load in enumerate(case.loads if listed else (), 1):
        action = "permanent" if load.is_permanent else "imposed"
        lacking = [each.name for each in listed if not each.factors.keys() & {action, load.name}]
        if len(lacking) >= (1 if load.is_permanent else len(listed)):
            fix = f"Give a factor for {action}, or 0 if that is meant."
            yield Gap(f"loads[{number}]", f'The combination "{lacking[0]}" leaves it out. {fix}')


def scope_gaps(context: Context) -> list[Gap]:
    """Return the gaps that follow from the case lying outside the scope of the checks."""
    case, standard = context.mean_case, context.standard
    of_the_case = [gap for find in (_of_materials, _of_members, _of_combinations) for gap in find(case, standard)]
    return [*of_the_case, *_of_compression(context)]
