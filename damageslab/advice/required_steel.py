"""The steel that the elastic moments call for, beside the steel that a case has."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from damageslab.advice.provided_steel import along_axes, spared_share
from damageslab.analysis import analyse, uninterrupted
from damageslab.case.derived.faces import face_levels
from damageslab.case.derived.throats import narrowed, throats
from damageslab.case.read import as_elastic
from damageslab.case.schema import Case
from damageslab.case.tables.materials import Steel
from damageslab.design.wood_armer import LAYERS, design_moments, steel_area
from damageslab.mesh.blocks import soffits
from damageslab.runtime.arrays import Flags, Floats
from damageslab.runtime.errors import InputError, option
from damageslab.shear.flow import whole_forces
from damageslab.shear.layout.places import compact_places

AVERAGING_WIDTH = 5.0  # thicknesses
USUAL_AXIS_DISTANCE = 0.2  # of the thickness, in a case without bars
NEGLIGIBLE = 0.01  # of the most that is required anywhere: a smaller lack is not marked


class RequiredSteel(NamedTuple):
    """Maps of steel. Its moments and areas are (one of the `LAYERS`, cell of the whole slab), in SI per width."""

    case: Case
    corners: Floats  # (cell, corner, x or y)
    moments: Floats
    required: Floats  # NaN where the slab is too thin
    provided: Floats  # as steel of the same yield stress
    axis_distances: Floats  # of each layer
    load: float
    width: float

    @property
    def short(self) -> Flags:
        """Flag the cells that lack steel, or are too thin for their moment, in each layer."""
        return ~(self.required <= self.provided + NEGLIGIBLE * np.nan_to_num(self.required).max())

    def rows(self) -> list[dict[str, Any]]:
        """Return the rows of `steel.csv`, one for each cell."""
        x, y = self.corners.mean(axis=1).round(6).T
        columns: dict[str, Any] = {"x_m": x, "y_m": y, "cell_m2": shapely.area(shapely.polygons(self.corners))}
        for n, name in enumerate(map("_".join, LAYERS)):
            columns |= {f"{name}_moment_Nm_per_m": self.moments[n], f"{name}_required_m2_per_m": self.required[n]}
            columns |= {f"{name}_provided_m2_per_m": self.provided[n], f"{name}_short": self.short[n]}
        values = zip(*(column.tolist() for column in columns.values()), strict=True)
        return [dict(zip(columns, row, strict=True)) for row in values]

    def data(self) -> dict[str, Any]:
        """Return the content of `steel.json`."""
        areas = shapely.area(shapely.polygons(self.corners))
        required = np.nan_to_num(self.required)
        layers = []
        for n, (face, direction) in enumerate(LAYERS):
            worst = int(self.moments[n].argmax())
            layers.append(
                {"face": face, "direction": direction, "axis_distance_m": float(self.axis_distances[n])}
                | {"largest_required_m2_per_m": float(required[n].max())}
                | {"largest_moment_at_m": self.corners[worst].mean(axis=0).round(6).tolist()}
                | {"required_m3": float(required[n] @ areas), "provided_m3": float(self.provided[n] @ areas)}
                | {"short_m2": float(self.short[n] @ areas)}
            )
        warnings = [
            "The strengths are the case's own, with no safety factor and no minimum steel. Shear is not checked."
        ]
        if np.isnan(self.required).any():
            warnings.append("In places the slab is too thin for its moment: it would be over-reinforced.")
        if self.case.bars:
            warnings.append("Single bars are not counted as provided.")
        if not all(layer.along_axes for layer in self.case.reinforcement):
            warnings.append("Bars off the axes count as the steel along x and y that they spare, so no surplus shows.")
        head = {"title": self.case.title, "load_N": self.load, "averaging_width_m": self.width}
        if self.case.concrete.scatter:
            warnings.append(
                "concrete.scatter: the moments are those of one random slab, and the steel is for the mean fc."
            )
        return head | {"enough": not self.short.any(), "layers": layers, "warnings": warnings}


def _averaged(case: Case, corners: Floats, moments: Floats, width: float) -> Floats:
    """Smooth the peaks of the design moments in a square of side `width` about each column, pad or patch.

    Each cell takes the mean of the cells beside it across the bars, so a cut across the bars keeps its total moment.
    """
    averaged = moments.copy()
    centres = corners.mean(axis=1)
    areas = shapely.area(shapely.polygons(corners))
    for place in compact_places(case):
        cells = np.flatnonzero((np.abs(centres - place.shape.centroid.coords[0]) <= width / 2).all(axis=1))
        for n, (_, direction) in enumerate(LAYERS):
            along = corners[cells, :, "xy".index(direction)]
            start = along.min(axis=1)
            end = along.max(axis=1)
            overlaps = (np.minimum.outer(end, end) - np.maximum.outer(start, start)).clip(0)  # of each pair of cells
            weights = overlaps * areas[cells] / (end - start)
            averaged[n, cells] = weights @ averaged[n, cells] / weights.sum(axis=1)
    return averaged


def _axis_distance(case: Case, face: str, direction: str) -> float:
    """Return the largest axis distance among the case's bars that are most like those of this face and direction."""
    on_face = [layer for layer in case.reinforcement if layer.face == face]
    like = [layer for layer in on_face if layer.direction in (direction, "both")] or on_face or case.reinforcement
    return max((layer.axis_distance for layer in like), default=USUAL_AXIS_DISTANCE * case.slab.thickness)


