"""What the concrete law is told about its material and about the element around the point."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from constitutive.tensors.principal import Components, Vector, project

Number = Any  # a float, or an array with one value per point

STEEPEST = 9.0  # softening slope over elastic slope; a vertical drop would be a snap-back


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Concrete:
    """The properties of a concrete, in SI.

    Both strengths are positive. `Gf` and `Gc` are the cracking and crushing energies per unit area.
    """

    E: Number
    nu: Number
    ft: Number
    fc: Number
    Gf: Number
    Gc: Number
    peak_strain: Number
    softening: str = field(default="linear", metadata={"static": True})

    @property
    def two_mu(self) -> Number:
        """Return twice the shear modulus, which is the stress that a unit of crack strain releases."""
        return self.E / (1 + self.nu)

    @property
    def coupling(self) -> Number:
        """Return the share of the stress trace that Poisson's effect adds to each direction."""
        return self.nu / (1 + self.nu)

    @property
    def stiffness(self) -> Number:
        """Return Hooke's law as a 6 x 6 matrix. If the modulus varies, its points lie along the trailing axes."""
        normal = np.array([1.0, 1, 1, 0, 0, 0])
        volumetric = self.nu / (1 - 2 * self.nu) * np.outer(normal, normal)
        over_two_mu = np.diag([1, 1, 1, 0.5, 0.5, 0.5]) + volumetric
        return self.two_mu * over_two_mu.reshape(6, 6, *[1] * jnp.ndim(self.two_mu))


def widest_band(material: Concrete) -> Number:
    """Return the snap-back limit of a crack band, in m: a wider one cannot reach ft and dissipate as little as Gf."""
    # The areas under the curve, over ft squared: up to the peak, and under the steepest softening that is allowed.
    rising_area = 0.5
    falling_area = (0.5 if material.softening == "linear" else 1.0) / STEEPEST
    return material.two_mu * material.Gf / (material.ft**2 * (rising_area + falling_area))


def width_across(metric: Components, normal: Vector) -> Number:
    """Return the width 1 / sqrt(n.M.n), in m, that the tensor M of a `Band` gives across the unit normal n."""
    return 1 / jnp.sqrt(project(metric, normal, normal))


class Band(NamedTuple):
    """The widths over which cracking and crushing are smeared, and the bond of nearby bars.

    `crack` and `crush` are tensors that give a width across each normal n (see `width_across`). `bond` gives
    the tension n.bond.n that bars keep in cracked concrete, which fades to zero at `yield_strain`. `held` is
    1 where bars hold the cracks together, so that they interlock, and 0 in plain concrete. Cracks open
    in proportion to the member's `depth`.
    """

    crack: Number
    crush: Number
    bond: Number
    yield_strain: Number
    held: Number = 0.0
    depth: Number = 0.0

    def width(self, normal: Vector) -> Number:
        """Return the width, in m, over which a crack with this unit normal is smeared."""
        return width_across(self.crack, normal)

    @classmethod
    def plain(cls, width: float) -> "Band":
        """Return the band of concrete without bars, with the same width in m in every direction."""
        metric = np.array([1.0, 1.0, 1.0, 0.0, 0.0, 0.0]) / width**2
        return cls(metric, metric, np.zeros(6), 1.0)
