"""What every section of one run needs: its crack strains in three dimensions, its bars, and its step of failure."""

from functools import cached_property

import numpy as np

from damageslab.cracks.lone import from_green
from damageslab.mesh.reinforcement.bars import Bar, lay_bars
from damageslab.mesh.reinforcement.links import strips
from damageslab.runtime.arrays import Flags, Floats
from damageslab.store.result import Result

AS_MATRIX = [[0, 3, 5], [3, 1, 4], [5, 4, 2]]  # where the six stored components stand in the tensor
COLLAPSED = 0.8  # of the peak load: under this, the crack that broke the slab is open
LEVEL = 0.2  # the sine of the slope up to which a bar counts as horizontal
OUTER_SHARE = 0.4  # of the depth: bars this close to a face have a cover that can split off


def principal_strain(tensor: Floats) -> Floats:
    """Return the largest principal value of tensors that are given as (6, element)."""
    largest = np.zeros(tensor.shape[1])
    cracked = tensor.any(axis=0)
    largest[cracked] = np.linalg.eigvalsh(tensor[:, cracked].T[:, AS_MATRIX])[:, -1]
    return largest


def failure_step(result: Result) -> int:
    """Return the first step after the peak in which the load has collapsed, or else the last step.

    Later steps show the same crack among others, which form as the broken slab is pushed on.
    """
    loads = np.abs(result.curve["load_N"])
    peak = result.peak_step
    deflections = np.abs(result.curve["deflection_m"])
    # An unloading stage also lowers the load, but then the deflection falls with it.
    has_collapsed = (loads[peak:] < COLLAPSED * loads[peak - 1]) & (deflections[peak:] >= deflections[peak - 1])
    return peak + 1 + int(has_collapsed.argmax()) if has_collapsed.any() else len(loads)


class CrackedSolid:
    """A run as the sections read it."""

    def __init__(self, result: Result) -> None:
        """Keep the result, which must have a step. Fields are read when they are first asked for."""
        self.result, self.mesh, self.case = result, result.mesh, result.case
        self.failure_step = failure_step(result)
        self.depth = max([self.case.slab.thickness, *(beam.depth for beam in self.case.beams)])  # m

    def strain(self, step: int) -> Floats:
        """Return the cracks' opening per length at a step, as a tensor (6, element)."""
        strain = self.result.field("crack_strain", step).astype(float)
        return from_green(strain, principal_strain(strain)) if self.case.analysis.large_deflection else strain

    @cached_property
    def strain_at_failure(self) -> Floats:
        return self.strain(self.failure_step)

    @cached_property
    def bars(self) -> list[Bar]:
        return lay_bars(self.case)

    @cached_property
    def _outer_bars(self) -> tuple[Flags, Flags]:
        """Flag the one (cell, layer) of each cell with its lowest bottom bars, and that with its highest top bars."""
        mesh, links = self.mesh, self.result.links
        has_bars = np.zeros(mesh.exists.shape, bool)
        if len(links.bar):
            link, cell = strips(mesh, links, self.bars).nonzero()
            is_level = np.abs(links.direction[link, 2]) < LEVEL
            has_bars[cell[is_level], mesh.elements[1][links.host[link[is_level]]]] = True
        has_bars &= mesh.exists
        heights = mesh.exists * np.diff(mesh.levels)
        share_below = (heights.cumsum(axis=1) - heights / 2) / mesh.depths[:, None]
        lowest = has_bars & (has_bars.cumsum(axis=1) == 1)
        highest = has_bars & (has_bars[:, ::-1].cumsum(axis=1) == 1)[:, ::-1]
        return lowest & (share_below < OUTER_SHARE), highest & (share_below > 1 - OUTER_SHARE)

    @cached_property
    def at_bars(self) -> Flags:
        """Flag each hexahedron at the level of the outermost bars of a face, along which the concrete may split."""
        bottom, top = self._outer_bars
        return np.asarray((bottom | top)[self.mesh.elements])

    @cached_property
    def in_cover(self) -> Flags:
        """Flag each hexahedron that lies between those bars and their face."""
        bottom, top = self._outer_bars
        outside = (bottom[:, ::-1].cumsum(axis=1)[:, ::-1] > 0) | (top.cumsum(axis=1) > 0)
        return np.asarray(outside[self.mesh.elements] & ~self.at_bars)
