from dataclasses import dataclass, replace

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from power_law import PowerSoftening

from constitutive import Band, Fixed, LawFault, Rotating, check_law, driver, principal_strains
from constitutive.checking import LIMITS, ORDINARY


@pytest.mark.parametrize(
    "law",
    [Rotating(), Fixed(), PowerSoftening()],
    ids=lambda law: type(law).__name__,
)
@pytest.mark.slow
def test_a_sound_law_passes_every_check(law):
    assert check_law(law).keys() == LIMITS.keys()


@dataclass(frozen=True)
class Faulty(PowerSoftening):
    """Dissipates half of Gf, is stiffer along x, and has a tangent and a stress that are not its own."""

    def energy(self, strain, history, material, band):
        return super().energy(strain, history, replace(material, Gf=material.Gf / 2), band) + 1e8 * strain[1] ** 2

    def stress(self, *point):
        return 1.01 * jax.grad(self.energy)(*point)

    def tangent(self, strain, history, material, band):
        return 1.1 * material.stiffness


@pytest.mark.slow
def test_a_faulty_law_is_told_each_fault():
    with pytest.raises(LawFault) as fault:
        check_law(Faulty())
    assert [line.split(":")[0] for line in str(fault.value).splitlines()] == list(LIMITS)


@pytest.mark.parametrize("strain", [[0, 0, 0], [1, 0, 0], [1, 1, 0], [1, 1, 1], [3, -1, 2]])
@pytest.mark.slow
def test_principal_strains_have_the_right_second_derivative_where_they_are_equal(strain):
    # The sum of their squares is that of the components.
    hessian = jax.hessian(lambda e: (principal_strains(e) ** 2).sum())(1e-3 * jnp.array([*strain, 0.0, 0, 0]))
    np.testing.assert_allclose(hessian, np.diag([2.0, 2, 2, 1, 1, 1]), atol=1e-5)


@pytest.mark.parametrize(("opening", "share"), [(2e-3, 0.3), (-1e-4, 0.7)], ids=["open", "closed"])
@pytest.mark.slow
def test_a_fixed_crack_keeps_its_plane_and_transfers_its_share_of_shear(opening, share):
    strains = np.zeros((3, 6))
    strains[:, 0], strains[2, 3] = (2e-3, opening, opening), 1e-4
    path = driver.follow(ORDINARY, Band.plain(0.1), np.eye(6), np.zeros((6, 6)), strains, Fixed(0.3, 0.7))
    assert path.stress[2, 3] == pytest.approx(share * 31e9 / 2.36 * 1e-4)
    assert path.stress[2, 0] == pytest.approx(path.stress[1, 0], abs=10.0)
