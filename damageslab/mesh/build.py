"""From a case to its mesh and links."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array

from damageslab.case.derived.shear_zones import layer_count
from damageslab.case.schema import Case
from damageslab.mesh.blocks import extrusion
from damageslab.mesh.plans.details import sleeve_area
from damageslab.mesh.plans.planning import element_size, solved_plan
from damageslab.mesh.plans.symmetry import mirror_planes
from damageslab.mesh.reinforcement.anchorage import link_shares, mean_anchorage
from damageslab.mesh.reinforcement.bars import Bar, lay_bars
from damageslab.mesh.reinforcement.links import Links, embed, strips
from damageslab.mesh.solid import Mesh
from damageslab.mesh.voids import sleeve_shares, solid_shares
from damageslab.runtime.arrays import Flags, Floats
from damageslab.runtime.errors import InputError
from damageslab.runtime.resources import device_memory_needed, memory_available, memory_needed


@dataclass(frozen=True)
class Layout:
    """The concrete and the steel of a case, discretised."""

    mesh: Mesh
    bars: list[Bar]
    links: Links
    solid: Floats  # (point, element): the share that is concrete and not void
    anchored: Floats | float = 1.0  # the share of its bar's force that each link can carry

    @property
    def solid_depths(self) -> Floats:
        """Return the depth of concrete in each cell, with its voids taken out."""
        return np.bincount(self.mesh.elements[0], self.mesh.heights * self.solid.mean(axis=0)).astype(float)

    @cached_property
    def polymer_links(self) -> Flags:
        return np.array([bar.steel.is_polymer for bar in self.bars], dtype=bool)[self.links.bar]

    @property
    def link_diameters(self) -> Floats:
        return np.array([bar.diameter for bar in self.bars])[self.links.bar]

    @property
    def links_joined(self) -> Flags:
        """Flag each link but the last if the next one goes on along the same bar."""
        links = self.links
        whole_bar = np.cumsum([not bar.continues for bar in self.bars])[links.bar]
        return np.all(np.isclose(links.ends[:-1, 1], links.ends[1:, 0]), axis=1) & (whole_bar[:-1] == whole_bar[1:])

    @property
    def anchored_strips(self) -> csr_array:
        """Return the plan areas that the links serve, each scaled by the share of its force that bond can anchor."""
        return csr_array(diags_array(self.anchored * np.ones(len(self.links.bar))) @ self.strips)

    @cached_property
    def strips(self) -> csr_array:
        """Return the plan area of each cell (column) in the strip that each link (row) serves."""
        return strips(self.mesh, self.links, self.bars)


def _cells_across(case: Case, mirrored: tuple[bool, bool], cells: float) -> float:
    """Estimate how many of the cells lie across the short side of the solved part, which sets the matrix's band."""
    width, length = sorted(np.divide(case.slab.extent, np.add(mirrored, 1)))
    return float(max(cells * width / length, 1) ** 0.5)


def run_memory(case: Case, mirrored: tuple[bool, bool], cells: float) -> float:
    """Estimate the bytes of main memory that a run with this many cells needs."""
    return memory_needed(cells, _cells_across(case, mirrored, cells), layer_count(case))


def device_memory(case: Case, mesh: Mesh) -> float:
    """Estimate the bytes that a run on this mesh needs on a GPU."""
    # The stiffness matrix's half bandwidth: three unknowns per node, over a row of cells and two more points.
    band = 3 * len(mesh.levels) * (_cells_across(case, mesh.mirrored, len(mesh.plan.cells)) + 2)
    return device_memory_needed(int(mesh.exists.sum()), 3 * int(mesh.used.sum()), band)


def _refuse_if_too_large(case: Case, mirrored: tuple[bool, bool], cells: float, field: str = "mesh.size") -> None:
    """Raise an InputError that names a size which would fit, if this many cells need more memory than there is."""
    available = memory_available()
    needed = run_memory(case, mirrored, cells)
    if needed > available and case.fails_by_cracks and not case.mesh.size:
        raise InputError(
            f'analysis.shear: the mesh for "elements" needs about {needed / 1e9:.3g} GB, and {available / 1e9:.3g} GB '
            "are there. Model one column or one strip alone, or use the formula."
        )
    if needed > available:
        # Enlarge the cells by 10% at a time, until the run fits with a tenth of the memory to spare.
        factors = 1.1 ** np.arange(200)
        coarser = next((k for k in factors if run_memory(case, mirrored, cells / k**2) < 0.9 * available), np.inf)
        size = element_size(case) if field == "mesh.size" else min(zone.size for zone in case.mesh.refine)
        raise InputError(
            f"{field}: this mesh needs about {needed / 1e9:.3g} GB, and {available / 1e9:.3g} GB are there. "
            f"Use {np.ceil(1e3 * size * coarser):.0f} mm or more, or fewer layers."
        )


def _anchored(case: Case, bars: list[Bar], links: Links) -> Floats:
    """Return the share of its bar's force that bond lets each link carry, with mean strengths."""
    return link_shares(mean_anchorage(bars, case.concrete.bond_strength), links)


def _laid_out(case: Case, mesh: Mesh, bars: list[Bar]) -> Layout:
    """Embed the bars in a mesh, and take the voids and the sleeves out of its concrete."""
    links = embed(mesh, bars)
    solid = solid_shares(case, mesh) * sleeve_shares(mesh, sleeve_area(case))
    return Layout(mesh, bars, links, solid, _anchored(case, bars, links))


def build_layout(case: Case) -> Layout:
    """Mesh a case and embed its bars, using its symmetry. A mesh too large for the memory is refused early."""
    bars = lay_bars(case)
    mirrored = mirror_planes(case, bars)
    # Estimate the number of cells before meshing. Each mirror plane halves it.
    _refuse_if_too_large(case, mirrored, case.slab.outline.area / element_size(case) ** 2 / 2 ** sum(mirrored))
    for zone in case.mesh.refine:
        _refuse_if_too_large(case, mirrored, (zone.region & case.slab.outline).area / zone.size**2, "mesh.refine")
    plan = solved_plan(case, mirrored)
    _refuse_if_too_large(case, mirrored, len(plan.cells))  # corners and members may have added many
    mesh = Mesh(plan, *extrusion(case, plan), mirrored)
    return _laid_out(case, mesh, bars)


def relaid(case: Case, like: Layout) -> Layout | None:
    """Mesh a slightly changed case on the plan of the layout `like`, so that the two can be compared for derivatives.

    Return None if the changed case would need other elements.
    """
    mesh = Mesh(like.mesh.plan, *extrusion(case, like.mesh.plan), like.mesh.mirrored)
    bars = lay_bars(case)
    if not np.array_equal(mesh.exists, like.mesh.exists):
        return None
    same_bars = all(np.array_equal(a.ends, b.ends) and a.area == b.area for a, b in zip(bars, like.bars, strict=False))
    if same_bars and np.array_equal(mesh.levels, like.mesh.levels):
        layout = replace(like, bars=bars, anchored=_anchored(case, bars, like.links))
    else:
        layout = _laid_out(case, mesh, bars)
    same_widths = [bar.width for bar in bars] == [bar.width for bar in like.bars]
    if same_widths and np.array_equal(layout.links.ends[..., :2], like.links.ends[..., :2]):
        # The strips are costly and have not changed, so fill the cached property with the old ones.
        vars(layout)["strips"] = like.strips
    return layout
