"""A vertical section through a stored run, with its cracks and bars at any step."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

import numpy as np
import shapely
from numpy.typing import ArrayLike

from damageslab.cracks.lone import gauges, has_lone_cracks, largest_strain
from damageslab.cracks.section.bars import bars_in_section
from damageslab.cracks.section.critical import LEAST_WIDTH, ShearCrack, critical_crack
from damageslab.cracks.section.line import default_cut, given_cut
from damageslab.cracks.section.lines import SectionLine, crack_lines
from damageslab.cracks.section.place import FailurePlace, failure_place
from damageslab.cracks.section.solid import CrackedSolid, principal_strain
from damageslab.cracks.section.surface import CrackSurface, crack_surface
from damageslab.runtime.arrays import Flags, Floats
from damageslab.runtime.errors import InputError, option
from damageslab.store.result import Result

FORMED = 0.8  # of the critical crack's points: once so many are open, the section names it


@dataclass(frozen=True)
class Section:
    """A vertical section at one `step`. A place in it is (s, z) in m: s from `start` to `end`, z from the mid-plane.

    `lines` are the cracks and `shear_crack` is the critical one, each with `points` and `widths`. Smeared cracks have
    neither, and then `is_traced` is false. `cells` has the corners of each cut element, and `cell_widths` its crack
    width. `bars` has both ends of each piece of bar, with its `bar_stress` and whether it has `yielded`.
    """

    start: Floats
    end: Floats
    step: int
    outline: shapely.Geometry
    cells: Floats
    cell_widths: Floats
    is_traced: bool
    lines: list[SectionLine]
    shear_crack: ShearCrack | None
    bars: Floats
    bar_stress: Floats
    yielded: Flags

    @property
    def angle(self) -> float | None:
        """Return the critical shear crack's angle to the slab's plane in degrees, or None if there is no such crack."""
        return self.shear_crack.angle if self.shear_crack else None

    @property
    def width(self) -> float | None:
        """Return the critical shear crack's largest width in m, or None if there is no such crack."""
        return self.shear_crack.width if self.shear_crack else None


class SectionTracer:
    """One line through a run. What does not change from step to step is found once."""

    def __init__(self, result: Result, start: ArrayLike | None = None, end: ArrayLike | None = None) -> None:
        """Cut between two points in plan, given in m, or else through the failure."""
        if not len(result.curve["step"]):
            raise InputError(f"{result.folder}: holds no step, so there is no section. Run the case first.")
        self.result, self.solid = result, CrackedSolid(result)
        self.is_traced = has_lone_cracks(result)
        if start is None and end is None:
            cone = self.surface if self.place.cone_reach else None
            self.cut = default_cut(result.mesh, self.solid.depth, self.place, cone)
        else:
            self.cut = given_cut(result.mesh, start, end)
        self.bars = bars_in_section(self.solid, self.cut)
        self.critical = critical_crack(self.solid, self.cut) if self.is_traced else None

    @cached_property
    def place(self) -> FailurePlace:
        return failure_place(self.solid)

    @cached_property
    def surface(self) -> CrackSurface | None:
        """Return the cone or the diagonal crack in three dimensions, or None if no such crack was traced."""
        return crack_surface(self.solid, self.place) if self.is_traced and self.place.is_shear else None

    def _step_number(self, step: int | None) -> int:
        """Return a step as counted from 1. None stands for the step of failure."""
        count = len(self.result.curve["step"])
        if step is None:
            return self.solid.failure_step
        if not isinstance(step, Integral) or not 0 < abs(int(step)) <= count:
            raise InputError(
                f"{option('step')}: there is no step {step}. Give one from 1 to {count}, or -1 for the last."
            )
        return int(step) % (count + 1)

    def _smeared_widths(self, step: int) -> Floats:
        """Return the part of each cut element's stored crack width that opens in the plane of the section."""
        tensor, widths = self.result.fields(step, "crack_strain", "crack_width")
        elements = self.cut.elements
        share = largest_strain(self.cut.in_plane(tensor)) / principal_strain(tensor[:, elements]).clip(1e-12)
        return np.asarray(share.clip(0, 1) * widths[0].mean(axis=0)[elements])

    def _traced(self, strain: Floats) -> tuple[Floats, list[SectionLine]]:
        """Return the crack width in each cut element, and the crack lines."""
        cut = self.cut
        across = gauges(cut.corners, strain, cut.bodies)
        cell_widths = np.zeros(len(cut.corners))
        cell_widths[across.cells] = across.widths(strain) * across.shares(strain)
        return cell_widths, crack_lines(cut, across, strain)

    def _shear_crack(self, strain: Floats, step: int) -> ShearCrack | None:
        """Return the critical crack with its widths at a step, or None while it has not formed."""
        if not self.critical:
            return None
        crack = self.critical.measured(strain)
        has_formed = step >= self.solid.failure_step or (crack.widths > LEAST_WIDTH).mean() >= FORMED
        return crack if has_formed else None

    def at(self, step: int | None = None) -> Section:
        """Return the section at a step. Steps count from 1, or back from -1. The default is the step of failure."""
        step = self._step_number(step)
        cut = self.cut
        if self.is_traced:
            strain = cut.in_plane(self.solid.strain(step))
            cell_widths, lines = self._traced(strain)
            shear_crack = self._shear_crack(strain, step)
        else:
            cell_widths, lines, shear_crack = self._smeared_widths(step), [], None
        stress, plastic_strain = self.result.fields(step, "bar_stress", "history/plastic_strain")
        return Section(
            start=cut.start,
            end=cut.end,
            step=step,
            outline=cut.outline,
            cells=cut.corners,
            cell_widths=cell_widths,
            is_traced=self.is_traced,
            lines=lines,
            shear_crack=shear_crack,
            bars=self.bars.ends,
            bar_stress=stress[self.bars.links],
            yielded=plastic_strain[self.bars.links] != 0,
        )


def section(
    result: Result, start: ArrayLike | None = None, end: ArrayLike | None = None, step: int | None = None
) -> Section:
    """Return the vertical `Section` between two points (x, y) in m, or by default through the failure.

    Steps count from 1, or back from -1. The default is the first step after the load collapsed, or else the last.
    """
    return SectionTracer(result, start, end).at(step)
