"""What a user should know about a run in which the elements are to fail in shear: its time, and its limits."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from damageslab.case.derived.shear_zones import even_layer_count, is_a_strip
from damageslab.case.derived.spans import span_of
from damageslab.case.schema import Case
from damageslab.case.tables.materials import Concrete
from damageslab.geometry.outline import at
from damageslab.mesh.solid import Mesh
from damageslab.response.failure import WORDS
from damageslab.runtime.numbers import kilonewtons
from damageslab.solve.explicit.throttle import rate_of

INCREMENTS = 55.0  # to failure, over the layers and the square of the slenderness, at the usual speed
FEWEST_INCREMENTS = 20_000  # that even a stocky specimen takes at that speed
BRICK_SECONDS, START_SECONDS = 0.35e-6, 25.0  # for one increment of one brick, and for all that precedes the first
LONG_RUN = 3600.0  # s
FLAT = 2.0  # the width of a brick over its height, from which it does not resolve a shear crack
FEWEST_LAYERS = 8
APART = 0.15  # of the formula's load: the elements' load is warned of if it is higher by more
IN_SHEAR = ("punching", "one_way_shear")


def run_time(case: Case, mesh: Mesh) -> float | None:
    """Estimate the seconds to failure on one core, or return None unless the elements are to fail in shear.

    The time step is that of a wave through one layer, and the slab must bend slowly against its own period.
    """
    if not case.fails_by_cracks:
        return None
    slenderness = span_of(case) / case.slab.thickness
    increments = max(INCREMENTS * even_layer_count(case) * slenderness**2, FEWEST_INCREMENTS) / rate_of(case)
    return START_SECONDS + BRICK_SECONDS * increments * int(mesh.exists.sum())


def in_words(seconds: float) -> str:
    """Write an estimated time roughly."""
    minutes = max(round(seconds / 60), 1)
    if minutes >= 90:
        return f"{float(f'{minutes / 60:.2g}'):,.10g} hours"
    return "a minute" if minutes == 1 else f"{minutes} minutes"


def _concrete_warnings(case: Case) -> Iterator[str]:
    """Yield a warning for each constant of the case that is ignored, or that the tests do not cover."""
    if case.law != "cdpm2":
        return
    if case.concrete.nu not in (0, Concrete.model_fields["nu"].default):
        yield "concrete.nu: counts only for the formula's load. The elements take 0, as for cracked concrete."
    validated = case.concrete.model_copy(update={"parameters": {}}).for_shear_cracks().make_law()
    if case.solved_concrete.make_law() != validated:
        yield (
            "concrete.parameters: differ from those with which the elements were compared with shear tests. With a "
            "hardening under 0.5, a slab may carry twice its real load. Remove them."
        )


def setup_warnings(case: Case, mesh: Mesh) -> Iterator[str]:
    """Yield a warning if a run by the elements will take hours, or has settings that spoil its result."""
    if (seconds := run_time(case, mesh)) is None:
        return
    if seconds > LONG_RUN:
        yield (
            f'With analysis.shear = "elements", this run takes about {in_words(seconds)} on a CPU. '
            "Model one column or one strip alone, or use the formula."
        )
    yield from _concrete_warnings(case)
    if any(steel and steel.is_polymer for steel in (case.steel, *case.steels.values())):
        yield "Polymer bars are given the bond of ribbed steel. The elements are compared with no test of such bars."
    if even_layer_count(case) < FEWEST_LAYERS:
        yield f"mesh.layers: fewer than {FEWEST_LAYERS} layers do not resolve a shear crack. The load may be far off."


def _has_flat_bricks(case: Case, mesh: Mesh, failure: dict[str, Any]) -> bool:
    """Tell whether the bricks at a failure are too wide for a shear crack. Across a strip they may be wide."""
    cell = mesh.plan.nearest_cells(mesh.fold(np.array([failure["at_m"]])))[0]
    sides = np.linalg.norm(2 * mesh.plan.jacobians(np.zeros((1, 2)))[cell, 0], axis=1)
    width = sides.min() if is_a_strip(case) else sides.max()
    return bool(width > FLAT * case.slab.thickness / max(even_layer_count(case), FEWEST_LAYERS))


def _has_single_stirrups(case: Case) -> bool:
    """Tell whether some single bar climbs through half of the thickness."""
    return any(np.ptp([z for _, _, z in bar.points]) > case.slab.thickness / 2 for bar in case.bars)


def result_warnings(
    case: Case,
    mesh: Mesh,
    failure: dict[str, Any] | None,
    formula: dict[str, Any] | None,
    highest_factor: float,
    formula_ending: str = "",
) -> Iterator[str]:
    """Yield the limits of a run by the elements, from its `failure` and from the one that the `formula` gives."""
    if not formula:
        yield f"The default model ended before any failure, so there is no load to compare. {formula_ending}"
    elif highest_factor > (1 + (APART if failure else 0.0)) * formula["load_factor"]:
        advice = "They can err on the unsafe side: rely on the lower load."
        if formula["mode"] in IN_SHEAR and _has_single_stirrups(case):
            advice = "But the formula counts no stirrups that are given as [[bars]]. Give them in [[beams]] to compare."
        yield (
            f"The elements carried more than the {kilonewtons(abs(formula['load_N']))} at which the default model "
            f"fails {WORDS[formula['mode']]}. {advice}"
        )
    for found in (failure, formula):
        if found and found["mode"] in IN_SHEAR and _has_flat_bricks(case, mesh, found):
            yield (
                f"The bricks at {at(np.round(found['at_m'], 2))}, where shear governs, are too wide to resolve its "
                "crack. Remove mesh.size, or add a [[mesh.refine]] there."
            )
            return
