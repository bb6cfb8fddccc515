"""Rotating-crack damage concrete: three one-dimensional laws coupled by Poisson's effect.

A load step uses the law in three calls. `freeze` fixes each direction's curve from the last converged
state, `respond` gives energy and stress at any trial strain, and `commit` records the converged one.
"""

from itertools import combinations
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from constitutive import compression, interlock, tension
from constitutive.branch import Branch
from constitutive.compiler import filled, stage
from constitutive.parameters import Band, Concrete, Number
from constitutive.principal import TINY, Components, Vector, dyad, principal, project
from constitutive.stiffening import Section, mean_tension
from constitutive.willam_warnke import strength_factors

ROUNDING = 0.02  # of their mean: how near to equal two principal strains are when they are held apart
RESIDUE = 1e-6  # of ft: keeps the onset of a fully softened direction above zero


class History(NamedTuple):
    """What each direction remembers. The first axis runs from the largest principal strain to the least."""

    crack_reach: Array  # largest effective stress since cracking; zero while uncracked
    cohesion: Array  # stress across the crack at that reach
    bond: Array  # stress kept by bond at that reach
    crush_reach: Array  # largest compressive effective stress over the strength
    crush_damage: Array
    interlock_damage: Array  # of the point: it has no direction axis


class Law(NamedTuple):
    """The curves that hold during one step."""

    tension: tension.Tension
    compression: compression.Compression
    interlock: interlock.Interlock
    # What `soften` needs.
    axes: Number = None  # by direction
    strength: Number = None  # in tension, before any crack
    opened: Number = None  # the largest averaged crack opening so far, by direction
    hidden: Number = 0.0  # the effective stress up to which damage does not count as a crack


class Response(NamedTuple):
    energy: Array  # stored, plus dissipated since the law was frozen
    stress: list[Array]
    trace: Array
    strains: Vector
    axes: tuple[Vector, Vector, Vector]
    effective: list[Array]
    branches: list[Branch]
    interlock: interlock.Response


def virgin(shape: tuple[int, ...] = ()) -> History:
    """The history of undamaged points."""
    each: Number = np.zeros((3, *shape))
    return History(each, each, each, each, each, each[0])


def undamaged(material: Concrete, shape: tuple[int, ...] = ()) -> Law:
    """A law that is only good for strains too small to do damage."""
    one: Number = np.ones(shape)
    each: Number = np.ones((3, *shape))
    pulled = tension.Tension(material.ft * each, each, material.ft * each, each, 0 * each, each)
    pushed = compression.Compression(0.3 * each, each, material.fc * one, one)
    shear, strength = interlock.Interlock(0 * one, one), material.ft * one
    return Law(pulled, pushed, shear, np.stack([each] * 3), strength, 0 * each, 0 * one)


def band_widths(metric: Array, axes: tuple[Vector, Vector, Vector]) -> Array:
    """Band width across each principal direction.

    No direction gets a wider band than the one before it. A more brittle second crack would put a
    convex kink in the energy where the two strains cross, and the iteration would stall on it.
    """
    first, second, third = (1 / jnp.sqrt(project(metric, n, n)) for n in axes)
    return jnp.stack([first, jnp.minimum(first, second), jnp.minimum(first, jnp.minimum(second, third))])


def freeze(material: Concrete, band: Band, history: History, axes: tuple[Vector, Vector, Vector], stress: Array) -> Law:
    """The law for the next step, from the converged principal axes and principal stresses."""
    ordered = jnp.stack([stress.max(0), stress.sum(0) - stress.max(0) - stress.min(0), stress.min(0)])
    on_ft, on_fc = strength_factors(ordered / material.fc, material.ft / material.fc)

    strength, rate = tension.regularise(material, band_widths(band.crack, axes))
    cracked = history.crack_reach > 0
    onset = jnp.where(cracked, history.crack_reach, on_ft * strength)
    offered = jnp.stack([project(band.bond, n, n) for n in axes])
    bond = jnp.where(cracked, history.bond, jnp.minimum(offered, onset / 2))
    cohesion = jnp.where(cracked, history.cohesion, onset - bond)
    to_yield = jnp.maximum(material.two_mu * band.yield_strain - onset, material.ft)
    pulled = tension.Tension(onset, (cohesion + bond) / onset, cohesion, rate, bond, (bond + 1e-6) / to_yield)

    straight, _ = compression.knots(material)
    crush_band = 1 / jnp.sqrt(project(band.crush, axes[2], axes[2]))
    pushed = compression.Compression(
        jnp.maximum(history.crush_reach, straight),
        1 - history.crush_damage,
        on_fc * material.fc,
        compression.softening_rate(material, crush_band),
    )
    opening = band.depth * (history.crack_reach - history.cohesion - history.bond)[0] / material.two_mu
    held = band.held * (1 - pulled.secant[0]) * cracked[0]
    shear = interlock.freeze(material, held, history.interlock_damage, opening)
    return Law(pulled, pushed, shear, jnp.array(axes), on_ft * material.ft, 0 * onset, 0 * on_ft)


