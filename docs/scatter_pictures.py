"""The picture of `random-concrete.md`. It uses the runs that `benchmarks/scatter.py` keeps in the work folder."""

import sys
from pathlib import Path

from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure

from damageslab.cracks.faces import face_cracks
from damageslab.views.plots.plan import draw_outline, shade


def random_cracks(work: Path) -> Figure:
    sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))
    from scatter import FT, strip_run

    figure = Figure(figsize=(8, 4.4), layout="constrained")
    panels = figure.subplots(3, 1, sharex=True)
    results = {law: strip_run(work, law, seed=1) for law in ("cdpm2", "rotating")}
    mesh = results["cdpm2"].mesh
    ft = results["cdpm2"].concrete["ft"][mesh.face_elements("bottom")]
    strengths = shade(panels[0], mesh, slice(None), array=ft / 1e6, cmap="RdBu", norm=CenteredNorm(FT / 1e6))
    figure.colorbar(strengths, label="ft (MPa)", aspect=8)
    panels[0].set_title("The tensile strength of the bottom face", fontsize=10)
    for axes, (law, result) in zip(panels[1:], results.items(), strict=True):
        widths = 1e3 * face_cracks(result, "bottom").widths[:, -1]
        cracks = shade(axes, result.mesh, slice(None), array=widths, cmap="Greys", clim=(0, 0.2))
        axes.plot(*result.summary["events"][0]["at_m"][:2], "*", color="yellow", mec="black", ms=13)
        axes.set_title(f'Its cracks with law = "{law}". The star is the first', fontsize=10)
    figure.colorbar(cracks, ax=panels[1:], label="Crack width (mm)", aspect=18)
    for axes in panels:
        draw_outline(axes, results["cdpm2"].case)
        axes.label_outer()
    return figure
