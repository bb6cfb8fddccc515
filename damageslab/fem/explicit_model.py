"""The bricks and bars of a case whose law has no energy, and the refusal of what the explicit solver cannot do."""

from typing import NamedTuple

import jax
import numpy as np
import shapely

from constitutive import Band, Concrete, ExplicitLaw
from damageslab.case.schema import Case
from damageslab.case.tables.laws import BUILT_IN
from damageslab.fem.elements import brick
from damageslab.fem.elements.bond import Bond, bond_of
from damageslab.fem.elements.brick_kernels import Bricks
from damageslab.fem.elements.dowel import Dowels, dowels_of
from damageslab.fem.elements.kernels import Hexahedra
from damageslab.fem.elements.link import LinkSet
from damageslab.fem.elements.local_concrete import local_concrete
from damageslab.mesh.bands import band_edges, local_metric
from damageslab.mesh.blocks import soffits, tops
from damageslab.mesh.build import Layout
from damageslab.mesh.scatter import Factors
from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Flags, Floats
from damageslab.runtime.errors import InputError

NEAR_SNAP_BACK = 0.9  # of the widest band: in a wider element the softening is too steep to follow


class Joints(NamedTuple):
    """The joints between the links of each bar, at which it slips and bends."""

    bond: Bond
    dowels: Dowels


def joints_of(case: Case, layout: Layout, links: LinkSet, factors: Factors | None) -> Joints | None:
    """Return the joints of a layout's links, or None if it has no links."""
    if not len(layout.links.bar):
        return None
    fc = case.concrete.fc * (factors.fc[layout.links.host] if factors else 1.0)
    return Joints(bond_of(layout, links, fc), dowels_of(layout, links))


def _refuse_other_actions(case: Case) -> None:
    """Raise `InputError` if the case has anything but forces: the explicit solver imposes no strain."""
    unsupported = [f"loads[{number}]" for number, load in enumerate(case.loads, 1) if load.is_deformation]
    if case.long_term:
        unsupported.append("long_term")
    if case.concrete.shrinkage:
        unsupported.append("concrete.shrinkage")
    if unsupported:
        cause = 'analysis.shear = "elements"' if case.fails_by_cracks else f'the law "{case.law}"'
        raise InputError(
            f"{unsupported[0]}: {cause} uses the explicit solver, which has no creep, shrinkage, temperature or "
            f"settlement. Remove it, or use the default {'check' if case.fails_by_cracks else 'law'}."
        )


def _refuse_wide_bricks(mesh: Mesh, widest: Floats) -> None:
    """Raise `InputError` if a crack in some brick would dissipate more than Gf, and so make the slab too strong.

    `widest` is the snap-back limit in m: one for all bricks, or one for each.
    """
    widths = np.linalg.norm(band_edges(mesh), axis=2)  # (element, edge)
    limits = NEAR_SNAP_BACK * widest.reshape(-1, 1)
    too_wide = widths > limits
    if too_wide.any():
        field = "mesh.layers" if too_wide[:, 2].any() else "mesh.size"
        concrete = "the most brittle place of this random concrete" if widest.ndim else "this concrete"
        limit = limits.min()
        raise InputError(
            f"{field}: crack bands are up to {widths.max() * 1e3:.0f} mm wide, and {concrete} snaps back in one of "
            f"over {limit * 1e3:.0f} mm. Use bricks of under {limit / 2 * 1e3:.0f} mm."
        )


def _refuse_another_stiffness(case: Case, concrete: Concrete, law: ExplicitLaw) -> None:
    """Raise `InputError` unless a law starts as Hooke's, from which the solver's time step is set."""
    strain = 1e-3 * concrete.ft / concrete.E * np.array([1.0, -0.5, 0.3, 0.7, -0.2, 0.4])
    stress = np.asarray(
        jax.jit(law.update)(strain, law.undamaged(concrete, ()), concrete, Band.plain(width=0.01)).stress
    )
    hooke = concrete.stiffness @ strain
    if stress.shape != hooke.shape or not np.allclose(stress, hooke, rtol=0.02):
        fault = "does not give the six stresses of Hooke's law at a small strain"
        raise InputError(f'concrete.law: "{case.concrete.law}" {fault}. Compare it with material.stiffness @ strain.')


def _in_stubs(case: Case, mesh: Mesh) -> Flags:
    """Flag the bricks of the stubs above and below a slab that is to fail in shear. A real stub is reinforced."""
    if not (case.fails_by_cracks and case.columns):
        return np.zeros(len(mesh.heights), dtype=bool)
    cell, layer = mesh.elements
    centres = mesh.plan.centres
    z = mesh.levels[layer] + mesh.heights / 2
    stubs = shapely.union_all([stub.meshed_footprint(stub.at) for stub in case.columns])
    is_outside = (z < soffits(case, centres)[cell]) | (z > tops(case, centres)[cell])
    return np.asarray(shapely.contains_xy(stubs, *centres.T)[cell] & is_outside)


def bricks_of(
    case: Case, mesh: Mesh, hexahedra: Hexahedra, mean: Concrete, law: ExplicitLaw, factors: Factors | None
) -> Bricks:
    """Return the bricks that take the place of these hexahedra. A crack band is always one brick wide."""
    _refuse_other_actions(case)
    if case.concrete.law not in BUILT_IN:
        _refuse_another_stiffness(case, mean, law)
    concrete = local_concrete(mean, factors)
    _refuse_wide_bricks(mesh, np.asarray(law.widest_band(concrete)))
    metric = local_metric(mesh)
    width = metric[:, (0, 1, 2, 0, 1, 0), (0, 1, 2, 1, 2, 2)].T * np.array([1, 1, 1, 2, 2, 2])[:, None]
    band = Band(width, width, bond=np.zeros((6, 1)), yield_strain=1.0)
    shape = brick.shape_of(mesh, hexahedra.geometry.volume.sum(axis=0))
    whole = np.maximum(0.0 if hexahedra.whole is None else hexahedra.whole[0], _in_stubs(case, mesh))
    return Bricks(
        shape,
        band,
        band_edges(mesh).transpose(1, 2, 0),
        concrete,
        law,
        np.float64(case.analysis.large_deflection),
        whole if whole.any() else None,
    )
