"""The finite-element model: everything that the kernels need, as arrays."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from constitutive import DEFAULT_LAW, Band, BlockLaw, Concrete, ExplicitLaw, in_blocks
from constitutive.law import AveragingLaw, StiffeningLaw
from constitutive.parameters import widest_band
from damageslab.case.schema import Case
from damageslab.case.tables import materials
from damageslab.fem.cracking.cracked_sections import CrackedSections, cracked_sections
from damageslab.fem.deformations import Deformations, imposed_on
from damageslab.fem.elements import hexahedron
from damageslab.fem.elements.bar_slip import stiffness_left
from damageslab.fem.elements.brick_kernels import Bricks
from damageslab.fem.elements.kernels import Hexahedra
from damageslab.fem.elements.link import LinkSet, as_anchored, link_set
from damageslab.fem.elements.local_concrete import local_concrete
from damageslab.fem.explicit_model import Joints, bricks_of, joints_of
from damageslab.fem.gauges.probes import Probe, probes_of
from damageslab.fem.loads.in_plane import force_in_plane, own_displacement
from damageslab.fem.loads.nodal import deflection_gauge, nodal_forces
from damageslab.fem.supports.bearings import Bearings
from damageslab.fem.supports.members import whole_joints
from damageslab.fem.supports.restraints import Restraints, hold
from damageslab.mesh.averaging import LONE_BAND, Averaging, averaging, spreads
from damageslab.mesh.bands import band_edges, element_metric, reinforced_metric, strain_over_bars
from damageslab.mesh.build import Layout, build_layout
from damageslab.mesh.scatter import Factors, element_factors
from damageslab.runtime.arrays import Floats, Ints, Vector
from damageslab.runtime.errors import InputError

BOND_STRESS = 0.27  # of ft: what bond keeps in concrete that has just cracked


class Structure(NamedTuple):
    """The parameters: a pytree of all that may be differentiated. New values need no new compilation."""

    nodes: Ints  # (node, hexahedron)
    hosts: Ints  # the hexahedron of each link
    hexahedra: Hexahedra
    concrete: Concrete  # the mean, on which `hexahedra.scatter` has factors
    links: LinkSet
    restraints: Restraints
    bearings: Bearings
    large: Vector  # 1 for large deflections, and 0 for small ones
    law: BlockLaw = DEFAULT_LAW
    averaging: Averaging | None = None
    ages: bool = False  # whether the concrete may shrink or creep
    sections: CrackedSections | None = None  # if concrete along bars follows the mean response
    imposed: Deformations | None = None
    other_elements: dict[str, Any] | None = None  # by name: pytrees that are each an `ElementFamily`
    bricks: Bricks | None = None  # these take the place of the hexahedra if the law has no energy
    joints: Joints | None = None  # at which the bars slip through those bricks, and bend

    @property
    def has_indirect_actions(self) -> bool:
        """Tell whether anything but a force may strain the structure."""
        return self.ages or self.imposed is not None

    @property
    def local_concrete(self) -> Concrete:
        """Return the hexahedra's own concrete. If it is random, its properties are arrays of shape (1, element)."""
        return local_concrete(self.concrete, self.hexahedra.scatter)

    @property
    def corner_places(self) -> Ints:
        """Return where each hexahedron's displacements lie in a flat vector, as (axis, node, element)."""
        return 3 * self.nodes + np.arange(3)[:, None, None]


