"""The still figure of a vertical section, at true scale."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap, PowerNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from damageslab.case.own_units import Units
from damageslab.case.schema import Case
from damageslab.cracks.faces import NARROWEST
from damageslab.cracks.section.critical import ShearCrack
from damageslab.cracks.section.tracing import Section
from damageslab.store.result import Result
from damageslab.views.plots.cracks import COLOURS, state
from damageslab.views.plots.plan import legend_below, patch_of, set_title
from damageslab.views.section import marks, words
from damageslab.views.text.measures import Measures, digits

INKS = LinearSegmentedColormap.from_list("section", marks.WIDTH_COLOURS)
MARGIN = 0.25  # of the section's depth, above and below it
DRAWING_WIDTH = 10.0  # inches


def _draw_bars(axes: Axes, section: Section) -> None:
    """Draw the bars along the section as lines and those across it as dots, with the yielded ones on top."""
    is_dot = (section.bars[:, 0] == section.bars[:, 1]).all(axis=1)
    for chosen, colour, weight, label in (
        (~section.yielded, marks.BAR_COLOUR, 1.2, "Bar"),
        (section.yielded, marks.YIELDED_COLOUR, 2.6, "Yielded bar"),
    ):
        if chosen.any():
            pieces = list(section.bars[chosen & ~is_dot])
            axes.add_collection(LineCollection(pieces, colors=colour, lw=weight, label=label, zorder=3))
            axes.plot(*section.bars[chosen & is_dot, 0].T, "o", color=colour, markersize=2 + weight, zorder=3)


def _draw_loads_and_supports(axes: Axes, case: Case, section: Section, size: float) -> None:
    """Draw an arrow on a plate for each load, and a block or a triangle for each support, about `size` m high."""
    for first, last, z, on_top in marks.load_marks(case, section):
        outward = size if on_top else -size
        axes.add_patch(Rectangle((first, z), last - first, outward / 5, color="0.35", linewidth=0))
        middle = (first + last) / 2
        style = {"arrowstyle": "-|>", "color": "0.2", "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", (middle, z + outward / 5), (middle, z + outward), arrowprops=style)
    for first, last, z, _ in marks.support_marks(case, section):
        if last - first > size / 2:
            axes.add_patch(Rectangle((first, z), last - first, -size / 2, color="0.55", linewidth=0))
        else:
            axes.fill((first + last) / 2 + size * np.array([0, -0.4, 0.4]), z - size * np.array([0, 0.6, 0.6]), "0.55")


def _draw_angle(axes: Axes, crack: ShearCrack, name: str) -> None:
    """Highlight the critical crack, and draw its chord with the angle at its lower end."""
    axes.plot(*crack.points.T, color="#ffe27a", lw=9, solid_capstyle="round", zorder=2, label=name)
    low, high = crack.points[[0, -1] if crack.chord[1] > 0 else [-1, 0]]
    axes.plot(*np.transpose([low, high]), "--", color="#1f5fa8", lw=1, zorder=5, label="Its chord")
    side = 1 if low[0] > high[0] else -1
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
    axes.annotate(
        f"{crack.angle:.0f}°",
        tuple(low),
        (8 * side, 9),
        textcoords="offset points",
        ha="left" if side > 0 else "right",
        color="#1f5fa8",
        weight="bold",
        bbox=box,
        zorder=6,
    )


def _draw_cracks(axes: Axes, section: Section, colours: ScalarMappable) -> None:
    """Draw the traced lines, or else colour the elements by their smeared crack width."""
    if section.is_traced:
        pieces, widths = marks.crack_pieces(section)
        weights = 0.7 + 2.6 * np.asarray(colours.norm(widths * 1e3)) if len(widths) else 1.0
        inks = colours.to_rgba(widths * 1e3)
        axes.add_collection(LineCollection(list(pieces), colors=inks, lw=weights, capstyle="round", zorder=4))
    else:
        is_open = section.cell_widths > NARROWEST
        fills = colours.to_rgba(section.cell_widths[is_open] * 1e3)
        axes.add_collection(PolyCollection(list(section.cells[is_open]), color=fills, linewidth=0.2))


def section_figure(result: Result, section: Section) -> Figure:
    """Draw a `Section` of a run at true scale, as a Matplotlib figure. A long one also gets a close-up of its crack."""
    left, bottom, right, top = section.outline.bounds
    margin = MARGIN * (top - bottom)
    stretches = [(left - margin, right + margin)]
    if near := marks.close_up(section, section.shear_crack):
        stretches.append(near)
    heights = [min(DRAWING_WIDTH * (top - bottom + 2 * margin) / (last - first), 4.0) for first, last in stretches]
    figure = Figure(figsize=(DRAWING_WIDTH + 0.9, sum(heights) + 2.4 + 0.3 * len(heights)))
    figure.set_layout_engine("constrained", rect=(0, 0, 1, 0.97))  # the true scale would push the title off the top
    panels = figure.subplots(len(stretches), height_ratios=heights, squeeze=False)[:, 0]
    norm = PowerNorm(marks.GAMMA, 0, 1e3 * marks.widest(section))
    colours = ScalarMappable(norm, INKS if section.is_traced else COLOURS)
    for axes, stretch in zip(panels, stretches, strict=True):
        axes.add_patch(patch_of(section.outline, facecolor="#f3f1ec", edgecolor="none", zorder=0))
        for ring in shapely.get_rings(shapely.get_parts(section.outline)):
            axes.plot(*ring.xy, color="black", linewidth=1)
        _draw_cracks(axes, section, colours)
        _draw_bars(axes, section)
        _draw_loads_and_supports(axes, result.case, section, 0.9 * margin)
        if section.shear_crack:
            _draw_angle(axes, section.shear_crack, words.crack_name(result))
        axes.set(xlim=stretch, ylim=(bottom - margin, top + margin), aspect="equal", ylabel="z (m)")
        axes.spines[["top", "right"]].set_visible(False)
    panels[-1].set_xlabel("Distance along the section (m)")
    show = Measures(Units())  # still figures are in SI units
    subject = f"Section {words.line_words(section, show)}, step {section.step} {state(result, section.step)}"
    set_title(panels[0], result.case, f"{subject}\n{words.finding(result, section, show)}")
    bar = figure.colorbar(colours, ax=panels, location="bottom", label="Crack width (mm)", shrink=0.45, aspect=35)
    ticks = marks.width_ticks(1e3 * marks.widest(section))
    bar.set_ticks(ticks, labels=[digits(tick, 2) for tick in ticks])
    legend_below(figure, panels[0], columns=4)
    return figure
