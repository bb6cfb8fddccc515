"""The corrections of a step's softening: how far it is off, and damping for corrections that swing to and fro."""

from typing import NamedTuple, Self

from damageslab.fem.assembly import Balance
from damageslab.runtime.arrays import Vector
from damageslab.runtime.device import Device
from damageslab.solve.problem import Control, Problem, WarmStart

RESTRAINED_LENGTH = 0.1  # m: its free shrinkage stands in for the displacement of a slab that is held all round
LEAST_SHARE = 0.05  # of a correction
RECOVERY = 1.2  # by which the share grows after a correction that went the same way as the last


def _error_under_fixed_loads(problem: Problem, control: Control, trial: Balance, warm: WarmStart) -> Vector:
    """Return the relative change of the displacement that would bring this trial into balance."""
    device, actions = problem.assembly.device, problem.memory.actions
    xp = device.xp
    moved = problem.displacement(warm.factor, trial.force)
    # A fully restrained slab hardly moves as it shrinks, so the scale of the displacement has a lower limit.
    least = actions.shrinkage * RESTRAINED_LENGTH if actions else 0.0
    by_displacement = moved @ moved / xp.maximum(trial.u @ trial.u, len(moved) * least**2 + 1e-60)
    if not actions:
        return by_displacement**0.5
    # The displacement is no scale for a restrained slab that is heated, nor for one that settles unstrained.
    strain_energy = trial.energy + control.held @ trial.u
    by_energy = abs(moved @ trial.force) / xp.maximum(2 * strain_energy, 1e-12)
    # A slab that settles freely has no energy to compare with.
    by_force = trial.force @ trial.force / (control.force_scale**2 + 1e-60)
    is_deformed = (actions.settled != 0) | (actions.heated != 0)
    return device.flow.choose(is_deformed, xp.minimum(by_energy, by_force), by_displacement) ** 0.5


def softening_error(problem: Problem, control: Control, load_factor: Vector, trial: Balance, warm: WarmStart) -> Vector:
    """Return the relative error of a solution at this load factor, once its softening has been updated.

    `trial` is the balance of forces at the solution's displacement in the updated `problem`. If the load may vary, the
    error is its relative change. Under fixed loads it is the relative change of the displacement.
    """
    factor_change = warm.mode @ trial.force - load_factor
    of_load = control.relative(factor_change * control.pattern, load_factor)
    flow = problem.assembly.device.flow
    return flow.when(~control.pattern.any(), lambda _: _error_under_fixed_loads(problem, control, trial, warm), of_load)


class Relaxation(NamedTuple):
    """Follows the corrections of one step, and halves the share that it takes of them whenever they turn back.

    In a section that is stretched through its whole depth, a small tilt decides which bars hold the cracks. Full
    corrections may then overshoot for ever.
    """

    share: Vector
    last_correction: Vector

    def after(self, device: Device, correction: Vector) -> Self:
        """Return the relaxation for this correction. Its share is halved if that reverses, and otherwise grows."""
        xp = device.xp
        reverses = xp.vdot(correction, self.last_correction) < 0
        halved = xp.maximum(self.share / 2, LEAST_SHARE)
        return type(self)(device.flow.choose(reverses, halved, xp.minimum(RECOVERY * self.share, 1.0)), correction)