@dataclass(frozen=True)
class Model:
    """A structure with its loads and its deflection gauge, each as (plan point, level, axis)."""

    case: Case
    layout: Layout
    structure: Structure
    growing: Floats
    constant: Floats
    gauge: Floats
    force_in_plane: float = 0.0  # at load factor 1, if the curve is that of forces in the plane

    @cached_property
    def probes(self) -> dict[str, Probe]:
        """Return the case's `[[gauges]]` as functions of the displacement, by their names."""
        return probes_of(self.case, self.layout)

    @property
    def elements(self) -> int:
        return int(self.layout.mesh.exists.sum())

    @property
    def unknowns(self) -> int:
        """Return the number of equations. The tied displacements over a plan point share one for each axis."""
        free, tied = self.structure.restraints
        return int(free.sum() + tied.max(axis=1).sum())

    def total(self, forces: Floats) -> float:
        """Return the downward resultant of nodal forces, for the whole slab."""
        return float(-forces[..., 2].sum() * len(self.layout.mesh.mirrors)) + 0.0  # never -0

    def curve_load(self, forces: Floats, load_factor: float) -> float:
        """Return the load that the curve shows for these nodal forces: the force in the plane, or else their total."""
        return float(load_factor * self.force_in_plane) if self.force_in_plane else self.total(forces)

    @property
    def presses_down(self) -> bool:
        """Tell whether the total load is downward and rises with the load factor, and so can measure the loading."""
        rises = self.total(self.growing) > 1e-6 * np.abs(self.growing).sum() or not self.growing.any()
        return rises and self.total(self.constant) >= -1e-6 * np.abs(self.constant).sum()

    def with_elements(self, **families: Any) -> "Model":
        """Return the model with more families of elements, each under its keyword."""
        if self.case.analysis.kind == "elastic":
            raise InputError('analysis.kind: an elastic analysis would take added elements as linear. Use "nonlinear".')
        if any(self.layout.mesh.mirrored):
            raise InputError("mesh.symmetry: an added element would count once in each mirror image. Set it to false.")
        others = (self.structure.other_elements or {}) | families
        return replace(self, structure=self.structure._replace(other_elements=others))

    def linear(self) -> "Model":
        """Return the same model with small displacements, and with strengths that no load reaches."""
        old, out_of_reach = self.structure, 1e6
        concrete = replace(old.concrete, ft=old.concrete.ft * out_of_reach, fc=old.concrete.fc * out_of_reach)
        # The fracture energies grow with the square of the strengths, so that the curves keep their shape.
        concrete = replace(concrete, Gf=concrete.Gf * out_of_reach**2, Gc=concrete.Gc * out_of_reach**2)
        links = old.links._replace(material=old.links.material._replace(fy=old.links.material.fy * out_of_reach))
        band = old.hexahedra.band._replace(held=0 * old.hexahedra.band.held)
        hexahedra = old.hexahedra._replace(band=band, edges=None)
        # Another law may have strengths of its own, so the default one stands in for Hooke's.
        law = _in_a_slab(DEFAULT_LAW)
        structure = old._replace(hexahedra=hexahedra, concrete=concrete, links=links, large=0.0, law=law)
        return replace(self, structure=structure._replace(averaging=None, sections=None, bricks=None, joints=None))


def _in_a_slab(law: Any) -> BlockLaw:
    """Return the law set to soften with the crack strain averaged over nearby points, if it has that option."""
    return replace(law, averaged=True) if hasattr(law, "averaged") else law


def concrete_law(table: materials.Concrete) -> Concrete:
    """Return the parameters that every law takes, with the defaults of the table filled in."""
    values = table.modulus, table.nu, table.tensile_strength, table.fc, table.fracture_energy, table.crushing_energy
    E, nu, ft, fc, Gf, Gc = map(np.float64, values)
    shape = "exponential" if table.softening == "exponential" else "linear"
    return Concrete(E, nu, ft, fc, Gf, Gc, np.float64(table.peak_strain), shape)


def chosen_law(table: materials.Concrete) -> Any:
    """Return the law that the table names, with its own parameters, as a `BlockLaw` or an `ExplicitLaw`."""
    return in_blocks(table.make_law())


def _components(tensor: Floats) -> Floats:
    """Turn tensors of shape (element, 3, 3) into (6, 1, element), with doubled shears like a strain."""
    return (tensor[:, (0, 1, 2, 0, 1, 0), (0, 1, 2, 1, 2, 2)] * (1, 1, 1, 2, 2, 2)).T[:, None]


def _metrics(layout: Layout, concrete: Concrete, averaged_in: float) -> tuple[Floats, Floats, Floats]:
    """Return three tensors for each hexahedron: its crack band, its crack spacing and its steel ratio.

    The band dissipates Gf, and the spacing gives the cracks' width. `averaged_in` is the slab's thickness if the crack
    strain is averaged over nearby points, and otherwise zero.
    """
    metric = partial(reinforced_metric, layout.mesh, layout.links, layout.bars, layout.anchored_strips)
    if not averaged_in:
        crack, ratio = metric(widest_band(concrete))
        return crack, crack, ratio
    # A crack that softens with the average cannot snap back within its band, however wide that is.
    plain = LONE_BAND * spreads(layout.mesh, averaged_in)
    crack, _ = metric(widest=np.inf, plain_band=plain, first_cracks=True)
    spacing, ratio = metric(widest=np.inf, plain_band=plain)
    return crack, spacing, ratio


def _band(layout: Layout, links: LinkSet, concrete: Concrete, crack: Floats, ratio: Floats) -> Band:
    """Return what the concrete's law must know of each hexahedron: its bands, and the tension that bond keeps in it.

    `crack` is the tensor of the crack band's width, and `ratio` that of the steel ratio.
    """
    fy = links.material.fy.min(initial=1e9)  # of the weakest steel, in Pa; `initial` covers a slab without bars
    # Bond cannot hand the concrete more than the bars can carry across a crack.
    values, axes = np.linalg.eigh(ratio * fy)
    ft = np.ravel(concrete.ft)  # one for all hexahedra, or one for each
    bond = (axes * np.clip(values, 0, BOND_STRESS * ft[:, None])[:, None, :]) @ axes.mT
    cell = layout.mesh.elements[0]
    # Bars hold a cell's cracks together in full once their yield force matches the concrete's tensile strength.
    held_by_bars = np.minimum(np.bincount(cell, np.einsum("eii->e", ratio))[cell] * fy / ft, 1.0)[None]
    depth = layout.mesh.depths[None, cell].round(14)  # so that a slab at a limit of depth lies exactly on it
    yield_strain = np.full((1, len(crack)), (links.material.fy / links.material.E).min(initial=0.005))
    # Bond must be gone once the bars yield, or the section would carry more than they can.
    yield_strain *= strain_over_bars(layout.mesh, layout.links, layout.strips)
    crush = element_metric(layout.mesh)
    return Band(_components(crack), _components(crush), _components(bond), yield_strain, held_by_bars, depth)


