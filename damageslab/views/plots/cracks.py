"""Cracks on the top or the bottom face."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, Normalize, PowerNorm
from matplotlib.figure import Figure

from damageslab.cracks.faces import NARROWEST, face_cracks
from damageslab.cracks.fields import VISIBLE, crack_fields
from damageslab.cracks.lone import face_strain, gauges, has_lone_cracks
from damageslab.cracks.paths import CrackPath
from damageslab.cracks.raster import Raster
from damageslab.design.yield_lines import Mechanism
from damageslab.response.events import PARALLEL
from damageslab.runtime.arrays import Flags, Floats
from damageslab.runtime.numbers import kilonewtons
from damageslab.store.result import Result
from damageslab.views.plots.plan import legend_below, paint, plan_axes, shade
from damageslab.views.text.outcome import main_deflection_name, main_deflections

COLOURS = ListedColormap(colormaps["YlOrRd"](np.linspace(0.05, 0.9, 256)))
INKS = LinearSegmentedColormap.from_list("inks", ["0.7", "0.45", "0.2", "#7a1712", "#e02b12"])
MOST_STROKES = 32  # along the longer side
SLENDER = 0.1  # a beam's width over its length
CONTOUR = 0.4  # a smoothed flag counts as set from this value on


def state(result: Result, step: int) -> str:
    """Return the load and the deflection at a step, as words for a title. Steps count from 1, or back from -1."""
    row = step - 1 if step > 0 else step
    deflection = f"{main_deflection_name(result).lower()} {main_deflections(result)[row] * 1e3:.3g} mm"
    return f"at {kilonewtons(result.curve['load_N'][row])}, {deflection}"


def _crack_axes(result: Result, subject: str) -> tuple[Figure, Axes]:
    """Start a figure in plan. A slender beam without bars is drawn wider than it is, or its crack would be a dot."""
    figure, axes = plan_axes(result.case, subject)
    extent = result.case.slab.extent
    if has_lone_cracks(result) and min(extent) < SLENDER * max(extent):
        axes.set_aspect("auto")
    return figure, axes


def _note(axes: Axes, text: str) -> None:
    axes.text(0.02, 0.99, text, va="top", color="0.3", transform=axes.transAxes)


def _add_strokes(axes: Axes, places: Floats, half_stroke: Floats) -> None:
    strokes = np.stack([places - half_stroke, places + half_stroke], axis=1)
    axes.add_collection(LineCollection(list(strokes), colors="0.2", lw=0.6))


def _draw_strokes(axes: Axes, raster: Raster, normal_angle: Floats, cracked: Flags) -> None:
    """Draw a short stroke at evenly spaced cracked pixels, along the crack and so across its normal."""
    stride = max(max(cracked.shape) // MOST_STROKES, 1)
    sample = np.s_[stride // 2 :: stride, stride // 2 :: stride]
    places = raster.places[sample][cracked[sample]]
    angle = normal_angle[sample][cracked[sample]]
    half_stroke = 0.35 * stride * raster.pixel * np.column_stack([-np.sin(angle), np.cos(angle)])
    _add_strokes(axes, places, half_stroke)


def _is_open(widths: Floats) -> Flags:
    """Flag the open cracks. One that is under 1% of the widest counts as closed."""
    return np.asarray(widths > max(NARROWEST, 0.01 * widths.max(initial=0.0)))


def _draw_smeared_cracks(axes: Axes, result: Result, face: str, step: int) -> bool:
    """Paint the smooth field of the cracks that bars spread out, and tell whether any is open."""
    fields = crack_fields(result)
    picture = fields.picture(face, fields.strain(face, step))
    widths, _ = picture.widths  # the wider of the two families
    cracked = _is_open(widths)
    if not cracked.any():
        return False
    norm = PowerNorm(gamma=0.6, vmin=0, vmax=widths.max() * 1e3)
    open_widths = np.where(cracked, widths * 1e3, np.nan)
    paint(axes, result.case, fields.raster, open_widths, "Crack width (mm)", cmap=COLOURS, norm=norm)
    _draw_strokes(axes, fields.raster, picture.angle, cracked)
    return True


def _draw_lone_cracks(axes: Axes, result: Result, face: str, step: int) -> bool:
    """Colour the cells that the cracks of a slab without bars have opened, and tell whether there are any."""
    mesh = result.mesh
    strain = face_strain(result, face, step)
    corners = mesh.whole(mesh.plan.corners)
    across = gauges(corners, strain)
    widths = across.widths(strain) * across.shares(strain)
    cracked = _is_open(widths)
    if not cracked.any():
        return False
    cells = across.cells[cracked]
    is_shaded = np.isin(np.arange(len(corners)), cells)
    norm = PowerNorm(gamma=0.6, vmin=0, vmax=widths.max() * 1e3)
    shaded = shade(axes, mesh, is_shaded, array=widths[cracked] * 1e3, cmap=COLOURS, norm=norm)
    axes.figure.colorbar(shaded, label="Crack width (mm)", shrink=0.8)
    tangents = across.tangents[cracked]
    lengths = np.ptp(np.einsum("cki,ci->ck", corners[cells], tangents), axis=1)
    _add_strokes(axes, corners[cells].mean(axis=1), 0.35 * lengths[:, None] * tangents)
    return True


def crack_figure(result: Result, face: str, step: int = -1, mechanism: Mechanism | None = None) -> Figure:
    """Draw a face's crack widths in colour, with strokes along the cracks, its crushed zones and any yield lines."""
    figure, axes = _crack_axes(result, f"{face.capitalize()} face {state(result, step)}")
    fields = crack_fields(result)
    raster = fields.raster
    draw_cracks = _draw_lone_cracks if has_lone_cracks(result) else _draw_smeared_cracks
    if not draw_cracks(axes, result, face, step):
        _note(axes, "No open cracks")
    if mechanism:
        for line in mechanism.sagging if face == "bottom" else mechanism.hogging:
            axes.plot(*line.T, "--", color="tab:purple", linewidth=1.5, label="Yield line")
    crushed = raster.smooth(face_cracks(result, face, step).crushed.astype(float), fields.spread / 2)
    if crushed.max() > CONTOUR:
        axes.contour(*raster.places.T, (crushed * raster.on_slab).T, [CONTOUR], colors="tab:blue")
        axes.plot([], [], color="tab:blue", label="Crushed (past the compressive peak)")  # for the legend only
    legend_below(figure, axes)
    return figure


