"""The ways in which the whole slab ends an analysis: it lifts off, sheds its load, splits or deflects too far."""

from itertools import takewhile

import numpy as np

from damageslab.case.derived.spans import span_of
from damageslab.case.schema import Case
from damageslab.fem.assembly import Fields
from damageslab.fem.cracking.shear_crack import PARTED, shear_crack
from damageslab.fem.model import Model
from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Floats
from damageslab.solve.plans import Monitor, Plan, Stop
from damageslab.solve.steps import Step

COLLAPSE_DEFLECTION = 1 / 20  # of the span, when no deflection is asked for
BENT = 0.1  # of that deflection: a slab on a bed that is out of plane by less has moved as a rigid body
TOUCHES = 1e-9  # of the vertical loads: a support that bears less has let go
SPLIT = 0.1  # of the depth: cracks along the slab that are this wide have parted its faces
REVERSED = 0.02  # of the load that was taken off: under this, a reversed load only closes the cracks
SPLIT_CUTS = 2  # how often a step in which the slab splits is halved


def deflection_limit(case: Case) -> float:
    """Return the deflection in m that counts as collapse."""
    return COLLAPSE_DEFLECTION * span_of(case)


def has_split(mesh: Mesh, fields: Fields) -> bool:
    """Tell whether horizontal cracks have thickened the slab anywhere by more than the share `SPLIT` of its depth."""
    cell, _ = mesh.elements
    widths = np.bincount(cell, fields.points.opening[2] * mesh.heights)  # crack strain zz, summed over the depth
    return bool(np.max(widths / mesh.depths) > SPLIT)


def _has_yielded_or_crushed(step: Step) -> bool:
    return bool(step.fields.plastic_strain.any() or step.fields.points.crushing.max() >= 1)


def _has_a_bed(case: Case) -> bool:
    return any(support.is_bed for support in case.supports)


def _has_no_end_in_sight(plan: Plan, step: Step) -> bool:
    """Tell whether only a failure would stop the deflection from growing after this step.

    That is so while time passes under load, and while the slab is loaded with no target deflection or gauge.
    """
    if step.ends_analysis or plan.is_unloading(step):
        return False
    return step.time.passing or not plan.goal.limits_motion


def _out_of_plane(mesh: Mesh, rise: Floats) -> float:
    """Return how far the slab is bent: the range of its nodes' vertical displacements `rise` about their best plane."""
    # The plane cannot slope across a plane of symmetry, so that coordinate is set to zero.
    places = mesh.nodes[mesh.used][:, :2] * ~np.array(mesh.mirrored)
    plane = np.column_stack([np.ones(len(rise)), places])
    return float(np.ptp(rise - plane @ np.linalg.lstsq(plane, rise)[0]))


class LiftOff(Monitor):
    """Stops once upward loads have balanced the downward ones, so that no support bears any more."""

    def stop(self, plan: Plan, step: Step) -> Stop | None:
        """End the analysis, without a collapse, once all supports can lift off and none bears any more."""
        case = self.model.case
        if not step.load_factor or not all(support.lift_off for support in case.supports):
            return None
        if case.is_explicit and step.applied[..., 2].max() <= 0:  # a slab that has just broken may jump for a moment
            return None
        if np.max(step.fields.bearing_force) >= TOUCHES * np.abs(step.applied[..., 2]).sum():
            return None
        lifted = f"The slab lifted off its {'bed' if _has_a_bed(case) else 'supports'}"
        return Stop("target_reached", f"{lifted} at load factor {step.load_factor:.4g}, and did not fail itself.")