def _openings(law: Law, band: Band, reached: Components, ahead: Components) -> tuple[Array, Array, Array]:
    """By direction: the band's width, the largest averaged opening so far, and that at the end of the step."""
    axes: Any = tuple(map(tuple, law.axes))
    widths = band_widths(band.crack, axes)
    # Where the axes spin, a lesser direction meets the wider crack now and then. It must not keep that damage.
    across = jnp.minimum(jnp.stack([project(reached, n, n) for n in axes]), jnp.stack(principal(reached)[0]))
    opened = jnp.maximum(law.opened, widths * across)
    return widths, opened, jnp.maximum(opened, widths * jnp.stack([project(ahead, n, n) for n in axes]))


def _level(carried: Array, secant: Array, material: Concrete) -> tension.Tension:
    """The curve that follows its secant up to the stress `carried`, and stays there."""
    # A third direction weaker than the second would put a kink in the energy, and the iteration would stall on it.
    carried, secant = (values.at[2].max(values[1]) for values in (carried, secant))
    level, none = 0 * carried + (1e-9 if material.softening == "linear" else 1e-15), 0 * carried
    return tension.Tension(carried / secant, secant, carried, level, none, none + 1)


def soften(law: Law, history: History, material: Concrete, band: Band, reached: Components, ahead: Components) -> Law:
    """The law for a step in which cohesion and bond follow the averaged crack strain, and not the point's own.

    `reached` is that tensor at the converged state, and `ahead` its forecast for the end of the step. Both are
    level during the step, so nothing draws the strain into one element.
    """
    widths, opened, expected = _openings(law, band, reached, ahead)
    fresh_bond = jnp.minimum(jnp.stack([project(band.bond, n, n) for n in map(tuple, law.axes)]), law.strength / 2)
    bond = fresh_bond * jnp.maximum(1 - expected / (widths * band.yield_strain), 0.0)
    cohesion = tension.cohesion_left(law.strength - fresh_bond, expected, material) + RESIDUE * material.ft
    carried = cohesion + bond
    pulled = _level(carried, carried / jnp.maximum(history.crack_reach, carried), material)
    return law._replace(tension=pulled, opened=opened)


def stiffen(
    law: Law, history: History, material: Concrete, band: Band, reached: Components, ahead: Components, section: Section
) -> Law:
    """Like `soften`, but concrete that bars control follows the mean response of its `section` at the step's end."""
    _, opened, expected = _openings(law, band, reached, ahead)
    cohesion = tension.cohesion_left(law.strength, expected, material)
    kept, controlled = jnp.stack(
        [jnp.stack(mean_tension(section, n, law.strength, band.depth, material)) for n in map(tuple, law.axes)], axis=1
    )
    carried = kept + (1 - controlled) * cohesion + RESIDUE * material.ft
    # The level rises again when the section is unloaded, but the cracks must not heal.
    at_reach = jnp.where(history.crack_reach > 0, jnp.minimum(history.cohesion + history.bond, carried), carried)
    pulled = _level(carried, at_reach / jnp.maximum(history.crack_reach, at_reach), material)
    return law._replace(tension=pulled, opened=opened, hidden=law.strength)


