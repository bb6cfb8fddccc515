"""The cone or the diagonal crack in three dimensions: the lines of the slab round it, and its still figure."""

from typing import Any

import numpy as np
import shapely
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LightSource, Normalize
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from damageslab.case.derived.faces import sections
from damageslab.cracks.section.surface import CrackSurface
from damageslab.mesh.blocks import Block, blocks, support_footprints
from damageslab.runtime.arrays import Floats
from damageslab.store.result import Result
from damageslab.views.plots.cracks import COLOURS, state
from damageslab.views.plots.plan import set_title
from damageslab.views.section import words

AROUND = 1.0  # thicknesses: how much of the slab is drawn beyond the crack
CORNER = 0.5  # radians: an outline that turns by more has an upright edge there
STUMP = 0.3  # thicknesses: the height to which a load or a support is drawn


def _prism_edges(area: shapely.Geometry, low: float, high: float) -> list[Floats]:
    """Return the outlines of an upright prism at both levels and its upright edges, each as (point, xyz)."""
    edges = []
    for ring in shapely.get_rings([part for part in shapely.get_parts(area) if part.area] or None):
        points = shapely.get_coordinates(ring)
        edges += [np.column_stack([points, np.full(len(points), z)]) for z in (low, high)]
        run_x, run_y = np.diff(points, axis=0).T
        headings = np.arctan2(run_y, run_x)
        is_corner = np.cos(headings - np.roll(headings, 1)) < np.cos(CORNER)
        edges += [np.array([(x, y, low), (x, y, high)]) for x, y in points[:-1][is_corner]]
    return edges


def _stump(result: Result, area: shapely.Geometry, on_top: bool) -> Block:
    """Return a short prism that stands on the concrete over a loaded or supported area, or hangs under it."""
    mesh = result.mesh
    (cell,) = mesh.plan.cells_at(mesh.fold(shapely.get_coordinates(area.centroid)))
    layers = np.flatnonzero(mesh.exists[cell])
    bottom, top = mesh.levels[[layers[0], layers[-1] + 1]]
    height = STUMP * result.case.slab.thickness
    return Block(area, top, top + height) if on_top else Block(area, bottom - height, bottom)


def surroundings(result: Result, surface: CrackSurface) -> tuple[list[Floats], list[Floats]]:
    """Return the edges of the concrete round a crack, and those of the loads and supports there."""
    case = result.case
    thickness = case.slab.thickness
    plan = surface.points[..., :2].reshape(-1, 2)
    window = shapely.box(*(plan.min(axis=0) - AROUND * thickness), *(plan.max(axis=0) + AROUND * thickness))
    window &= case.slab.outline
    parts = [*sections(case), *blocks(case)]
    concrete = [edge for area, low, high in parts for edge in _prism_edges(area & window, low, high)]
    prisms = [_stump(result, area, on_top=False) for area in support_footprints(case)]
    for area, force in (part for load in case.loads for part in load.parts(case.slab)):
        prisms.append(_stump(result, area, on_top=force >= 0))
    members = [edge for prism in prisms if window.covers(prism.footprint.centroid) for edge in _prism_edges(*prism)]
    return concrete, members


def cone_figure(result: Result, surface: CrackSurface, step: int) -> Figure:
    """Draw the critical crack's surface at true scale, coloured by its width at this step, which is that of failure."""
    figure = Figure(figsize=(8, 5))
    axes: Any = figure.add_axes((0.0, 0.1, 1.0, 0.78), projection="3d", computed_zorder=False)
    colours = ScalarMappable(Normalize(0, 1e3 * surface.widths.max()), COLOURS)
    fills = colours.to_rgba(1e3 * surface.widths.ravel()[surface.triangles].mean(axis=1))
    facets = surface.points.reshape(-1, 3)[surface.triangles]
    normals = np.cross(facets[:, 1] - facets[:, 0], facets[:, 2] - facets[:, 0])
    normals *= np.sign(normals[:, 2:]) / np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-30)
    fills[:, :3] *= 0.55 + 0.45 * (normals @ LightSource(250, 55).direction).clip(0)[:, None]
    axes.add_collection3d(Poly3DCollection(facets, facecolors=fills, edgecolors=fills, linewidths=0.2))
    concrete, members = surroundings(result, surface)
    for edges, colour in ((concrete, "0.45"), (members, "#1f5fa8")):
        for edge in edges:
            axes.plot(*edge.T, color=colour, linewidth=0.9)
    everything = np.concatenate([*concrete, *members, surface.points.reshape(-1, 3)])
    xlim, ylim, zlim = np.transpose([everything.min(axis=0), everything.max(axis=0)])
    axes.set(xlim=xlim, ylim=ylim, zlim=zlim)
    axes.set_box_aspect(np.ptp(everything, axis=0), zoom=1.35)
    for artist in (*axes.lines, *axes.collections):
        artist.set_clip_on(False)  # the axes are square, and the zoomed drawing is wider
    along_x, along_y = surface.most_open
    heading = 0.0 if surface.is_cone else np.degrees(np.arctan2(along_y, along_x))
    axes.view_init(elev=24, azim=heading - 65)
    axes.set_axis_off()
    subject = f"{words.surface_name(surface)}, step {step} {state(result, step)}\n{words.surface_angles(surface)}"
    set_title(axes, result.case, subject)
    figure.colorbar(
        colours, figure.add_axes((0.3, 0.1, 0.4, 0.025)), orientation="horizontal", label="Crack width (mm)"
    )
    return figure
