"""What all plan drawings share."""

import textwrap
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from damageslab.case.derived.grid import named_lines
from damageslab.case.schema import Case
from damageslab.cracks.raster import Raster
from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Flags, Floats


def set_title(owner: Axes | Figure, case: Case, subject: str) -> None:
    """Put the case's title over the subject of a figure. A dollar sign in the title is not read as mathematics."""
    write = owner.suptitle if isinstance(owner, Figure) else owner.set_title
    write(f"{textwrap.fill(case.title, 70, max_lines=2)}\n{subject}".strip(), fontsize=10, parse_math=False)


def _draw_grid(axes: Axes, case: Case) -> None:
    """Write the name of each grid line 6 points past its far end."""
    for name, start, end in named_lines(case):
        offset = 6 * (end - start) / np.linalg.norm(end - start)
        style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 7, "color": "0.3"}
        axes.annotate(name, tuple(end), tuple(offset), textcoords="offset points", annotation_clip=False, **style)


def member_shapes(case: Case) -> list[shapely.Geometry]:
    """Return the plans of the columns, pads, stubs and walls, as far as they lie under the slab."""
    shapes = [shape for support in case.supports for shape in support.footprints(case.slab)]
    shapes += [stub.footprint(stub.at) for stub in case.columns]
    return [part for part in shapely.get_parts(shapely.intersection(shapes, case.slab.outline)) if part.area]


def support_lines(case: Case) -> list[Floats]:
    """Return the line supports that have no width, each as rows of x and y."""
    return [line for support in case.supports for line in support.knife_edges(case.slab)]


def draw_outline(axes: Axes, case: Case) -> None:
    """Draw the slab's edges in plan, with its columns, walls and line supports and the names of its grid lines."""
    if members := member_shapes(case):
        style = {"facecolor": (0.2, 0.2, 0.2, 0.55), "edgecolor": "0.1", "linewidth": 0.6, "zorder": 2.9}
        axes.add_patch(patch_of(shapely.union_all(members), **style))
    for line in support_lines(case):
        axes.plot(*line.T, color="0.25", linewidth=1.2, zorder=2.9)
    _draw_grid(axes, case)
    for ring in shapely.get_rings(case.slab.outline):
        axes.plot(*ring.xy, color="black", linewidth=1)
    axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")


def patch_of(area: shapely.Geometry, **style: Any) -> PathPatch:
    """Turn polygons, which may have holes, into one Matplotlib patch."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(area)))
    return PathPatch(Path.make_compound_path(*(Path(np.array(ring.coords), closed=True) for ring in rings)), **style)


def plan_aspect(case: Case, least: float = 0.3, most: float = 1.3) -> float:
    """Return a plan drawing's height over its width, within limits that keep a long slab's figure readable."""
    width, depth = case.slab.extent
    return min(max(depth / width, least), most)


def plan_axes(case: Case, subject: str) -> tuple[Figure, Axes]:
    """Start a titled figure that shows the slab in plan."""
    figure = Figure(figsize=(7, 1.6 + 4.8 * plan_aspect(case)), layout="constrained")
    axes = figure.subplots()
    draw_outline(axes, case)
    set_title(axes, case, subject)
    return figure, axes


def face_panels(case: Case) -> tuple[Figure, dict[str, Axes]]:
    """Start a figure with a plan for each face. The plans of a long slab stand one above the other."""
    aspect = plan_aspect(case, least=0.12)
    is_long = aspect < 0.6
    height = 2.4 + 13 * aspect if is_long else 1.7 + 3.3 * aspect
    figure = Figure(figsize=(9, height), layout="constrained")
    grid = figure.subplots(2, 1) if is_long else figure.subplots(1, 2)
    panels = dict(zip(("bottom", "top"), grid, strict=True))
    for face, axes in panels.items():
        draw_outline(axes, case)
        axes.set_title(f"{face.capitalize()} face", fontsize=10)
        if plan_aspect(case, least=0.0) < aspect:  # a bar is drawn wider than it is, or it would be a line
            axes.set_aspect("auto")
    return figure, panels


def shade(axes: Axes, mesh: Mesh, cells: Flags | slice, **style: Any) -> PolyCollection:
    """Fill the chosen plan cells. `cells` indexes the whole slab: the solved part and its mirror images."""
    shapes = PolyCollection(list(mesh.whole(mesh.plan.corners)[cells]), edgecolor="face", linewidth=0.2, **style)
    axes.add_collection(shapes)
    return shapes


def shade_values(axes: Axes, mesh: Mesh, values: Floats, blank: str, **style: Any) -> PolyCollection:
    """Colour the whole slab by a value in each solved cell. Cells with NaN get the colour `blank`."""
    values = np.tile(values, len(mesh.mirrors))
    shade(axes, mesh, np.isnan(values), facecolor=blank)
    return shade(axes, mesh, np.isfinite(values), array=values[np.isfinite(values)], **style)


def paint(axes: Axes, case: Case, raster: Raster, picture: Floats, label: str, **style: Any) -> None:
    """Draw a picture on the raster's pixels, cut to the slab's outline, with a colour bar. NaN is left blank."""
    limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}  # to be restored, since `imshow` changes them
    image = axes.imshow(picture.T, origin="lower", extent=raster.extent, interpolation="bilinear", **style)
    image.set_clip_path(patch_of(case.slab.outline).get_path(), axes.transData)
    axes.set(**limits)
    axes.figure.colorbar(image, label=label, shrink=0.8)


def legend_below(figure: Figure, *panels: Axes, columns: int = 2) -> None:
    """Put the legend under the figure, with each label once."""
    entries = [entry for axes in panels for entry in zip(*axes.get_legend_handles_labels(), strict=True)]
    if distinct := {label: handle for handle, label in entries}:
        figure.legend(distinct.values(), distinct, loc="outside lower center", ncols=columns, frameon=False)
