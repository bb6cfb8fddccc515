"""What all plan drawings share."""

import textwrap
from typing import Any

import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from damageslab.case.schema import Case
from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Flags


def set_title(axes: Axes, case: Case, subject: str) -> None:
    axes.set_title(f"{textwrap.fill(case.title, 70, max_lines=2)}\n{subject}".strip(), fontsize=10, parse_math=False)


def plan_axes(case: Case, subject: str) -> tuple[Figure, Axes]:
    width, depth = case.slab.extent
    figure = Figure(figsize=(7, 1.6 + 4.8 * min(max(depth / width, 0.3), 1.3)), layout="constrained")
    axes = figure.subplots()
    for ring in shapely.get_rings(case.slab.outline):
        axes.plot(*ring.xy, color="black", linewidth=1)
    axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
    set_title(axes, case, subject)
    return figure, axes


def shade(axes: Axes, mesh: Mesh, cells: Flags | slice, **style: Any) -> PolyCollection:
    """Fill these cells of the whole slab."""
    shapes = PolyCollection(list(mesh.whole(mesh.plan.corners)[cells]), edgecolor="face", linewidth=0.2, **style)
    axes.add_collection(shapes)
    return shapes


def legend_below(figure: Figure, axes: Axes, columns: int = 2) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if distinct := dict(zip(labels, handles, strict=True)):
        figure.legend(distinct.values(), distinct, loc="outside lower center", ncols=columns, frameon=False)