class FallingLoad(Monitor):
    """Stops once the load has fallen so far below the stage's peak that the slab has collapsed."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        case = model.case
        # Cracks let shrinkage warp a slab by up to this much more. While they form, it needs little load to go down.
        self.warping = case.concrete_at_loading.shrinkage * span_of(case) ** 2 / (4 * case.slab.thickness)
        if model.force_in_plane:
            self.warping = 0.0

    def _share_of_peak(self, plan: Plan, step: Step) -> float:
        """Return the step's load over the stage's largest, or 1 if the stage has not yet loaded the slab."""
        in_stage = takewhile(lambda checkpoint: checkpoint.loading == plan.loading, reversed(step.checkpoints))
        peak = self._level(plan, max(0.0, *(checkpoint.solution.factor for checkpoint in in_stage)))
        taken_off = max(0.0, -self._level(plan, 0.0))
        return self._level(plan, step.factor) / peak if peak > REVERSED * taken_off else 1.0

    def _level(self, plan: Plan, multiple: float) -> float:
        """Return how hard this multiple of a stage's pattern loads the slab, in the direction of that pattern.

        That is the total load if the stage presses down, and else the factor on the loads that it moves.
        """
        factors = plan.loading.at(multiple)
        direction = plan.loading.pattern.growing
        if self.model.presses_down and direction >= 0:
            return self.model.total(factors.forces(self.model))
        return float(direction * factors.growing) if direction else multiple

    def stop(self, plan: Plan, step: Step) -> Stop | None:
        """Report a collapse once the load has fallen below the share `collapse_below` of the stage's peak.

        With bars yielded or concrete crushed, and no target given, a fall below `failed_below` is enough. Without such
        damage, a fall does not count while the deflection is within what shrinkage may warp the slab by.
        """
        if plan.unloads:
            return None
        settings = self.model.case.analysis
        share = self._share_of_peak(plan, step)
        is_broken = _has_yielded_or_crushed(step)
        if is_broken and not plan.goal.is_given and share < settings.failed_below:
            fall = f"with bars yielded or concrete crushed, the load fell below {settings.failed_below:.0%}"
        elif share < settings.collapse_below and (is_broken or abs(step.deflection) >= self.warping):
            fall = f"the load fell below {settings.collapse_below:.0%}"
        else:
            return None
        return Stop("collapse", f"In equilibrium, {fall} of its peak.")


class ShearCracking(FallingLoad):
    """Stops once a shear crack is open and the load has fallen, or once that crack has parted the slab.

    The bars would go on as ties or as a net, and show a load that tests do not reach.
    """

    def stop(self, plan: Plan, step: Step) -> Stop | None:
        """Report a collapse in shear, whatever the target. An arch that forms later is not counted."""
        if plan.is_unloading(step):
            return None
        crack = shear_crack(self.model.layout.mesh, step.fields.points.opening)
        limit = self.model.case.analysis.failed_below
        if crack.is_open and self._share_of_peak(plan, step) < limit:
            return Stop("collapse", f"A shear crack opened, and the load fell below {limit:.0%} of its peak.")
        if crack.is_open and crack.thickening > PARTED:
            return Stop("collapse", f"A shear crack opened by {PARTED:.0%} of the depth.")
        return None


class Splitting(Monitor):
    """Stops once the slab has split. Its bars would go on as a net in loose concrete, and show a false load."""

    def wants_cut(self, plan: Plan, step: Step, cuts: int) -> bool:
        """Ask to shorten a step that would end the run in a split, since a long one would jump over the peak."""
        may_end_so = plan.moves_loads and not (plan.is_unloading(step) or plan.goal.limits_motion)
        return cuts < SPLIT_CUTS and may_end_so and has_split(self.model.layout.mesh, step.fields)

    def stop(self, plan: Plan, step: Step) -> Stop | None:
        """Report a collapse if horizontal cracks have split the slab, and no target deflection will end the run."""
        if _has_no_end_in_sight(plan, step) and has_split(self.model.layout.mesh, step.fields):
            return Stop("collapse", "In equilibrium, cracks along the slab split it by a tenth of its depth.")
        return None


class DeflectionLimit(Monitor):
    """Stops at a twentieth of the span. A slab that has only sunk or tipped by then, unbent, has not failed itself."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.limit = deflection_limit(model.case)

    def stop(self, plan: Plan, step: Step) -> Stop | None:
        """Name a collapse past the limit, unless the slab has only moved on its supports as a rigid body."""
        if not _has_no_end_in_sight(plan, step):
            return None
        case, mesh = self.model.case, self.model.layout.mesh
        limit = f"{self.limit * 1e3:.0f} mm, a twentieth of the span"
        if self.model.force_in_plane and abs(step.deflection) > self.limit:
            return Stop("collapse", f"The displacement in the plane passed {limit}.")
        if np.abs(step.displacement[..., 2]).max() <= self.limit:
            return None
        rise = step.displacement[..., 2][mesh.used]
        can_move_rigidly = _has_a_bed(case) or any(support.lift_off for support in case.supports)
        if not can_move_rigidly or _has_yielded_or_crushed(step) or _out_of_plane(mesh, rise) > BENT * self.limit:
            return Stop("collapse", f"The deflection passed {limit}.")
        if not _has_a_bed(case):
            motion = "tipped off its supports"
        else:
            motion = "lifted off its bed" if rise.max() > -rise.min() else "settled into its bed"
        return Stop("target_reached", f"The slab {motion} by {limit}, and did not fail itself.")
