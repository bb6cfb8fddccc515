"""The two-node link. Its ends follow the host hexahedron, so it adds no unknowns and bond is perfect."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from constitutive import Steel, steel
from damageslab.mesh.build import Layout
from damageslab.mesh.reinforcement.bars import Bar
from damageslab.mesh.reinforcement.links import end_weights
from damageslab.runtime.algebra import Sparse
from damageslab.runtime.arrays import Floats, Ints, Vector

PAST_RUPTURE = 0.5  # slope over E
SLIDING, UNANCHORED = 0.1, 1e-3  # shares of a bar's force: under the first a link slides, and it keeps the second


class LinkSet(NamedTuple):
    """The parameters of links, which lie along the last axis."""

    gradient: Vector  # (node, link): weights that give du/ds along the link
    direction: Vector
    volume: Vector
    material: Steel


class LinkState(NamedTuple):
    """What strains the links in a trial, and the plastic strain that they bring to it."""

    stretch: Vector  # (axis, link): du/ds along the link
    plastic_strain: Vector
    imposed_strain: Vector


def _law(bar: Bar) -> tuple[float, float, float]:
    """Return a bar's modulus, its strength, and its slope past that strength over the modulus."""
    # A polymer bar passes its strength only in a trial that is then shortened, so it stays stiff beyond it.
    return bar.steel.E, bar.steel.strength, PAST_RUPTURE if bar.steel.is_polymer else bar.steel.hardening


def link_set(layout: Layout) -> LinkSet:
    """Return the parameters of a layout's links."""
    links = layout.links
    weights = end_weights(layout.mesh, links)
    steels = np.array([_law(bar) for bar in layout.bars]).reshape(-1, 3)
    gradient = (weights[:, 1] - weights[:, 0]).T / links.length
    return LinkSet(gradient, links.direction.T, links.area * links.length, Steel(*steels[links.bar].T))


def as_anchored(links: LinkSet, shares: Vector) -> LinkSet:
    """Scale each link's stiffness and strength by the share of its force that is anchored."""
    strength = np.maximum(shares, UNANCHORED)
    # The stiffness of a barely anchored link falls faster than its strength, so that its slip is not yielding.
    stiffness = np.maximum(shares * np.minimum(shares / SLIDING, 1.0), UNANCHORED**2)
    material = links.material
    return links._replace(material=material._replace(E=stiffness * material.E, fy=strength * material.fy))


def respond(
    links: LinkSet, stretch: Array, plastic_strain: Array, large: Array, imposed_strain: Vector = 0.0
) -> tuple[steel.Response, Array]:
    """Return the steel's response, and the derivative of its strain by `stretch`, which is du/ds as (axis, link).

    The strain is the change of length over the first length, as in a tensile test. With Green's strain, a bar without
    hardening would gain force as it stretched.
    """
    green_strain = ((links.direction + large * stretch / 2) * stretch).sum(axis=0)
    length = jnp.sqrt(1 + 2 * large * green_strain)  # over the first length
    strain = 2 * green_strain / (1 + length) - imposed_strain
    return steel.respond(strain, plastic_strain, links.material), (links.direction + large * stretch) / length


def stiffness(links: LinkSet, response: steel.Response, line: Array, large: Array, floor: Vector) -> Array:
    """Return each link's positive stiffness against its stretch, as (3, 3, link).

    Along the link's present direction `line` it is the steel's tangent, and at least `floor` times E. Across the link
    it is the geometric stiffness of a taut string, if `large` is 1.
    """
    modulus = links.volume * jnp.maximum(response.tangent, floor * links.material.E)
    length = 1 + response.plastic_strain + response.stress / links.material.E
    tension = large * links.volume * jnp.maximum(response.stress, 0.0) / length
    along = line[:, None] * line
    return modulus * along + tension * (np.eye(3)[..., None] - along)


def stretching(links: LinkSet, nodes: Ints, node_count: int) -> Sparse:
    """Return the matrix from the nodes' displacements to each link's stretch. The hosts' `nodes` are (node, link)."""
    count = nodes.shape[1]
    return Sparse(links.gradient.T.ravel(), np.repeat(np.arange(count), 8), nodes.T.ravel(), (count, node_count))


def spreading(gradient: Floats, hosts: Ints, count: int) -> Sparse:
    """Return the matrix from the links to each of the 64 pairs of nodes in each of `count` hexahedra.

    `hosts` gives the hexahedron that a link lies in, and `gradient` the weights of its 8 nodes in the link's stretch.
    """
    order = np.argsort(hosts, kind="stable")  # the entries must be sorted by row
    weights = (gradient[:, None] * gradient)[..., order]
    rows = count * np.arange(64)[:, None] + hosts[order]
    return Sparse(weights.ravel(), rows.ravel(), np.tile(order, 64), (64 * count, len(hosts)))


def into_hosts(spreading: Sparse, by_stretch: Vector) -> Vector:
    """Return the links' stiffness as matrices of their hexahedra, shaped (axis, node, axis, node, element).

    `by_stretch` is each link's (3, 3) stiffness against its stretch.
    """
    summed = spreading @ by_stretch.reshape(9, -1).T
    return summed.reshape(8, 8, -1, 3, 3).transpose(3, 0, 4, 1, 2)