def path_figure(result: Result, face: str, paths: list[CrackPath], step: int = -1) -> Figure:
    """Draw the crack paths of a step that lie on one face. The wider a crack, the heavier its line."""
    figure, axes = _crack_axes(result, f"Crack paths, {face} face {state(result, step)}")
    if paths := [path for path in paths if path.face == face]:
        pieces = np.concatenate([np.stack([path.points[:-1], path.points[1:]], axis=1) for path in paths])
        widths = np.concatenate([path.widths[:-1] + path.widths[1:] for path in paths]) / 2 * 1e3  # mm, of each piece
        weights = 0.5 + 2.2 * (widths / max(widths.max(), 1e-9)) ** 3  # line weights, in points
        lines = LineCollection(list(pieces), array=widths, cmap=INKS, norm=Normalize(0), lw=weights, capstyle="round")
        figure.colorbar(axes.add_collection(lines), label="Crack width (mm)", shrink=0.8)
    else:
        _note(axes, f"No crack is wider than {VISIBLE * 1e3:g} mm")
    for event in result.summary.get("events", ()):
        if event["event"] == f"cracking_{face}":
            label = f"First crack, {kilonewtons(event['load_N'])}"
            axes.plot(*event["at_m"][:2], "*", color="tab:cyan", markeredgecolor="black", markersize=11, label=label)
    legend_below(figure, axes)
    return figure


def onset_figure(result: Result, face: str, cracking_loads: Floats) -> Figure:
    """Map the total load at which each part of a face first cracked. `cracking_loads` come from `onset_loads`."""
    figure, axes = plan_axes(result.case, f"Spread of cracking, {face} face")
    mesh = result.mesh
    *_, normal_z = result.field("crack_normal")
    # A crack whose normal is nearly vertical splits the slab parallel to the face, and cannot be seen on it.
    showing_loads = np.where(np.abs(normal_z) < PARALLEL, cracking_loads, np.nan)
    loads = np.fmin.reduce(showing_loads[:, mesh.face_elements(face)])  # the least of each element's points
    loads = np.tile(loads, len(mesh.mirrors)) / 1e3
    cracked = np.isfinite(loads)
    if cracked.any():
        # Dividing by the smoothed share of cracked cells makes this an average over those cells alone.
        raster = crack_fields(result).raster
        share, summed = (raster.smooth(part, 0.6 * mesh.plan.size) for part in (1.0 * cracked, np.nan_to_num(loads)))
        picture = np.where(share > min(CONTOUR, share.max() / 2), summed / share.clip(1e-9), np.nan)
        paint(axes, result.case, raster, picture, "Total load at cracking (kN)", cmap="viridis")
    else:
        _note(axes, "No cracks")
    return figure
