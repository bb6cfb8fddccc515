"""How fast the explicit solver loads the slab, and when the slab counts as being in equilibrium."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from damageslab.case.schema import Case
from damageslab.runtime.algebra import namespace
from damageslab.runtime.arrays import Vector
from damageslab.solve.explicit.increments import Reading

USUAL_KINETIC = 0.002  # of the work: what the speed is set for
MARGIN = 2.0  # times that: from here the slab is braked
MOST_KINETIC = 0.01  # of the work, in a converged step
MOST_HOURGLASS = 0.15  # likewise
PAST_THE_PEAK = 2.0  # times that, in a slab that is breaking in shear. There it can only make the load fall too slowly
MOST_CREATED = 0.02  # likewise, of a negative dissipation
MOST_MISFIT = 0.01  # of the load that would do the same work on the uncracked slab
MOST_INERTIA = 0.004  # of that load too: the force with which the slab is speeded up
HEAVIEST = 5.0  # of the mass of the linear shape: any more kinetic energy is that of vibrations
LOOKS_PER_PERIOD = 32  # at the reading, between which the compiled loop runs on its own
RAMP = 4  # looks in which the speed closes most of its gap to the one that is wanted
SLOWEST = 0.05  # of the usual speed, while the slab vibrates
STILL = 1e-3  # of the usual speed, while the slab is brought to rest
REINFORCED_RATE, FASTEST_RATE = 1.9, 2.0  # times the usual speed. Bars hold the cracks, so their slab stays calmer


def rate_of(case: Case) -> float:
    """Return the multiple of the usual speed at which a case is loaded."""
    rate = case.analysis.loading_rate
    return min(REINFORCED_RATE * rate, FASTEST_RATE) if case.fails_by_cracks else rate


class Throttle(NamedTuple):
    """Sets the speed so that the kinetic energy stays a small share of the stage's work."""

    mass: Vector  # that the pattern's displacement has, in the linear shape
    frequency: Vector
    rate: Vector  # the case's `loading_rate`
    least_energy: Vector  # stands in for the work until that is larger
    spent: Vector  # the work before the stage, less what is still stored of it
    largest_work: Vector  # at any step so far

    def _stage_work(self, work: Vector) -> Vector:
        """Return the part of the work so far that was stored before this stage, or has been done in it."""
        return namespace(work).maximum(work - self.spent, self.least_energy)

    def _elastic_factor(self, work: Vector) -> Vector:
        """Return the multiple of the pattern that would do this work on the uncracked slab."""
        return self.frequency * (2 * self.mass * namespace(work).maximum(work, 0.0)) ** 0.5

    def usual_speed(self, work: Vector) -> Vector:
        """Return the speed at which the linear shape has the usual share of this work as kinetic energy."""
        return self.rate * (2 * USUAL_KINETIC * self._stage_work(work) / self.mass) ** 0.5

    def _wanted_speed(self, reading: Reading) -> Vector:
        """Return the speed that gives the usual kinetic energy. It is less while cracks set the slab in motion."""
        usual_speed = self.usual_speed(reading.work)
        usual_kinetic = self.mass * usual_speed**2 / 2
        # Within a margin the speed is left alone. Answering every change would keep the slab swinging.
        wanted_kinetic = jnp.clip(reading.kinetic, usual_kinetic, MARGIN * usual_kinetic)
        wanted = reading.speed * jnp.sqrt(wanted_kinetic / reading.kinetic)
        return jnp.clip(wanted, SLOWEST * usual_speed, usual_speed)

    def ramp(self, reading: Reading, distance: Vector, rests: Vector) -> tuple[Vector, Vector]:
        """Return the gain in speed in each increment, and the increments up to the next look or over `distance`."""
        speed = reading.speed
        stride = jnp.round(2 * np.pi / self.frequency / LOOKS_PER_PERIOD)  # increments between two looks
        wanted = jnp.where(rests, STILL * self.usual_speed(reading.work), self._wanted_speed(reading))
        # Pieces that move as rigid bodies have more inertia than the linear shape.
        moving_mass = jnp.clip(2 * reading.kinetic / speed**2, self.mass, HEAVIEST * self.mass)
        most = MOST_INERTIA * self._elastic_factor(self._stage_work(reading.work)) / moving_mass
        acceleration = jnp.minimum((wanted - speed) / (RAMP * stride), self.rate**2 * most)
        # After n increments the travel is n (speed + (n + 1) acceleration / 2). It may never reach `distance`.
        first_speed = speed + acceleration / 2
        needed = 2 * distance / (first_speed + jnp.sqrt(first_speed**2 + 2 * acceleration * distance))
        return acceleration, jnp.where(needed < stride, jnp.maximum(jnp.ceil(needed), 1.0), stride)

    def is_calm(self, reading: Reading) -> Vector:
        """Tell whether the kinetic energy and the misfit of the load are small enough for a converged step."""
        xp = namespace(reading.work)
        # Work that earlier stages have dissipated does not count, or each cycle would allow more motion than the last.
        work = xp.minimum(xp.maximum(reading.work, self.largest_work), self._stage_work(reading.work))
        is_slow = reading.kinetic <= MOST_KINETIC * work
        return is_slow & (abs(reading.misfit) <= MOST_MISFIT * self._elastic_factor(work))
