"""Cracks on the top or the bottom face."""

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize, PowerNorm
from matplotlib.figure import Figure

from damageslab.cracks.faces import NARROWEST, FaceCracks, face_cracks
from damageslab.cracks.paths import CrackPath
from damageslab.design.yield_lines import Mechanism
from damageslab.response.events import PARALLEL
from damageslab.runtime.arrays import Flags, Floats
from damageslab.store.result import Result
from damageslab.views.plan import legend_below, plan_axes, shade

COLOURS = ListedColormap(colormaps["YlOrRd"](np.linspace(0.05, 0.9, 256)))


def state(result: Result, step: int) -> str:
    load, deflection = (result.curve[name][step - (step > 0)] for name in ("load_N", "deflection_m"))
    return f"at {load / 1e3:.4g} kN, deflection {deflection * 1e3:.3g} mm"


def _strokes(axes: Axes, result: Result, cracks: FaceCracks, cells: Flags, colour: str, heaviest: float) -> None:
    """A short line along each open crack of these cells."""
    mesh, widths = result.mesh, cracks.widths
    cell, which = np.nonzero(cells[:, None] & (widths > NARROWEST) & (widths > 0.2 * widths[:, 1:]))
    length = 0.45 * np.sqrt(np.tile(mesh.plan.areas, len(mesh.mirrors))[cell, None])
    along = cracks.normals[cell, :, which][:, ::-1] * (1, -1) * length
    strokes = mesh.whole(mesh.plan.centres)[cell, None] + np.stack([-along, along], axis=1)
    weights = 0.2 + heaviest * np.sqrt(widths[cell, which] / widths.max())
    axes.add_collection(LineCollection(list(strokes), colors=colour, linewidths=weights))


def _note(axes: Axes, text: str) -> None:
    axes.text(0.02, 0.99, text, va="top", color="0.3", transform=axes.transAxes)


def crack_figure(result: Result, face: str, step: int = -1, mechanism: Mechanism | None = None) -> Figure:
    """Each cell is coloured by its crack width, with a stroke along each open crack."""
    figure, axes = plan_axes(result.case, f"{face.capitalize()} face {state(result, step)}")
    mesh, cracks = result.mesh, face_cracks(result, face, step)
    widths = cracks.widths[:, 1] * 1e3
    if (cracked := cracks.widths[:, 1] > NARROWEST).any():
        cells = shade(axes, mesh, cracked, array=widths[cracked], cmap=COLOURS, norm=PowerNorm(0.5, 0, widths.max()))
        figure.colorbar(cells, label="Crack width (mm)", shrink=0.8)
        _strokes(axes, result, cracks, cracked, "0.1", 1.1)
    else:
        _note(axes, "No open cracks")
    for line in (mechanism.sagging if face == "bottom" else mechanism.hogging) if mechanism else ():
        axes.plot(*line.T, "--", color="tab:purple", linewidth=1.5, label="Yield line")
    if cracks.crushed.any():
        x, y = mesh.whole(mesh.plan.centres)[cracks.crushed].T
        axes.plot(x, y, "o", color="tab:blue", markersize=2.5, label="Crushed (past the compressive peak)")
    legend_below(figure, axes)
    return figure


def path_figure(result: Result, face: str, paths: list[CrackPath], step: int = -1) -> Figure:
    """Those of a step's paths that lie on this face. Elsewhere the cracked zone shows only its direction."""
    figure, axes = plan_axes(result.case, f"Crack paths, {face} face {state(result, step)}")
    mesh, cracks = result.mesh, face_cracks(result, face, step)
    paths, cracked = [path for path in paths if path.face == face], cracks.widths[:, 1] > NARROWEST
    if cracked.any():
        shade(axes, mesh, cracked, facecolor="0.9", label="Cracked zone, with its direction")
        lines = shapely.MultiLineString([path.points for path in paths])
        on_path = shapely.dwithin(lines, shapely.points(mesh.whole(mesh.plan.centres)), 0.6 * mesh.plan.size)
        _strokes(axes, result, cracks, cracked & ~on_path, "0.5", 0.4)
    if paths:
        pieces = np.concatenate([np.stack([path.points[:-1], path.points[1:]], axis=1) for path in paths])
        widths = np.concatenate([path.widths[:-1] + path.widths[1:] for path in paths]) * 500
        drawn = LineCollection(list(pieces), array=widths, cmap="plasma_r", norm=Normalize(0), linewidths=2.5)
        drawn.set_capstyle("round")
        figure.colorbar(axes.add_collection(drawn), label="Crack width (mm)", shrink=0.8)
    else:
        _note(axes, "Diffuse cracking: no distinct path" if cracked.any() else "No open cracks")
    for event in result.summary.get("events", ()):
        if event["event"] == f"cracking_{face}":
            label = f"First crack, {event['load_N'] / 1e3:.4g} kN"
            axes.plot(*event["at_m"][:2], "*", color="tab:cyan", markeredgecolor="black", markersize=11, label=label)
    legend_below(figure, axes)
    return figure


def onset_figure(result: Result, face: str, cracking_loads: Floats) -> Figure:
    """The least load at which a point of each cell cracked."""
    figure, axes = plan_axes(result.case, f"Spread of cracking, {face} face")
    mesh, shows = result.mesh, np.abs(result.field("crack_normal")[2]) < PARALLEL
    loads = np.fmin.reduce(np.where(shows, cracking_loads, np.nan)[:, mesh.face_elements(face)])
    loads = np.tile(loads, len(mesh.mirrors)) / 1e3
    if (cracked := np.isfinite(loads)).any():
        cells = shade(axes, mesh, cracked, array=loads[cracked], cmap="viridis")
        figure.colorbar(cells, label="Total load at cracking (kN)", shrink=0.8)
    else:
        _note(axes, "No cracks")
    return figure
