"""One test for any concrete law."""

from functools import partial
from typing import Any

import jax
import numpy as np
from numpy.typing import NDArray

from constitutive import driver
from constitutive.law import BlockLaw, ConcreteLaw
from constitutive.parameters import Band, Concrete
from constitutive.pointwise import in_blocks

Floats = NDArray[np.float64]

ORDINARY = Concrete(E=31e9, nu=0.18, ft=2.9e6, fc=32e6, Gf=136.0, Gc=34e3, peak_strain=0.002)
POINTS, WIDTH, NUDGE = 300, 0.1, 1e-10
# For each check: its limit, and what the law does wrong if that is passed.
LIMITS = {
    "stress": (1e-4, "the stress is not the energy's derivative (error over fc)"),
    "tangent": (1e-3, "the tangent is not the stress's derivative (error over E)"),
    "equal_strains": (1e-3, "at equal principal strains the tangent is not finite, or not Hooke's (error over E)"),
    "fracture_energy": (0.02, "a crack does not dissipate Gf (relative error)"),
    "rotation": (1e-5, "the stress changes when the axes are turned (error over fc)"),
}


class LawFault(AssertionError):
    """The message names each check that the law fails."""


class _Points:
    """Points of a law that were once strained, each in its own way."""

    def __init__(self, law: BlockLaw, material: Concrete) -> None:
        self.material, self.law = material, law
        self.band = jax.tree.map(lambda value: np.asarray(value)[..., None], Band.plain(WIDTH))
        self.balance, self.conclude = jax.jit(law.balance), jax.jit(law.conclude)
        self.stiffness = jax.jit(partial(law.stiffness, floor=None))

    def _at(self, strain: Floats) -> tuple[Any, ...]:
        return strain, self.frozen, self.material, self.band, np.zeros(POINTS)

    def strain_to(self, strain: Floats) -> None:
        self.frozen, history = self.law.start(self.material, (POINTS,))
        for step in (1e-9 * strain, strain):
            self.frozen, history, *_ = self.conclude(*self._at(step), history)

    def respond(self, strain: Floats) -> tuple[Floats, Floats]:
        energy, stress, _ = self.balance(*self._at(strain))
        return np.asarray(energy), np.array(stress)

    def tangent(self, strain: Floats) -> Floats:
        return np.asarray(self.stiffness(*self._at(strain)))


def _derivative_errors(points: _Points, strain: Floats, change: Floats) -> tuple[float, float]:
    (ahead, stress_ahead), (behind, stress_behind) = (points.respond(strain + h * change) for h in (NUDGE, -NUDGE))
    work = (points.respond(strain)[1] * change).sum(axis=0)
    rate = np.einsum("ijn,jn->in", points.tangent(strain), change)
    of_stress = np.abs((ahead - behind) / (2 * NUDGE) - work).max()
    # At a few points the difference straddles a kink of the law.
    of_tangent = np.quantile(np.abs((stress_ahead - stress_behind) / (2 * NUDGE) - rate).max(axis=0), 0.98)
    return of_stress / points.material.fc, of_tangent / points.material.E


def _equal_strains_error(points: _Points) -> float:
    patterns = np.array([[1.0, 0, 0, 0, 0, 0], [1, 1, 0, 0, 0, 0], [1, 1, 1, 0, 0, 0]])
    sizes = np.resize([0.0, 1e-6, -1e-6, 1e-3, -1e-3], POINTS)
    strain = np.resize(patterns, (POINTS, 6)).T * sizes
    points.strain_to(strain)
    tangent = points.tangent(strain)
    if not all(np.isfinite(values).all() for values in (tangent, *points.respond(strain))):
        return np.inf
    return float(np.abs(tangent.T[np.abs(sizes) < 1e-5] - points.material.stiffness).max() / points.material.E)


def _turned(components: Floats, turn: Floats, shear: float) -> Floats:
    """`shear` is 2 for a strain and 1 for a stress."""
    scale = np.array([1, 1, 1, shear, shear, shear])[:, None]
    tensor = np.einsum("ik,kln,jl->ijn", turn, (components / scale)[[[0, 3, 5], [3, 1, 4], [5, 4, 2]]], turn)
    return tensor[(0, 1, 2, 0, 1, 0), (0, 1, 2, 1, 2, 2)] * scale


def _rotation_error(points: _Points, before: Floats, strain: Floats, turn: Floats) -> float:
    points.strain_to(before)
    expected = _turned(points.respond(strain)[1], turn, 1)
    points.strain_to(_turned(before, turn, 2))
    return float(np.abs(points.respond(_turned(strain, turn, 2))[1] - expected).max() / points.material.fc)


def _fracture_error(law: BlockLaw, material: Concrete, width: float) -> float:
    strains = np.geomspace(0.1 * material.ft / material.E, 100 * material.Gf / material.ft / width, 500)
    try:
        stresses = driver.proportional(material, Band.plain(width), strains, law=law).stress[:, 0]
    except (RuntimeError, np.linalg.LinAlgError):
        return np.inf
    return float(abs(np.trapezoid([0, *stresses], [0, *strains]) * width / material.Gf - 1))


def check_law(law: ConcreteLaw | BlockLaw, material: Concrete = ORDINARY, seed: int = 0) -> dict[str, float]:
    """The error of each check in `LIMITS`, on random damaged states. Raises `LawFault` if any is over its limit."""
    blocks, rng = in_blocks(law), np.random.default_rng(seed)
    points = _Points(blocks, material)
    before, strain = rng.normal(size=(2, 6, POINTS)) * np.geomspace(2e-5, 3e-3, POINTS)
    points.strain_to(before)
    errors = dict(
        zip(("stress", "tangent"), _derivative_errors(points, strain, rng.normal(size=strain.shape)), strict=True)
    )
    errors["equal_strains"] = _equal_strains_error(points)
    errors["fracture_energy"] = max(_fracture_error(blocks, material, width) for width in (WIDTH / 4, WIDTH))
    errors["rotation"] = _rotation_error(points, before, strain, np.linalg.qr(rng.normal(size=(3, 3)))[0])
    faults = [
        f"{name}: {fault}: {errors[name]:.2g}, limit {limit:g}"
        for name, (limit, fault) in LIMITS.items()
        if not errors[name] <= limit
    ]
    if faults:
        raise LawFault("\n".join(faults))
    return {name: float(error) for name, error in errors.items()}