def _heights(case: Case, corners: Floats) -> dict[str, Floats]:
    """Return the overall depth of each cell that the bars of each face can use."""
    centres = corners.mean(axis=1)
    tops = face_levels(case, "top", centres)
    # Top bars gain from a drop panel. The bottom bars stay at the slab's own level.
    bottoms = {"bottom": face_levels(case, "bottom", centres), "top": soffits(case, centres)}
    heights: dict[str, Floats] = {}
    for face, bottom in bottoms.items():
        # At a fold, where both faces step the same way, only the depth of the throat counts.
        soffit, top = narrowed(throats(case), shapely.polygons(corners), np.zeros_like(tops), tops - bottom)
        heights[face] = top - soffit
    return heights


def _design_steel(case: Case) -> Steel:
    """Return the steel to design with, or refuse a case to which Wood and Armer's rule does not apply."""
    if case.beams or case.waffle:
        key = "beams" if case.beams else "waffle"
        raise InputError(f"{key}: steel per width needs an even section. Use damageslab design.")
    is_restrained = any(support.is_clamped and support.in_plane != "free" for support in case.supports)
    for number, load in enumerate(case.loads, 1):
        if load.pushes_in_plane or (load.change and is_restrained):  # a restrained change of temperature
            cause = f"this {load.kind} causes forces in the plane, and the steel is found from moments alone"
            raise InputError(f"loads[{number}]: {cause}. Remove it, and check the bars that result with run.")
    steel = case.steel or next(iter(case.steels.values()), None)
    if not steel:
        raise InputError("steel: missing. Add a [steel] table with fy.")
    names = {each: f"steels.{name}" for name, each in case.steels.items()} | {case.steel: "steel"}
    for used in (steel, *map(case.steel_of, case.reinforcement)):
        if used.is_polymer:
            cause = "is fibre-reinforced polymer, and Wood and Armer's rule needs bars that yield"
            raise InputError(f"{names[used]}: {cause}. Use damageslab run.")
    return steel


def required_steel(case: Case, factor: float = 1.0, width: float | None = None) -> RequiredSteel:
    """Map the steel required for the loads times `factor`, with peaks averaged over `width` in m."""
    steel = _design_steel(case)
    if not 0 < factor < 1e6:
        raise InputError(f"{option('factor')}: should be greater than 0.")
    width = AVERAGING_WIDTH * case.slab.thickness if width is None else width
    if not 0 <= width <= 20 * case.slab.thickness:
        raise InputError(f"{option('width')}: should be from 0 to twenty thicknesses.")
    result = uninterrupted(analyse(as_elastic(case)))
    mesh = result.mesh
    # The run may model a half or a quarter, so its cells and moments are mirrored to the whole slab.
    elastic = whole_forces(mesh, result.field("section_forces")).T[3:6]  # Mx, My and Mxy
    corners = mesh.whole(mesh.plan.corners)
    centres = corners.mean(axis=1)

    def designed(moments: Floats) -> Floats:
        return _averaged(case, corners, design_moments(*moments), width)

    moments = factor * designed(elastic)
    distances = np.array([_axis_distance(case, *layer) for layer in LAYERS])
    heights = _heights(case, corners)
    depths = np.array([heights[face] for face, _ in LAYERS]) - distances[:, None]
    required = steel_area(moments, depths, case.concrete.fc, steel.strength, steel.E)
    provided = along_axes(case, centres, steel.strength)
    if not all(layer.along_axes for layer in case.reinforcement):
        shares = spared_share(case, centres, heights, factor * elastic, designed)
        provided = provided + np.nan_to_num(required) * shares
    load = factor * result.summary["peak_load_N"]
    return RequiredSteel(case, corners, moments, required, provided, distances, load, width)
