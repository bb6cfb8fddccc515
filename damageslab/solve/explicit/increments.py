"""Central differences with a time step of 1, as one compiled loop.

The speed at which the load pattern's displacement grows is prescribed, and each increment gives the load factor that
keeps it. Damping acts on the vibration about the slab's steady drift, so that the drift meets next to no drag.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from constitutive.compiler import once
from damageslab.fem.assembly import Assembly
from damageslab.fem.memory import Memory
from damageslab.fem.residual import residual
from damageslab.runtime.arrays import Vector

STIFFNESS_DAMPING = 0.1  # increments: it gives the fastest modes a tenth of the critical damping
MASS_DAMPING = 2.0  # of the slab's lowest frequency
DRIFT_RATE = 2.0  # of that frequency: how fast the drift follows the velocity
DRAG = 0.02  # of the damping, on drift that is not the linear shape's. A loose fragment would otherwise fly on


class Drive(NamedTuple):
    """What moves the slab in one stage. All vectors are flat, and zero where a restraint holds."""

    pattern: Vector
    held: Vector
    shape: Vector  # the linear response on which the pattern does unit work
    frequency: Vector  # of that shape, in radians per increment
    masses: Vector
    mobility: Vector  # one over the mass, of the displacements that are free
    tied_mobility: Vector  # as (plan point, level, axis), one over the mass of all that are tied together, or None


class Motion(NamedTuple):
    """The whole state of the explicit solver after an increment. Its energies are those of the solved part."""

    u: Vector
    velocity: Vector
    drift: Vector  # the velocity without its vibrations
    force: Vector  # internal
    force_change: Vector  # in the last increment
    memory: dict[str, Any]  # of each family of elements
    speed: Vector  # of the displacement on which the pattern works
    # These three are summed up to the middle of the last increment, where the velocity is known.
    work: Vector
    taken_in: Vector  # the work of the internal forces
    damped: Vector


class Reading(NamedTuple):
    """The few numbers by which the loading is steered."""

    factor: Vector  # that the internal forces balance, by virtual work on the linear shape
    misfit: Vector  # the factor that holds the loaded points themselves in balance, less that one
    travel: Vector  # the displacement on which the pattern works
    kinetic: Vector
    work: Vector
    speed: Vector


def _acceleration(drive: Drive, force: Array) -> Array:
    """Return the acceleration that a force gives. Displacements that are tied together share theirs."""
    if drive.tied_mobility is None:
        return drive.mobility * force
    is_tied = drive.tied_mobility > 0
    shared = (drive.tied_mobility * force.reshape(is_tied.shape)).sum(axis=1, keepdims=True)
    return drive.mobility * force + (is_tied * shared).ravel()


def _dot(a: Array, b: Array) -> Array:
    """Return a scalar product. As a sum it is fused with the arithmetic around it, and `@` is not."""
    return (a * b).sum()


def reading_of(drive: Drive, motion: Motion) -> Reading:
    """Return the reading of a state. Its load factor leaves out the inertia and the damping."""
    resisting = motion.force - drive.held
    factor = _dot(drive.shape, resisting)
    response = _acceleration(drive, drive.pattern)
    return Reading(
        factor,
        misfit=_dot(response, resisting) / _dot(response, drive.pattern) - factor,
        travel=_dot(drive.pattern, motion.u),
        kinetic=_dot(drive.masses * motion.velocity, motion.velocity) / 2,
        work=motion.work,
        speed=motion.speed,
    )


def advance(
    assembly: Assembly, drive: Drive, start: Motion, acceleration: Array, count: Array
) -> tuple[Motion, Reading]:
    """Take `count` increments, in each of which the speed gains `acceleration`. The last may be a part of one."""
    families = assembly.families | {"concrete": assembly.concrete.aligned(start.u)}
    response = once(_acceleration(drive, drive.pattern))
    compliance = _dot(drive.pattern, response)

    def increment(number: Array, now: Motion) -> Motion:
        vibration = now.velocity - now.drift
        resisted = vibration + DRAG * (now.drift - now.speed * drive.shape)
        damping = STIFFNESS_DAMPING * now.force_change + MASS_DAMPING * drive.frequency * drive.masses * resisted
        # The whole drift is braked together. Braking the loaded points alone would leave the rest to swing on.
        braking = jnp.maximum(-acceleration, 0.0) / now.speed * now.drift
        damping += drive.masses * braking
        coasting = once(now.velocity + _acceleration(drive, drive.held - now.force - damping))
        speed = now.speed + acceleration
        factor = (speed - _dot(drive.pattern, coasting)) / compliance
        velocity = once(coasting + factor * response)
        u = once(now.u + jnp.minimum(count - number, 1.0) * velocity)
        force, _, responses = residual(families, Memory(now.memory), u, applied=0.0, increment=True)
        force = once(force)
        mean_velocity = (now.velocity + velocity) / 2
        return Motion(
            u,
            velocity,
            now.drift + DRIFT_RATE * drive.frequency * vibration - braking,
            force,
            force - now.force,
            {name: each.memory for name, each in responses.items()},
            speed,
            now.work + _dot(drive.held + factor * drive.pattern, mean_velocity),
            now.taken_in + _dot(now.force, mean_velocity),
            now.damped + _dot(damping, mean_velocity),
        )

    end: Motion = jax.lax.fori_loop(0, jnp.ceil(count).astype(int), increment, start)
    return end, reading_of(drive, end)
