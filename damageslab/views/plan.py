"""What all plan drawings share."""

import textwrap
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from damageslab.case.schema import Case
from damageslab.cracks.raster import Raster
from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Flags, Floats


def set_title(axes: Axes, case: Case, subject: str) -> None:
    axes.set_title(f"{textwrap.fill(case.title, 70, max_lines=2)}\n{subject}".strip(), fontsize=10, parse_math=False)


def draw_outline(axes: Axes, case: Case) -> None:
    for ring in shapely.get_rings(case.slab.outline):
        axes.plot(*ring.xy, color="black", linewidth=1)
    axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")


def patch_of(area: shapely.Geometry, **style: Any) -> PathPatch:
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(area)))
    return PathPatch(Path.make_compound_path(*(Path(np.array(ring.coords), closed=True) for ring in rings)), **style)


def plan_axes(case: Case, subject: str) -> tuple[Figure, Axes]:
    width, depth = case.slab.extent
    figure = Figure(figsize=(7, 1.6 + 4.8 * min(max(depth / width, 0.3), 1.3)), layout="constrained")
    axes = figure.subplots()
    draw_outline(axes, case)
    set_title(axes, case, subject)
    return figure, axes


def shade(axes: Axes, mesh: Mesh, cells: Flags | slice, **style: Any) -> PolyCollection:
    """Fill these cells of the whole slab."""
    shapes = PolyCollection(list(mesh.whole(mesh.plan.corners)[cells]), edgecolor="face", linewidth=0.2, **style)
    axes.add_collection(shapes)
    return shapes


def paint(axes: Axes, case: Case, raster: Raster, picture: Floats, **style: Any) -> AxesImage:
    """A smooth picture, cut to the slab. NaN is left blank."""
    limits = axes.get_xlim(), axes.get_ylim()
    image = axes.imshow(picture.T, origin="lower", extent=raster.extent, interpolation="bilinear", **style)
    image.set_clip_path(patch_of(case.slab.outline).get_path(), axes.transData)
    axes.set(xlim=limits[0], ylim=limits[1])
    return image


def legend_below(figure: Figure, axes: Axes, columns: int = 2) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if distinct := dict(zip(labels, handles, strict=True)):
        figure.legend(distinct.values(), distinct, loc="outside lower center", ncols=columns, frameon=False)