def assemble(
    layout: Layout,
    concrete: Concrete,
    restraints: Restraints,
    bearings: Bearings,
    large: bool,
    averaged_in: float = 0.0,
    factors: Factors | None = None,
) -> Structure:
    """Build the structure of a mesh.

    `averaged_in` is the slab's thickness, if the crack strain is to be averaged. `factors` make the concrete random.
    """
    mesh = layout.mesh
    links = link_set(layout)
    scatter = Factors(*(factor[None] for factor in factors)) if factors else None
    local = local_concrete(concrete, scatter)
    crack, spacing, ratio = _metrics(layout, local, averaged_in)
    band = _band(layout, links, local, crack, ratio)
    hexahedra = Hexahedra(hexahedron.geometry(mesh, layout.solid), band, _components(spacing), scatter=scatter)
    return Structure(
        mesh.connectivity.T,
        layout.links.host,
        hexahedra,
        concrete,
        as_anchored(links, layout.anchored),
        restraints,
        bearings,
        float(large),
        averaging=averaging(mesh, averaged_in) if averaged_in else None,
    )


def _with_joints(case: Case, layout: Layout, structure: Structure) -> Structure:
    """Keep the joints with columns and walls elastic, and let the bars slip out of them."""
    links = structure.links
    whole = whole_joints(case, layout.mesh)
    steel = links.material
    if not case.is_explicit:  # the explicit solver has real slip
        steel = steel._replace(E=steel.E * stiffness_left(case, layout))
    hexahedra = structure.hexahedra._replace(whole=1.0 * whole[None] if whole.any() else None)
    return structure._replace(hexahedra=hexahedra, links=links._replace(material=steel))


def _without_bars(table: materials.Concrete) -> BlockLaw | None:
    """Return the table's law as it acts in a slab without bars, or None if it has no such form."""
    law = table.make_law()
    plain_law = law.without_bars() if hasattr(law, "without_bars") else None
    return None if plain_law is None else in_blocks(plain_law)


def _with_lone_cracks(layout: Layout, structure: Structure, law: BlockLaw) -> Structure:
    """Set this law, and let each crack open one band of elements, whose width follows from the crack's slant."""
    edges = band_edges(layout.mesh).transpose(1, 2, 0)[:, :, None]
    return structure._replace(hexahedra=structure.hexahedra._replace(edges=edges), law=law)


def build_model(case: Case, layout: Layout | None = None) -> Model:
    """Mesh a case, unless its `layout` is given, and build its elements, supports and loads."""
    layout = layout or build_layout(case)
    mesh, concrete = layout.mesh, case.solved_concrete
    law = chosen_law(concrete)
    # Averaging stands for the many cracks that bars spread out. It would blunt a lone crack, and overrate its load.
    plain_law = None if layout.bars else _without_bars(concrete)
    averaged_in = case.slab.thickness if isinstance(law, AveragingLaw) and not plain_law else 0.0
    material = concrete_law(concrete)
    if concrete.softening == "mean" and not layout.bars:  # a real crack loses its stress quickly at first
        material = replace(material, softening="exponential")
    growing = nodal_forces(case, layout, [load for load in case.loads if not load.constant])
    constant = nodal_forces(case, layout, [load for load in case.loads if load.constant])
    restraints, bearings = hold(case, mesh, (growing, constant))

    large = case.analysis.large_deflection
    factors = element_factors(case, mesh)
    structure = assemble(layout, material, restraints, bearings, large, averaged_in, factors)
    structure = structure._replace(law=_in_a_slab(law), ages=bool(concrete.shrinkage or case.long_term))
    structure = _with_joints(case, layout, structure)
    if isinstance(law, ExplicitLaw) and case.analysis.kind == "nonlinear":
        bricks = bricks_of(case, mesh, structure.hexahedra, structure.concrete, law, factors)
        structure = structure._replace(bricks=bricks, joints=joints_of(case, layout, structure.links, factors))
    if plain_law:
        structure = _with_lone_cracks(layout, structure, plain_law)
    if concrete.softening == "mean" and isinstance(law, StiffeningLaw) and layout.bars:
        structure = structure._replace(sections=cracked_sections(layout, structure.links, averaged_in))
    structure = structure._replace(imposed=imposed_on(case, layout, restraints.free, bearings))
    force = force_in_plane(case, mesh, growing)
    gauge = own_displacement(mesh, growing, force) if force else deflection_gauge(mesh, case.monitor)
    return Model(case, layout, structure, growing, constant, gauge, force)
