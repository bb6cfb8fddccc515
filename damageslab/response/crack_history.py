"""The cracks of a run in which the elements are to fail in shear, step by step, and the mode that they show."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from damageslab.fem.cracking.shear_crack import OPEN, PARTED, ShearCrack, shear_crack
from damageslab.mesh.build import Layout
from damageslab.mesh.reinforcement.bars import UPRIGHT
from damageslab.response.service import where_first
from damageslab.runtime.arrays import Floats
from damageslab.runtime.numbers import kilonewtons
from damageslab.solve.steps import Step

PLATEAU = 0.04  # gain in load over the last quarter of the deflection, under which a mechanism has formed
BEGUN = OPEN / 4  # the thickening from which an inclined crack has formed, though it is not yet open
SETBACK = 0.1  # of the load: a fall at an inclined crack that is warned of, if the load later rises higher


class _Reading(NamedTuple):
    """What one step shows."""

    load: float
    crack: ShearCrack
    is_hinging: bool  # whether main bars have yielded, and no stirrup or stud has


class Finding(NamedTuple):
    """How the cracks say that the slab failed."""

    in_shear: bool
    cell: int | None  # None for a hinge that had formed by the peak
    remark: str = ""


class CrackHistory:
    """Is shown every step. Its methods take the `levels` of load and the `deflections`, from the unloaded slab on."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.readings = [_Reading(0.0, ShearCrack(0, 0.0, is_open=False), is_hinging=False)]
        self.pulled_out: set[str] = set()  # the tables whose bars have slid near a free end

    def add(self, step: Step) -> None:
        """Note a step's shear crack, and which of its bars have yielded or are pulling out."""
        layout, links = self.layout, self.layout.links
        is_plastic = step.fields.plastic_strain != 0
        is_anchored = np.broadcast_to(layout.anchored, is_plastic.shape) >= 1
        slopes = np.abs(links.direction[is_plastic & is_anchored, 2])
        is_hinging = bool(len(slopes) and slopes.max() < UPRIGHT)
        self.readings.append(_Reading(step.load, shear_crack(layout.mesh, step.fields.points.opening), is_hinging))
        self.pulled_out |= {
            layout.bars[bar].field.removesuffix(".points") for bar in links.bar[is_plastic & ~is_anchored]
        }

    def _had_hinged(self, levels: Floats, deflections: Floats) -> bool:
        """Tell whether the main bars were yielding while the load stayed near its peak, for a quarter of the way."""
        near_the_peak = levels.max() / (1 + PLATEAU)
        reached = np.maximum.accumulate(deflections)
        # A wide shear crack flattens the curve too.
        is_narrow = np.array([reading.crack.thickening < PARTED / 2 for reading in self.readings])
        end = reached[(levels >= near_the_peak) & is_narrow].max(initial=0.0)
        return self.readings[levels.argmax()].is_hinging and where_first(near_the_peak, levels, reached) < 0.75 * end

    def finding(self, levels: Floats, deflections: Floats, last: Step) -> Finding:
        """Say how the slab failed. The pieces of a broken slab crack anew, so the first crack after the peak counts."""
        mesh, opening = self.layout.mesh, last.fields.points.opening
        cells = mesh.elements[0]
        peak = min(int(levels.argmax()), len(levels) - 2)
        crack = next((each.crack for each in self.readings[peak + 1 :] if each.crack.is_open), None)
        if self._had_hinged(levels, deflections):
            ended = "The failure is named flexure, since the bars had long been yielding. A shear crack then ended it."
            return Finding(False, None, ended if crack else "")
        if crack:
            at_the_peak = self.readings[peak].crack  # the failure began here, if this was open already
            return Finding(True, at_the_peak.cell if at_the_peak.is_open else crack.cell)
        sideways = opening[0] + opening[1]
        splitting = opening[2] * (last.fields.points.crushing.max(axis=0) < 1)  # crushed concrete swells too
        if splitting.max() > sideways.max() and not self.readings[peak].is_hinging:
            split = "The slab split along its bars before they yielded. That counts as a failure in shear."
            inclined = self.readings[peak + 1].crack
            return Finding(
                True, inclined.cell if inclined.thickening > BEGUN else int(cells[splitting.argmax()]), split
            )
        return Finding(False, int(cells[sideways.argmax()]))

    def warnings(self, levels: Floats) -> Iterator[str]:
        """Yield a warning of bars that pulled out, and of a fall of the load that an arch made good."""
        if self.pulled_out:
            yield (
                f"{', '.join(sorted(self.pulled_out)[:4])}: bars pulled out near a free end, which the yield load "
                "counts as yielding. Their anchorage may govern."
            )
        highest_so_far = np.maximum.accumulate(levels)
        for number in range(1, int(levels.argmax())):
            has_fallen = levels[number] < (1 - SETBACK) * highest_so_far[number]
            if has_fallen and self.readings[number].crack.thickening > BEGUN:
                load = self.readings[int(levels[:number].argmax())].load
                yield (
                    f"The load fell by over {SETBACK:.0%} at {kilonewtons(abs(load))}, as an inclined crack formed, "
                    "and then rose higher. A real slab may fail at that first peak."
                )
                return
