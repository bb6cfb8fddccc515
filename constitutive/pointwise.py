"""A law written for one point, made to serve blocks of points. What it does not supply is derived or estimated."""

import hashlib
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from constitutive.law import AnyLaw, BlockLaw, Conclusion, ConcreteLaw, Damage, ExplicitLaw, History, Update
from constitutive.parameters import Band, Concrete, Number, widest_band
from constitutive.tensors.principal import Components, principal, project


class Frozen(NamedTuple):
    """The law's own history, and the worst damage so far, which the law need not remember."""

    history: History
    cracked: Number  # 1 once the point has cracked
    crushing: Number


def _estimated_damage(strain: Array, stress: Array, material: Concrete) -> Damage:
    """Estimate the damage of a point from its strain and its stress.

    The crack strain is the strain that the stress does not account for, in each principal direction in which undamaged
    concrete would be in tension.
    """
    strains, axes = principal(strain)
    effective = material.stiffness[:3, :3] @ jnp.array(strains)
    inelastic = strain - jnp.linalg.solve(material.stiffness, stress)
    openings = jnp.array([project(inelastic, axis, axis) for axis in axes])
    openings = jnp.where(effective > 0, jnp.maximum(openings, 0.0), 0.0)
    # Direction 0 is the most stretched, and direction 2 the most compressed.
    return Damage(openings, axes, cracking=effective[0] / material.ft, crushing=-strains[2] / material.peak_strain)


def _estimated_variables(elastic_strain: Array, stress: Array, material: Concrete) -> Array:
    """Estimate the damage in tension and in compression, from the secants along the outer two principal strains."""
    strains, axes = principal(elastic_strain)
    effective = material.stiffness[:3, :3] @ jnp.array(strains)
    as_strain = stress * np.array([1, 1, 1, 2, 2, 2])

    def lost(index: int, sign: float) -> Array:
        is_loaded = sign * effective[index] > 1e-3 * material.ft
        secant = project(as_strain, axes[index], axes[index]) / jnp.where(is_loaded, effective[index], 1.0)
        return jnp.where(is_loaded, jnp.clip(1 - secant, 0.0, 1.0), 0.0)

    return jnp.array([lost(0, sign=1.0), lost(2, sign=-1.0)])


def _floored(tangent: Array, material: Concrete, floor: Number) -> Array:
    """Return the tangent with each of its eigenvalues, relative to Hooke's law, raised to at least `floor`."""
    hooke_root = jnp.linalg.cholesky(material.stiffness)
    inverse = jnp.linalg.inv(hooke_root)
    slopes, modes = jnp.linalg.eigh(inverse @ tangent @ inverse.T)
    modes = hooke_root @ modes
    return (modes * jnp.maximum(slopes, floor)) @ modes.T


def _varies(material: Concrete) -> bool:
    """Tell whether the concrete differs from point to point."""
    return any(map(jnp.ndim, jax.tree.leaves(material)))


def _each_point(function: Callable[..., Any], strain: Components, state: Any, material: Concrete, band: Band) -> Any:
    """Apply a function of one point to a block of points, which lie along the trailing axes of the strain."""
    shape = jnp.shape(strain[0])
    tensors = (jnp.broadcast_to(tensor, (6, *shape)) for tensor in (band.crack, band.crush, band.bond))
    scalars = (jnp.broadcast_to(value, shape) for value in (band.yield_strain, band.held, band.depth))
    band = Band(*tensors, *scalars)
    material_axis = None
    if _varies(material):
        material = jax.tree.map(lambda value: jnp.broadcast_to(value, shape), material)
        material_axis = -1
    for _ in shape:  # map over one trailing axis at a time
        function = jax.vmap(function, in_axes=(-1, -1, material_axis, -1), out_axes=-1)
    return function(jnp.array(strain), state, material, band)


def _spread(tree: Any, shape: tuple[int, ...]) -> Any:
    """Repeat one point's arrays for a block of points of this shape."""
    return jax.tree.map(lambda value: np.multiply.outer(np.asarray(value, float), np.ones(shape)), tree)


