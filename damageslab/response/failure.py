"""How, where and at what load a slab failed."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from damageslab.case.derived.shear_zones import is_a_strip, shear_zones
from damageslab.case.schema import Case
from damageslab.fem.model import Model
from damageslab.geometry.outline import LINE_WIDTH, at
from damageslab.response.crack_history import PLATEAU, CrackHistory, Finding
from damageslab.response.service import where_first
from damageslab.runtime.arrays import Floats
from damageslab.runtime.numbers import kilonewtons
from damageslab.shear.layout.places import compact_places
from damageslab.solve.monitors.collapse import has_split
from damageslab.solve.steps import SHEAR_LANDED, PlaceInShear, Step

LARGE_SLIP = 0.002
BUCKLED = 5.0  # a slab whose deflection is so many times its displacement in the plane has failed by bending
WORDS = {
    "punching": "by punching",
    "one_way_shear": "in one-way shear",
    "flexure": "in flexure",
    "rupture": "by rupture of a bar",
    "in_plane": "in its plane",
}


def sentence(failure: dict[str, Any], in_plane: bool = False) -> str:
    """Say how, where and under what load a slab failed, from the `failure` of its summary."""
    total = kilonewtons(abs(failure["load_N"]))
    if failure["load_N"] < 0:
        total += " reversed" if in_plane else " upward"
    if failure.get("load_factor"):
        total += f", at load factor {failure['load_factor']:.4g}"
    where = at(np.round(failure["at_m"], 2))
    load = "force" if in_plane else "total load"
    return f"The slab failed {WORDS[failure['mode']]} at {where}, under a {load} of {total}."


def sliding_cell(model: Model, step: Step) -> int | None:
    """Return the cell whose cracks slide most through the depth, if that marks a shear failure, and otherwise None.

    The transverse shear strain of the cracks must be large, and exceed the in-plane crack strain of every cell.
    """
    mesh, opening = model.layout.mesh, step.fields.points.opening
    xx, yy, _, _, yz, xz = (np.bincount(mesh.elements[0], part * mesh.heights) / mesh.depths for part in opening)
    slip = 2 * np.hypot(yz, xz)
    return int(slip.argmax()) if slip.max() > max((xx + yy).max(), LARGE_SLIP) else None


def _punched_place(case: Case, crack: shapely.Point, cell_size: float) -> shapely.Geometry | None:
    """Return the column or the compact load whose cone a shear crack at this place belongs to, if there is one.

    A cone may run out to the pads around it, so a place with a high shear comes before one that is nearer.
    """
    if is_a_strip(case):
        return None
    rails = max((studs.rows * studs.spacing for studs in case.studs), default=0.0)
    reach = 3 * case.slab.thickness + rails + cell_size
    # A line, such as the end of a narrow strip, does not punch.
    areas = [place.shape for place in compact_places(case) if not place.shape.buffer(-LINE_WIDTH).is_empty]
    near = [area for area in areas if area.dwithin(crack, reach)]
    stressed = [area for area in near if any(zone.source.intersects(area) for zone in shear_zones(case))]
    return min(stressed or near, key=crack.distance, default=None)


def _has_buckled(step: Step) -> bool:
    """Tell whether the slab has moved far more out of its plane than in it."""
    moves = np.abs(step.displacement)
    return bool(moves[..., 2].max() > BUCKLED * moves[..., :2].max())


def _rounded(place: Floats | tuple[float, ...]) -> list[float]:
    """Return a place in plan to the micrometre, and without a negative zero."""
    return [round(float(value), 6) + 0.0 for value in place[:2]]


class FailureWatch:
    """Is shown every step. A failure is a dictionary as in `summary.json`, which is empty until it happens."""

    def __init__(self, model: Model) -> None:
        """Start the load-deflection curve from which a failure is named. Its levels are those of `_level`."""
        self.model = model
        self.presses_down = model.presses_down
        # The curve, from the unloaded slab on:
        self.forward_levels, self.loads, self.load_factors = [0.0], [0.0], [0.0]
        self.is_reversed = False  # whether the slab was last loaded against the sense of its growing loads
        self.deflections = [0.0]  # the largest anywhere, less `crept`
        self.crept = 0.0  # the deflection that creep has added under sustained load
        self.worst: list[PlaceInShear] = []  # each support, load or group of cuts at its largest shear utilisation
        self.hinge: Floats = np.zeros(2)  # the place of the widest crack at the peak load
        self.last: Step | None = None
        self.cracks = CrackHistory(model.layout) if model.case.fails_by_cracks else None
        self.remark = ""  # on how the cracks were read
        self.in_shear: dict[str, Any] = {}  # the failure at which the shear check was first passed
        self.split: dict[str, Any] = {}  # the failure by cracks parallel to the faces
        self.rupture: dict[str, Any] = {}  # the failure by a broken bar, if it came first

    @property
    def levels(self) -> list[float]:
        """Return how hard each step loaded the slab, in the direction in which it was last loaded."""
        return [-factor for factor in self.load_factors] if self.is_reversed else self.forward_levels

    def _level(self, step: Step) -> float:
        """Return how hard a step loads the slab: the total load if the loads press down, and else the load factor."""
        if self.presses_down or step.stage == "elastic":
            return step.load
        # The tiny term makes the level rise while the constant loads are applied, when the load factor is still 0.
        return step.load_factor + 1e-9 * min(float(step.load_factors.constant), 1.0)

    def _record(self, mode: str, level: float, place: Floats | tuple[float, ...]) -> dict[str, Any]:
        """Return the summary's entry for a failure in this mode, at the load where the curve first reached `level`."""
        levels = np.array(self.levels)
        is_load = self.presses_down and not self.is_reversed
        load = float(level) if is_load else where_first(level, levels, np.array(self.loads))
        factor = where_first(level, levels, np.array(self.load_factors))
        return {"mode": mode, "load_N": load, "load_factor": factor, "at_m": _rounded(place)}

    def add(self, step: Step) -> None:
        """Extend the curve by a step, and name the failure if the slab split, broke a bar or reached its shear."""
        mesh = self.model.layout.mesh
        if step.load_factor * step.checkpoint.loading.pattern.growing > 0:
            self.is_reversed = step.load_factor < 0
        self.forward_levels.append(self._level(step))
        self.loads.append(step.load)
        self.load_factors.append(step.load_factor)
        # A failure in flexure is placed at the widest crack under the highest load, or under sustained load.
        if self.levels[-1] > max(self.levels[:-1]) or step.age:
            xx, yy = step.fields.points.opening[:2]
            self.hinge = mesh.plan.centres[mesh.elements[0][(xx + yy).argmax()]]
        pairs = zip(self.worst or step.shear, step.shear, strict=True)
        self.worst = [max(pair, key=lambda place: place.utilisation) for pair in pairs]
        deflection = float(np.abs(step.displacement[..., 2]).max())
        # Creep is taken out of the curve, where it would look like a plastic plateau.
        if step.age:
            self.crept = deflection - self.deflections[-1]
        self.deflections.append(deflection - self.crept)
        if self.cracks:
            self.cracks.add(step)

        if not (self.split or self.in_shear) and has_split(mesh, step.fields):
            self.split = self._failure_from_cracks(step)
        if step.ruptured and not (self.split or self.in_shear) and self._breaks_first(step):
            self.rupture = self._at_rupture(step)
        elif step.shear_use >= 1 - SHEAR_LANDED and not self.in_shear:
            self.in_shear = self._failure_at_shear_limit(step)
        self.last = step

    def _shear_uses(self, step: Step) -> tuple[float, float]:
        """Return the utilisation in shear at the start and at the end of the newest step."""
        return self.last.shear_use if self.last else 0.0, step.shear_use

    def _until_rupture(self, step: Step) -> float:
        """Return the share of the step after which the bar broke. It is under 1 only if the step jumped past that."""
        before = self.last.bar_at_risk.utilisation if self.last else 0.0
        return float(np.interp(1.0, (before, step.bar_at_risk.utilisation), (0, 1)))

    def _breaks_first(self, step: Step) -> bool:
        """Tell whether the bar broke before the shear resistance was reached."""
        return bool(np.interp(self._until_rupture(step), (0, 1), self._shear_uses(step)) < 1 - SHEAR_LANDED)

    def _at_rupture(self, step: Step) -> dict[str, Any]:
        """Return the failure by a broken bar, at the highest load that the slab carried until then."""
        bar = step.bar_at_risk
        level = float(np.interp(self._until_rupture(step), (0, 1), self.levels[-2:]))
        details = {"bars": bar.field, "mean_strain": bar.mean_strain}
        return self._record("rupture", max(level, *self.levels[:-1]), bar.at) | details

    def _failure_at_shear_limit(self, step: Step) -> dict[str, Any]:
        """Return the failure of a step that reached the shear resistance, at the highest load carried until then.

        It is named flexure if bars have yielded, no crack slides, and the load hardly grew over the last quarter of the
        deflection. That test applies only while loads are being raised, and not under sustained load.
        """
        # A step that ends within tolerance above utilisation 1 counts in full. Any other is interpolated to the limit.
        limit = max(1.0, min(step.shear_use, 1 + SHEAR_LANDED))
        level = float(np.interp(limit, self._shear_uses(step), self.levels[-2:]))
        highest_level = max(level, *self.levels[:-1])
        earlier_level = np.interp(0.75 * self.deflections[-1], np.maximum.accumulate(self.deflections), self.levels)
        is_on_a_plateau = step.stage in ("constant", "growing") and level < (1 + PLATEAU) * earlier_level
        if is_on_a_plateau and step.fields.plastic_strain.any() and sliding_cell(self.model, step) is None:
            return self._record("flexure", highest_level, self.hinge)
        worst = max(step.shear, key=lambda place: place.utilisation)
        return self._record(worst.mode, highest_level, worst.at)

    def _is_pushed_by_constant_loads(self, step: Step) -> bool:
        """Tell whether a step raises constant loads, and some of them are forces in the plane."""
        return step.stage == "constant" and any(
            load.pushes_in_plane and load.constant for load in self.model.case.loads
        )

    def warnings(self, failure: dict[str, Any] | None) -> Iterator[str]:
        """Yield what the mode and the load do not show, such as a failure under constant forces in the plane."""
        if self.cracks:
            yield from self.cracks.warnings(np.array(self.levels))
        if failure and self.remark:
            yield self.remark
        if failure and self.last and self._is_pushed_by_constant_loads(self.last):
            share = max(
                checkpoint.loading.at(checkpoint.solution.factor).constant for checkpoint in self.last.checkpoints
            )
            yield f"The slab failed at {share:.0%} of its constant loads. The failure load counts only vertical ones."

    def _finding(self, step: Step) -> Finding:
        """Say whether the cracks show a failure in shear, and where."""
        if self.cracks:
            return self.cracks.finding(np.array(self.levels), np.array(self.deflections), step)
        cell = sliding_cell(self.model, step)
        return Finding(in_shear=cell is not None, cell=cell)

    def _failure_from_cracks(self, step: Step) -> dict[str, Any]:
        """Return the failure at the peak load, with the mode that the elements' cracks show.

        It is flexure if no cracks slide, punching if they slide near a column or a compact load, and otherwise one-way
        shear. A slab that is loaded in its plane fails in that plane, at its widest crack, unless it has buckled.
        """
        peak = max(self.levels)
        if (self.model.force_in_plane or self._is_pushed_by_constant_loads(step)) and not _has_buckled(step):
            mesh = self.model.layout.mesh
            widest = step.fields.points.opening[:3].sum(axis=0).argmax()
            return self._record("in_plane", peak, mesh.plan.centres[mesh.elements[0][widest]])
        case, plan = self.model.case, self.model.layout.mesh.plan
        in_shear, cell, self.remark = self._finding(step)
        if cell is None or not in_shear:
            return self._record("flexure", peak, self.hinge if cell is None else plan.centres[cell])
        if punched := _punched_place(case, shapely.Point(plan.centres[cell]), plan.size):
            return self._record("punching", peak, punched.centroid.coords[0])
        return self._record("one_way_shear", peak, plan.centres[cell])

    def data(self, collapsed: bool) -> dict[str, Any]:
        """Return the keys `failure` and `shear` of the summary. A collapse that has no name yet is given one."""
        failure = self.split or self.in_shear or self.rupture or None
        if collapsed and self.last and not failure:
            failure = self._failure_from_cracks(self.last)
        places = [
            {"place": place.place, "mode": place.mode, "at_m": _rounded(place.at), "share": place.utilisation}
            for place in self.worst
        ]
        return {"failure": failure, "shear": places}
