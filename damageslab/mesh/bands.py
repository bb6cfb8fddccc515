"""Crack-band widths: the element's own size in plain concrete, the crack spacing where bars control it."""

import numpy as np
from scipy.sparse import csr_array, diags_array

from damageslab.geometry.outline import TOUCHING
from damageslab.mesh.reinforcement.bars import Bar
from damageslab.mesh.reinforcement.links import Links
from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Floats

FIRST_SPACING, LEAST_FIRST_SPACING = 1.5, 0.1  # in depths, and in m
LEAST_SPACING, BOND_SPACING, MOST_SPACING = 0.05, 0.1, 2.0  # of the final cracks: in m, in diameter / ratio, in depths
SPLITTING_BAND = 1 / 8  # depths: through the thickness, in place of the layer's own height
NEUTRAL = 0.33  # depths from the middle to a cracked section's neutral axis
REACH = 0.4  # of the depth: how far above and below a bar it controls the cracks


def element_metric(mesh: Mesh) -> Floats:
    """Return for each hexahedron the 3 x 3 tensor M such that its width along a unit normal n is 1 / sqrt(n.M.n)."""
    inverse = np.linalg.inv(2 * mesh.plan.jacobians(np.zeros((1, 2)))[:, 0])[mesh.elements[0]]
    metric = np.zeros((len(inverse), 3, 3))
    metric[:, :2, :2] = inverse @ inverse.mT
    metric[:, 2, 2] = mesh.heights**-2.0
    return metric


def _elements_in_band(mesh: Mesh) -> Floats:
    """Count the elements that make up each hexahedron's crack band, along x, y and z.

    An element on a plane of symmetry cracks together with its mirror image, so the two make one band, twice as wide.
    """
    on_plane = (np.abs(mesh.plan.corners) < TOUCHING).sum(axis=1) > 1  # (cell, x or y): a side lies on that plane
    counts = np.ones((len(mesh.heights), 3))
    counts[:, :2] = np.where(on_plane & mesh.mirrored, 2.0, 1.0)[mesh.elements[0]]
    return counts


def local_metric(mesh: Mesh) -> Floats:
    """Return the metric of a crack band that is one element wide, or two on a plane of symmetry."""
    counts = _elements_in_band(mesh)
    return element_metric(mesh) / counts[:, :, None] / counts[:, None]


def band_edges(mesh: Mesh) -> Floats:
    """Return the three mean edges of each hexahedron, as (element, edge, axis), doubled across a plane of symmetry."""
    edges = np.zeros((len(mesh.heights), 3, 3))
    edges[:, :2, :2] = 2 * mesh.plan.jacobians(np.zeros((1, 2)))[:, 0][mesh.elements[0]]
    edges[:, 2, 2] = mesh.heights
    return edges * _elements_in_band(mesh)[:, None]


def crack_spacing(bar: Bar, depth: float) -> float:
    """Return the mean spacing of flexural cracks, from a bar's size and its ratio in the outer third of the depth."""
    ratio = bar.area / (bar.width * depth / 3)
    return min(LEAST_SPACING + BOND_SPACING * bar.diameter / ratio, MOST_SPACING * depth)


def _power(tensor: Floats, exponent: float) -> Floats:
    """Raise symmetric tensors to a power, with their principal values first clipped to between 0 and 1."""
    values, axes = np.linalg.eigh(tensor)
    return (axes * np.clip(values, 0, 1)[:, None, :] ** exponent) @ axes.mT