@jax.jit
def _direction(t: Array, in_tension: tension.Tension, crushing: compression.Compression, material: Concrete) -> Branch:
    """One direction at the effective stress t. A closed crack carries compression in full."""
    pulled, pushed = tension.branch(t, in_tension, material.softening), compression.branch(t, crushing, material)
    return Branch(*(jnp.where(t > 0, a, b) for a, b in zip(pulled, pushed, strict=True)))


def _directions(strains: Vector, trace: Array, law: Law, material: Concrete) -> tuple[list[Array], list[Branch]]:
    effective = [material.two_mu * strain + material.coupling * trace for strain in strains]
    pulled = [tension.Tension(*(field[i] for field in law.tension)) for i in range(3)]
    onset, secant, *common = law.compression
    pushed = [compression.Compression(onset[i], secant[i], *common) for i in range(3)]
    return effective, [_direction(*curves, material) for curves in zip(effective, pulled, pushed, strict=True)]


def _stress_trace(strains: Vector, guess: Number, law: Law, material: Concrete) -> Array:
    """Solve trace = sum of the three stresses. It is monotone, but plain Newton cycles on its kinks."""
    State = tuple[Array, Array, Array, Array]

    def iterate(state: State) -> State:
        trace, low, high, _ = state
        _, (a, b, c) = _directions(strains, trace, law, material)
        slope = 1 - material.coupling * (a.slope + b.slope + c.slope)
        step = (a.stress + b.stress + c.stress - trace) / slope
        # Settled points keep their bracket: rounding noise must not decide which side they are on.
        settled = 0.1 + 1e-11 * jnp.abs(trace)
        low, high = jnp.where(step > settled, trace, low), jnp.where(step < -settled, trace, high)
        inside = ((trace + step > low) & (trace + step < high)) | (jnp.abs(step) < 2 * settled)
        new = jnp.where(inside, trace + step, (low + high) / 2)
        return new, low, high, jnp.max(jnp.abs(new - trace) / settled)

    trace, low, high = filled(strains[0], guess, -1e15, 1e15)
    start = (trace, low, high, jnp.asarray(jnp.inf))
    # Newton is exact on straight pieces, so the error left is far below the last correction, about 1 Pa.
    return jax.lax.while_loop(lambda state: state[3] > 10.0, iterate, start)[0]


def couple(
    strains: Vector, law: Law, material: Concrete, guess: Number
) -> tuple[Array, list[Array], list[Branch], Array]:
    """At three normal strains: I, each direction's t and S(t), and the energy W."""
    trace = _stress_trace(strains, guess, law, material)
    effective, branches = _directions(strains, trace, law, material)
    a, b, c = branches
    energy = (a.energy + b.energy + c.energy - material.coupling * trace**2 / 2) / material.two_mu
    return trace, effective, branches, energy


@stage
def _apart(strains: Vector, law: Law, material: Concrete) -> tuple[Vector, Array]:
    """The principal strains with the first two kept slightly apart, and their gap over the gap at which that ends.

    At a cracked point the two directions have different curves, so the energy has a kink where their strains cross.
    Equilibrium can lie in that kink, where no stress balances. This rounds it off.
    """
    first, second, third = strains
    # The kink only traps where the second direction is the weaker, so not while that is far from cracking.
    start = jnp.where(law.tension.secant[1] < 1 - 1e-9, 0.0, law.tension.onset[1] / (2 * material.two_mu))
    zone = ROUNDING * jnp.maximum((first + second) / 2 - start, 0.0)
    gap = jnp.abs(first - second) / 2
    share = jnp.where(gap < zone, gap / (zone + TINY), 1.0)
    spread = zone * (1 - share) ** 2 / 2
    return (first + spread, second - spread, third), share


@stage
def _stresses_before_rounding(branches: list[Branch], share: Array) -> list[Array]:
    """The principal stresses, by the chain rule through `_apart`."""
    first, second, third = (branch.stress for branch in branches)
    half = (first - second) / 2
    mean = second + half * (1 + ROUNDING * (1 - share**2) / 2)
    return [mean + share * half, mean - share * half, third]


