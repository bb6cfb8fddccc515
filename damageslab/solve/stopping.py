"""The reasons for which an analysis ends."""

from typing import Literal, NamedTuple

import numpy as np

from damageslab.case.schema import Case
from damageslab.case.spans import span_of
from damageslab.mesh.solid import Mesh
from damageslab.solve.steps import SHEAR_LANDED, Step

StopReason = Literal["target_reached", "collapse", "not_converged", "interrupted"]

COLLAPSE_DEFLECTION = 1 / 20  # of the span, when no deflection is asked for
SPLIT = 0.1  # of the depth: cracks along the slab that are this wide have parted its faces


class Stop(NamedTuple):
    reason: StopReason
    detail: str


def splitting(mesh: Mesh, step: Step) -> float:
    """The most by which cracks have thickened the slab, over its depth."""
    widths = np.bincount(mesh.elements[0], step.fields.points.opening[2] * mesh.heights)
    return float(np.max(widths / mesh.depths))


class Stopping:
    """Is shown every converged step."""

    def __init__(self, case: Case, mesh: Mesh) -> None:
        self.settings, self.mesh, self.peak = case.analysis, mesh, 0.0
        span = span_of(case)
        self.deflection_limit = COLLAPSE_DEFLECTION * span
        # Cracks let shrinkage warp a slab by up to this much more. While they form, it needs little load to go down.
        self.warping = case.concrete_at_loading.shrinkage * span**2 / (4 * case.slab.thickness)

    def add(self, step: Step) -> None:
        self.peak = max(self.peak, step.load)

    def verdict(self, step: Step, reached: bool) -> Stop | None:
        settings, limit = self.settings, self.deflection_limit
        if settings.shear == "stop" and step.shear_use >= 1 - SHEAR_LANDED:
            return Stop("collapse", "The shear resistance was reached.")
        broken = step.fields.plastic_strain.any() or step.fields.points.crushing.max() >= 1
        if broken and not settings.has_target and step.load < settings.failed_below * self.peak:
            fall = f"the load fell below {settings.failed_below:.0%} of its peak"
            return Stop("collapse", f"In equilibrium, with bars yielded or concrete crushed, {fall}.")
        warps = not broken and abs(step.deflection) < self.warping
        if step.load < settings.collapse_below * self.peak and not warps:
            return Stop("collapse", f"In equilibrium, the load fell below {settings.collapse_below:.0%} of its peak.")
        if reached:
            return Stop("target_reached", "The loads were held to the end." if step.age else "The target was reached.")
        if settings.until_deflection and not step.age:
            return None
        # The bars would go on as a net in loose concrete, and show a load that no slab carries.
        if splitting(self.mesh, step) > SPLIT:
            return Stop("collapse", "In equilibrium, cracks along the slab split it by a tenth of its depth.")
        if np.abs(step.displacement[..., 2]).max() > limit:
            return Stop("collapse", f"The deflection passed {limit * 1e3:.0f} mm, a twentieth of the span.")
        return None
