"""The map of a run's random concrete."""

from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from damageslab.cracks.faces import FACES
from damageslab.mesh.scatter import mean_properties
from damageslab.store.result import Result
from damageslab.views.plots.plan import face_panels, legend_below, set_title, shade
from damageslab.views.text.inputs import NAMES
from damageslab.views.text.measures import Measures


def _unit(name: str, show: Measures) -> tuple[str, float]:
    """Return the unit in which a property is drawn, and its size in SI."""
    return ("N/m", 1.0) if name == "Gf" else show.units["stress"]


def scatter_figure(result: Result) -> Figure | None:
    """Map the first property that scatters on both faces, with the first crack. Return None without scatter."""
    case, mesh = result.case, result.mesh
    scatter = case.concrete.scatter
    if not (scatter and scatter.varied):
        return None
    name = scatter.varied[0]
    unit, size = _unit(name, Measures(case.units))
    mean = mean_properties(case.solved_concrete)[name] / size
    values = {face: result.concrete[name][mesh.face_elements(face)] / size for face in FACES}
    reach = max(np.exp(np.abs(np.log(on_face / mean)).max()) for on_face in values.values())
    norm = LogNorm(mean / reach, mean * reach)  # the mean is white
    figure, panels = face_panels(case)
    for face, axes in panels.items():
        cells = shade(axes, mesh, slice(None), array=values[face], cmap="RdBu", norm=norm)
        for event in result.summary["events"]:
            if event["event"] == f"cracking_{face}":
                style: dict[str, Any] = {"color": "yellow", "markeredgecolor": "black", "markersize": 13}
                axes.plot(*event["at_m"][:2], "*", clip_on=False, zorder=4, label="First crack on this face", **style)
    bar = figure.colorbar(cells, ax=list(panels.values()), shrink=0.8, format="%g", ticks=MaxNLocator(6))
    bar.minorlocator = NullLocator()
    bar.set_label(f"{NAMES[name].removeprefix('mean ').capitalize()} ({unit})")
    set_title(figure, case, f"Random concrete, seed {scatter.seed}")
    legend_below(figure, *panels.values())
    return figure