def _of_each_concrete(function: Callable[[Concrete], Any], material: Concrete, shape: tuple[int, ...]) -> Any:
    """Apply a function of one point's concrete to a block of points of this shape."""
    if not _varies(material):
        return _spread(function(material), shape)
    in_a_row = jax.tree.map(lambda value: np.broadcast_to(value, shape).ravel(), material)
    try:
        values = jax.vmap(function, out_axes=-1)(in_a_row)
    except jax.errors.JAXTypeError:  # the function uses NumPy or an `if`, as it may with uniform concrete
        by_point = [function(jax.tree.map(itemgetter(point), in_a_row)) for point in range(math.prod(shape))]
        values = jax.tree.map(lambda *parts: np.stack(parts, axis=-1), *by_point)
    return jax.tree.map(lambda value: np.asarray(value, float).reshape(*value.shape[:-1], *shape), values)


def _digest(programs: list[Any], history: History) -> str:
    """Return a hash of a law's traced programs and of its first history."""
    texts = [(str(program), program.consts) for program in programs]
    # Custom derivatives are printed with their address in memory, which differs between runs and must be left out.
    return hashlib.sha256(re.sub(r"0x[0-9a-f]+", "", repr((texts, history))).encode()).hexdigest()


@dataclass(frozen=True)
class _OfOnePoint:
    """A law that is written for one point. Its parameters are leaves of the pytree, so new ones need no compilation."""

    kind: type = field(metadata={"static": True})
    parameters: dict[str, Number]

    @property
    def law(self) -> Any:
        return self.kind(**self.parameters)

    def _stress(self, *point: Any) -> Array:
        """Return the law's own stress at one point, or else the derivative of its energy."""
        return self.law.stress(*point) if hasattr(self.law, "stress") else jax.grad(self.law.energy)(*point)

    def _committed(self, *point: Any) -> History:
        return jax.tree.map(lambda value: jnp.asarray(value, float), self.law.commit(*point))

    def _permanent_strain(self, *point: Any) -> Array:
        return self.law.permanent_strain(*point) if hasattr(self.law, "permanent_strain") else jnp.zeros(6)

    def _damage(self, strain: Array, history: History, material: Concrete, band: Band, stress: Array) -> Damage:
        """Return the law's own `Damage` at one point, or else an estimate in which permanent strain opens no crack."""
        if hasattr(self.law, "damage"):
            return self.law.damage(strain, history, material, band)
        damage = _estimated_damage(strain, stress, material)
        if not hasattr(self.law, "permanent_strain"):
            return damage
        permanent = self.law.permanent_strain(strain, history, material, band)
        # The strain at the compressive peak includes the permanent part, so crushing still follows the whole strain.
        return _estimated_damage(strain - permanent, stress, material)._replace(crushing=damage.crushing)

    def _to_store(self, point: tuple[Any, ...], stress: Array) -> tuple[Array, Array]:
        """Return the permanent strain and the two damage variables of one point: the law's own, or else estimates."""
        strain, _, material, _ = point
        permanent = self._permanent_strain(*point)
        if hasattr(self.law, "damage_variables"):
            return permanent, jnp.array(self.law.damage_variables(*point))
        return permanent, _estimated_variables(strain - permanent, stress, material)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Pointwise(_OfOnePoint):
    """A `ConcreteLaw` as a `BlockLaw`."""

    def start(self, material: Concrete, shape: tuple[int, ...]) -> tuple[Frozen, History]:
        """Return `frozen` and `history` for a block of undamaged points of this shape."""
        history = _of_each_concrete(self.law.history, material, shape)
        return Frozen(history, cracked=np.zeros(shape), crushing=np.zeros(shape)), history

    def balance(
        self, strain: Components, frozen: Frozen, material: Concrete, band: Band, guess: Array
    ) -> tuple[Array, Array, Array]:
        """Return the energy per volume and the stress of each point, and the guess unchanged."""

        def at_point(strain: Array, frozen: Frozen, material: Concrete, band: Band) -> tuple[Array, Array]:
            point = strain, frozen.history, material, band
            return self.law.energy(*point), self._stress(*point)

        energy, stress = _each_point(at_point, strain, frozen, material, band)
        return energy, stress, guess

    def stiffness(
        self, strain: Components, frozen: Frozen, material: Concrete, band: Band, guess: Array, floor: Number | None
    ) -> Array:
        """Return each point's 6 x 6 tangent: the law's own, or else the derivative of its stress."""

        def at_point(strain: Array, frozen: Frozen, material: Concrete, band: Band) -> Array:
            tangent = getattr(self.law, "tangent", jax.jacfwd(self._stress))(strain, frozen.history, material, band)
            return tangent if floor is None else _floored(tangent, material, floor)

        return _each_point(at_point, strain, frozen, material, band)

    def conclude(
        self, strain: Components, frozen: Frozen, material: Concrete, band: Band, guess: Array, history: History
    ) -> Conclusion:
        """Commit each point's history at a converged strain, and record its stress and its damage."""

        def at_point(strain: Array, frozen: Frozen, material: Concrete, band: Band) -> tuple[Any, ...]:
            point = strain, frozen.history, material, band
            stress = self._stress(*point)
            damage = self._damage(*point, stress)
            cracked = jnp.maximum(frozen.cracked, damage.cracking >= 1)
            crushing = jnp.maximum(frozen.crushing, damage.crushing)
            damage = damage._replace(crushing=crushing)
            return Frozen(self._committed(*point), cracked, crushing), stress, damage, self._to_store(point, stress)

        frozen, stress, damage, to_store = _each_point(at_point, strain, frozen, material, band)
        return Conclusion(frozen, frozen.history, guess, stress, damage, frozen.cracked > 0, *to_store)

    def digest(self, material: Concrete) -> str:
        """Return a hash of the traced law, which changes with its equations wherever they were written."""
        frozen, history = self.start(material, ())
        point = np.zeros(6), frozen, material, Band.plain(width=1.0), np.zeros(())
        return _digest([jax.make_jaxpr(self.balance)(*point), jax.make_jaxpr(self.conclude)(*point, history)], history)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class PointwiseExplicit(_OfOnePoint):
    """A `StressLaw` as an `ExplicitLaw`."""

    def undamaged(self, material: Concrete, shape: tuple[int, ...]) -> History:
        return _of_each_concrete(self.law.history, material, shape)

    def update(self, strain: Components, history: History, material: Concrete, band: Band) -> Update:
        """Return each point's stress, next history and permanent strain after an increment to this strain."""

        def at_point(*point: Any) -> Update:
            return Update(self._stress(*point), self._committed(*point), self._permanent_strain(*point))

        update: Update = _each_point(at_point, strain, history, material, band)
        return update

    def describe(self, strain: Components, update: Update, material: Concrete, band: Band) -> tuple[Damage, Array]:
        """Return each point's `Damage` and its two damage variables: the law's own, or else estimates."""

        def at_point(strain: Array, update: Any, material: Concrete, band: Band) -> tuple[Damage, Array]:
            point = strain, update.history, material, band
            _, variables = self._to_store(point, update.stress)
            return self._damage(*point, update.stress), variables

        damage, variables = _each_point(at_point, strain, update, material, band)
        return damage, variables

    def widest_band(self, material: Concrete) -> Number:
        """Return the law's own snap-back limit in m, or else that of linear softening."""
        return _of_each_concrete(getattr(self.law, "widest_band", widest_band), material, np.shape(material.ft))

    def digest(self, material: Concrete) -> str:
        """Return a hash of the traced law, which changes with its equations wherever they were written."""
        history = self.undamaged(material, ())
        return _digest([jax.make_jaxpr(self.update)(np.zeros(6), history, material, Band.plain(width=1.0))], history)


def in_blocks(law: AnyLaw) -> Any:
    """Return the law in the form that the elements call: a `BlockLaw` if it has an energy, or else an `ExplicitLaw`."""
    if isinstance(law, BlockLaw | ExplicitLaw):
        return law
    parameters = {name: np.float64(value) for name, value in vars(law).items()}
    return (Pointwise if isinstance(law, ConcreteLaw) else PointwiseExplicit)(type(law), parameters)
