"""The figure files of a run."""

import io
import warnings
from pathlib import Path

from matplotlib.figure import Figure

from damageslab.cracks.faces import FACES, onset_loads
from damageslab.cracks.paths import CrackPath, crack_paths
from damageslab.cracks.section.tracing import SectionTracer
from damageslab.design.limit import mechanism_of
from damageslab.runtime.errors import InputError
from damageslab.runtime.files import write_whole
from damageslab.store.result import Result
from damageslab.views.plots.cracks import crack_figure, onset_figure, path_figure
from damageslab.views.plots.curves import coefficient_figure, curve_figure, time_figure
from damageslab.views.plots.instruments import energy_figure, gauge_figure
from damageslab.views.plots.moments import moment_figure
from damageslab.views.plots.scatter import scatter_figure
from damageslab.views.plots.shear import result_shear_figure
from damageslab.views.section.cone import cone_figure
from damageslab.views.section.figure import section_figure


def png(figure: Figure, dpi: int = 150) -> bytes:
    """Return a figure as the bytes of a PNG file."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a title in a script that the font lacks
        figure.savefig(buffer, format="png", dpi=dpi, pil_kwargs={"compress_level": 4})
    return buffer.getvalue()


def save(figure: Figure, path: Path) -> Path:
    """Write a figure as a PNG file, and make its folder if need be."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, png(figure))
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another folder.") from None
    return path


def _save_all(figures: dict[str, Figure], folder: str | Path) -> list[Path]:
    return [save(figure, Path(folder) / "figures" / f"{name}.png") for name, figure in figures.items()]


def write_path_figures(result: Result, folder: str | Path, paths: list[CrackPath] | None) -> list[Path]:
    """Draw the last step's crack `paths` on both faces, if the slab cracked. They are traced if not given."""
    if not len(result.curve["step"]) or result.summary["cracking_load_N"] is None:
        return []
    paths = crack_paths(result)[-1] if paths is None else paths
    return _save_all({f"paths-{face}": path_figure(result, face, paths) for face in FACES}, folder)


def failure_tracer(result: Result) -> SectionTracer | None:
    """Return the section through the failure of a cracked explicit run with bars. Other reports show none."""
    has_section = result.case.is_explicit and len(result.links.bar) and len(result.curve["step"])
    return SectionTracer(result) if has_section and result.summary["cracking_load_N"] is not None else None


def write_section_figures(tracer: SectionTracer | None, folder: str | Path) -> list[Path]:
    """Draw a run's section at the step of failure, and its cone or diagonal crack if it has one."""
    if tracer is None:
        return []
    section = tracer.at()
    figures = {"cracks-section": section_figure(tracer.result, section)}
    if tracer.surface:
        figures["cracks-cone"] = cone_figure(tracer.result, tracer.surface, section.step)
    return _save_all(figures, folder)


def write_field_figures(result: Result, folder: str | Path) -> list[Path]:
    """Draw every figure of a run that needs no crack paths: its curves, crack widths, moments and shear."""
    if not len(result.curve["step"]):
        return []
    mechanism = mechanism_of(result.case)
    figures = {"load-deflection": curve_figure(result, mechanism)}
    if result.case.gauges:
        figures["gauges"] = gauge_figure(result)
    if "energies" in result.summary and len(result.curve["step"]) > 1:
        figures["energies"] = energy_figure(result)
    if any(result.curve.get("time_share", ())):
        figures["deflection-time"] = time_figure(result)
    if "inelastic" in result.summary.get("coefficients", ()):
        figures["coefficients"] = coefficient_figure(result)
    figures |= {f"cracks-{face}": crack_figure(result, face, step=-1, mechanism=mechanism) for face in FACES}
    if result.summary["cracking_load_N"] is not None:
        cracking, _ = onset_loads(result)
        figures |= {f"cracking-load-{face}": onset_figure(result, face, cracking) for face in FACES}
    figures |= {f"moment-{axis}": moment_figure(result, f"M{axis}") for axis in "xy"}
    if shear := result_shear_figure(result):
        figures["shear"] = shear
    if scatter := scatter_figure(result):
        figures["scatter"] = scatter
    return _save_all(figures, folder)


def write_figures(result: Result, folder: str | Path, paths: list[CrackPath] | None = None) -> list[Path]:
    """Draw the run into `folder`/figures. Needs no display. `paths`, those of the last step, are found if not given."""
    figures = [*write_field_figures(result, folder), *write_path_figures(result, folder, paths)]
    return figures + write_section_figures(failure_tracer(result), folder)