def reinforced_metric(
    mesh: Mesh,
    links: Links,
    bars: list[Bar],
    strips: csr_array,
    widest: Floats | float,
    plain_band: Floats | None = None,
    first_cracks: bool = False,
) -> tuple[Floats, Floats]:
    """Return two tensors per hexahedron: the metric M of the crack band, and the steel ratio.

    The band's width along a unit normal n is 1 / sqrt(n.M.n). Along bars that are near enough to control the cracks, it
    is the crack spacing, at most `widest`, which may be given for each hexahedron. In other directions it is
    `local_metric`, or `plain_band` of each cell.

    With `first_cracks` the spacing is that of the cracks that form first, before bond has split the concrete between
    them. `strips` holds the area of each cell (column) that each piece of bar, or link (row), serves.
    """
    cell, _ = mesh.elements
    depth = mesh.depths[cell[links.host]]
    if first_cracks:
        spacing = np.maximum(FIRST_SPACING * depth, LEAST_FIRST_SPACING)
    else:
        spacing = np.array([crack_spacing(bars[i], h) for i, h in zip(links.bar, depth, strict=True)])
        spacing = np.minimum(spacing, np.max(widest))
    ratio = np.array([bars[i].area / bars[i].width for i in links.bar]) / (depth / 2)
    z = links.ends[..., 2].mean(axis=1, keepdims=True)
    low = np.maximum(z - REACH * depth[:, None], mesh.levels[:-1])
    high = np.minimum(z + REACH * depth[:, None], mesh.levels[1:])
    in_layer = np.maximum(high - low, 0) / np.diff(mesh.levels)  # (link, layer): the share that the link controls
    in_cell = strips @ diags_array(1 / mesh.plan.areas)
    along = links.direction * np.array([1, 1, 0])  # in plan

    def gathered(weight: Floats) -> Floats:
        """Sum weight t t^T over the links of direction t, each by the share of the hexahedron that it controls."""
        terms = np.einsum("l,lk,li,lj->lkij", weight, in_layer, along, along)
        terms = terms.reshape(len(weight), in_layer.shape[1] * 9)
        return (in_cell.T @ terms).reshape(*mesh.exists.shape, 3, 3)[mesh.elements]

    # This tensor says how far bars control each direction, from 0 to 1. Plain concrete takes the remainder.
    controlled = gathered(np.ones_like(spacing))
    total = np.maximum(np.einsum("eii->e", controlled), 1e-12)  # the trace
    bar_metric = np.einsum("eii->e", gathered(spacing**-2.0)) / total  # the mean of 1 / spacing^2
    if np.ndim(widest):
        bar_metric = np.maximum(bar_metric, np.ravel(widest) ** -2.0)
    plain_metric = local_metric(mesh)
    if plain_band is not None:
        plain_metric[:, :2, :2] = np.eye(2) / plain_band[cell, None, None] ** 2
        plain_metric[:, 2, 2] = (SPLITTING_BAND * mesh.depths[cell]) ** -2.0
    plain = _power(np.eye(3) - controlled, 0.5)
    return _power(controlled, 1.0) * bar_metric[:, None, None] + plain @ plain_metric @ plain, gathered(ratio)


def strain_over_bars(mesh: Mesh, links: Links, strips: csr_array) -> Floats:
    """Return the ratio of each hexahedron's strain to that of the nearer layer of bars, in a cracked section.

    Those bars are taken to be in tension, and the strain to be linear from an assumed neutral axis. The ratio turns the
    bars' yield strain into the concrete's strain when they yield.
    """
    cell, layer = mesh.elements
    z = (mesh.levels[layer] + mesh.levels[layer + 1]) / 2
    link_z = links.ends[..., 2].mean(axis=1)
    middle = np.bincount(cell, z * mesh.heights) / mesh.depths
    ratios = np.ones(len(z))
    nearest = np.full(len(z), np.inf)
    for side in (-1, 1):  # the bottom bars, then the top ones
        areas = links.area * (side * (link_z - middle[cell[links.host]]) > 0)
        weights = areas @ strips
        bar_z = np.where(weights > 0, (areas * link_z) @ strips / weights.clip(1e-30), np.inf)[cell]
        neutral = (middle - side * NEUTRAL * mesh.depths)[cell]
        ratios = np.where(np.abs(bar_z - z) < nearest, (z - neutral) / (bar_z - neutral), ratios)
        nearest = np.minimum(np.abs(bar_z - z), nearest)
    return ratios.clip(0.1, 1.5)
