"""A concrete law from outside the package, with the least that one must supply."""

from dataclasses import dataclass

import jax.numpy as jnp

from constitutive import parameter, principal_strains


def measures(strain):
    values = principal_strains(strain)
    return jnp.append(values, values.sum())


@dataclass(frozen=True)
class PowerSoftening:
    """Hooke's energy is a sum of four squares. Past the cracking strain, each of them softens by a power law."""

    power: float = parameter(2.0, low=1, high=4, meaning="Of the softening curve; 1 is linear")

    def history(self, material):
        return {"reach": jnp.zeros(4)}

    def commit(self, strain, history, material, band):
        return {"reach": jnp.maximum(history["reach"], measures(strain))}

    def energy(self, strain, history, material, band):
        moduli = material.two_mu * jnp.array([1, 1, 1, material.nu / (1 - 2 * material.nu)])
        onset = material.ft / material.E
        width = 1 / jnp.sqrt(band.crack[:3].mean())
        # The length of the falling branch follows from Gf: a crack softens one square and the trace.
        area = material.Gf / width / (moduli[0] + moduli[3]) - onset**2 / 2
        length = jnp.maximum(area * (self.power + 1) / onset, onset)

        def left(value):
            return jnp.clip(1 - (value - onset) / length, 1e-9, 1.0)

        now, reach = measures(strain), jnp.maximum(history["reach"], onset)
        secant = onset * left(reach) ** self.power / reach
        unloading = jnp.where(now > 0, secant, 1.0) * now**2 / 2
        softening = (
            onset * length / (self.power + 1) * (left(reach) ** (self.power + 1) - left(now) ** (self.power + 1))
        )
        return moduli @ jnp.where(now > reach, secant * reach**2 / 2 + softening, unloading)