@stage
def _stress(values: list[Array], axes: tuple[Vector, Vector, Vector], strain: Components, held: Array) -> list[Array]:
    """The six components, with the interlock's secant `held` on the two transverse shears."""
    first, second, third = values
    stress = [first * p + second * q + third * r for p, q, r in zip(*(dyad(n, n) for n in axes), strict=True)]
    return [*stress[:4], stress[4] + held * strain[4], stress[5] + held * strain[5]]


@jax.jit
def respond(strain: Components, law: Law, material: Concrete, guess: Number = 0.0) -> Response:
    """Energy and stress at a trial strain. `guess`, an earlier trace, only saves iterations."""
    strains, axes = principal(strain)
    strains, share = _apart(strains, law, material)
    trace, effective, branches, energy = couple(strains, law, material, guess)
    shear = interlock.respond(strain[4], strain[5], law.interlock)
    stress = _stress(_stresses_before_rounding(branches, share), axes, strain, shear.secant)
    return Response(energy + shear.energy, stress, trace, strains, axes, effective, branches, shear)


def normal_stiffness(
    slopes: list[Array], axes: tuple[Vector, Vector, Vector], material: Concrete
) -> list[tuple[Array, list[Array]]]:
    """Of the three directions and of their coupling. Each weight w and row r adds 2 mu w r r^T to the tangent."""
    rows = [dyad(n, n) for n in axes]
    coupled = [slopes[0] * p + slopes[1] * q + slopes[2] * r for p, q, r in zip(*rows, strict=True)]
    return [*zip(slopes, rows, strict=True), (material.coupling / (1 - material.coupling * sum(slopes)), coupled)]


@stage
def _slopes(response: Response, floor: Number) -> list[Array]:
    return [jnp.maximum(branch.slope, floor) for branch in response.branches]


@stage
def _tangent_terms(response: Response, material: Concrete, floor: Number) -> list[tuple[Array, Array]]:
    slopes = _slopes(response, floor)
    terms = normal_stiffness(slopes, response.axes, material)
    for i, j in combinations(range(3), 2):
        # Shear stiffness is what keeps stress and strain coaxial; at equal strains it is the slope.
        gap = response.effective[i] - response.effective[j]
        chord = (response.branches[i].stress - response.branches[j].stress) / jnp.maximum(gap, 1.0)
        weight = 2 * jnp.maximum(jnp.where(gap > 1.0, chord, (slopes[i] + slopes[j]) / 2), floor)
        terms.append((weight, dyad(response.axes[i], response.axes[j])))
    return [(weight, jnp.array(row)) for weight, row in terms]


def tangent(response: Response, material: Concrete, floor: Number = -jnp.inf) -> Array:
    """The 6 x 6 derivative of stress by strain, as a sum of dyads in the principal axes.

    Slopes below `floor`, as a share of the elastic slope, are raised to it. Interlock enters with its secant.
    """
    terms = _tangent_terms(response, material, floor)
    transverse = jnp.einsum("ij,...->ij...", np.diag(np.arange(6) >= 4), response.interlock.secant)
    return material.two_mu * sum(weight * row[:, None] * row for weight, row in terms) + transverse


def principal_stresses(response: Response) -> Array:
    return jnp.stack([branch.stress for branch in response.branches])


def commit(response: Response, law: Law, material: Concrete, history: History) -> History:
    """The history after a converged step."""
    t = jnp.stack(response.effective)
    cracking = t > law.tension.onset
    cohesive, bond = tension.parts(t, law.tension, material.softening)
    x = -t / law.compression.strength
    crushing = x > law.compression.onset
    return History(
        jnp.where(cracking, t, history.crack_reach),
        jnp.where(cracking, cohesive.stress, history.cohesion),
        jnp.where(cracking, bond.stress, history.bond),
        jnp.where(crushing, x, history.crush_reach),
        jnp.where(crushing, 1 - principal_stresses(response) / jnp.where(crushing, t, 1.0), history.crush_damage),
        interlock.commit(response.interlock, law.interlock, history.interlock_damage),
    )


@stage
def crack_strains(response: Response, material: Concrete) -> Array:
    """The opening strain of each direction's crack; zero where it is closed."""
    t = jnp.stack(response.effective)
    return jnp.where(t > 0, t - principal_stresses(response), 0.0) / material.two_mu
