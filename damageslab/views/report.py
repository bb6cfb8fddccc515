"""Everything that is drawn from a stored run: figures, crack paths, VTK files and the report."""

import html
from collections.abc import Sequence
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import Any

from damageslab.case.derived.grid import PlaceNames
from damageslab.case.write import case_text
from damageslab.cracks.faces import FACES
from damageslab.cracks.paths import CrackPath, crack_paths, write_cracks
from damageslab.cracks.section.tracing import SectionTracer
from damageslab.design.limit import limit_for_figures
from damageslab.response.events import LABELS
from damageslab.runtime.files import write_csv
from damageslab.store.coefficients import concrete_coefficients
from damageslab.store.repair import redrawing
from damageslab.store.result import Result
from damageslab.views.figures import failure_tracer, write_field_figures, write_path_figures, write_section_figures
from damageslab.views.frames import viewer_data
from damageslab.views.grids import write_vtk
from damageslab.views.pages import embedded, rendered, write_page
from damageslab.views.painter import Painter
from damageslab.views.plots.curves import axis_names, monitor_differs
from damageslab.views.section.frames import section_data
from damageslab.views.sketch import sketch
from damageslab.views.text import outcome, trust, wording
from damageslab.views.text.inputs import input_rows
from damageslab.views.text.measures import Measures

MOST_SHEAR_ROWS = 8
MOST_CELLS = 500_000  # hexahedra and links times steps, in a series that is written unasked. They take about 35 MB
MOST_PICTURE_BYTES = 0.9e6
FIRST_PICTURES = ("cracks-section", "cracks-cone", "deflection", "gauges", "load", "paths")


def _rib_rows(result: Result) -> list[dict[str, Any]]:
    """List each rib's moment at the middle of every span of a waffle slab, at the last step."""
    return [
        {"direction": direction, "cut_m": float(cut), "rib_m": float(rib), "moment_Nm": float(moment)}
        for direction, line in zip("xy", result.case.slab.grid_lines, strict=True)
        for cut in (line[:-1] + line[1:]) / 2
        for rib, moment in zip(*result.rib_moments(direction, cut), strict=True)
    ]


def _gauge_rows(result: Result, show: Measures) -> list[dict[str, Any]]:
    """List each gauge with its readings at the peak load and at the last step."""
    rows = []
    for gauge in result.case.gauges:
        values = result.curve[gauge.name][[result.peak_step - 1, -1]]
        readings = [show(value, "size") if gauge.reads_length else f"{1e3 * value:.3g} mm/m" for value in values]
        rows.append({"name": gauge.name, "words": gauge.words, "readings": readings})
    return rows


def _pictures(figures: list[Path], cracked_faces: set[str]) -> dict[str, Any]:
    """Embed figure files for the report, the most useful first, until they reach the page's size limit.

    Figures of a face without cracks are left out. Those with a place of their own are returned apart.
    """
    empty_endings = tuple(f"-{face}" for face in FACES if face not in cracked_faces)
    useful = [path for path in figures if not path.stem.endswith(empty_endings)]
    # The maps of shear and of random concrete come first, then those named in `FIRST_PICTURES`, then the rest.
    useful.sort(key=lambda path: (path.stem not in ("shear", "scatter"), not path.stem.startswith(FIRST_PICTURES)))
    sizes = accumulate(path.stat().st_size for path in useful)
    fitting = [path for path, size in zip(useful, sizes, strict=True) if size < MOST_PICTURE_BYTES]
    pictures = {path.stem: embedded(path.read_bytes()) for path in fitting}
    apart = {"time": "deflection-time", "shear": "shear", "gauges": "gauges", "scatter": "scatter"}
    return {key: pictures.pop(stem, None) for key, stem in apart.items()} | {"others": pictures}


def _viewer(result: Result, paths: list[list[CrackPath]], hand: dict[str, Any], show: Measures) -> dict[str, Any]:
    """Return the values of `viewer.html`: its data, the views that this run can offer, and the face to open on."""
    data = viewer_data(result, paths, hand, show)
    widest = outcome.widest_path(paths[-1])
    choices = {"cracks": "Cracks"} if widest else {}
    choices |= {"deflection": "Deflection", "Mx": "Moment Mx", "My": "Moment My"}
    choices |= {"bars": "Bar stress"} if len(result.links.area) else {}
    choices |= {"shear": "Shear"} if data["shear"] else {}
    return {"viewer": data, "choices": choices, "face": widest.face if widest else "bottom"}


def _coefficients(result: Result) -> dict[str, dict[str, float]]:
    """Return the columns of the table of moment coefficients, by their headings."""
    columns = {kind.capitalize(): values for kind, values in result.summary.get("coefficients", {}).items()}
    if "Inelastic" in columns and (of_concrete := concrete_coefficients(result)):
        columns["Inelastic, concrete alone"] = of_concrete
    return columns


def _page_values(
    result: Result, paths: list[list[CrackPath]], hand: dict[str, Any], tracer: SectionTracer | None
) -> dict[str, Any]:
    """Return the values for the template `run.html`, except its pictures.

    `paths` has the crack paths of each step, and `hand` has the results of the yield lines and other hand methods.
    `tracer` is the section through the failure, if the run has one.
    """
    case, summary = result.case, result.summary
    show = Measures(case.units)
    names = PlaceNames(case)
    return (_viewer(result, paths, hand, show) if paths else {}) | {
        "title": case.title or "Slab",
        "summary": summary,
        "show": show,
        "verdict": outcome.verdict(result, show),
        "analysed": wording.analysed(case, show),
        "deflections": outcome.deflections(result, paths, show),
        "trust": trust.trust(result),
        "warnings": trust.warnings(result),
        "events": outcome.events(result) if paths else [],
        "monitor_differs": bool(paths) and monitor_differs(result),
        "load_name": axis_names(result)[1],
        "deflection_name": outcome.main_deflection_name(result),
        "gauges": _gauge_rows(result, show) if paths else [],
        "sketch": sketch(case, summary["failure"]["at_m"] if result.failure else None, show),
        "section": section_data(tracer, show) if tracer else None,
        "inputs": input_rows(case, show),
        "labels": LABELS,
        "place_name": wording.place_name,
        "names": names,
        "capitalised": wording.capitalised,
        "located": partial(wording.located, names, show=show),
        "shear_place": partial(wording.shear_place, names),
        "coefficients": _coefficients(result),
        "hand": hand,
        "past_factor_1": result.curve["load_factor"].max(initial=0.0) > 1.001,
        "shear": sorted(summary.get("shear", ()), key=lambda place: -place["share"])[:MOST_SHEAR_ROWS],
        "ribs": _rib_rows(result) if case.waffle and paths else [],
        "case": case_text(case),
    }


def key_steps(result: Result) -> list[int]:
    """Choose the steps that the VTK and crack files hold by default. An empty list stands for all steps.

    If all steps would make the files too large, only the peak and the last step are chosen.
    """
    steps = len(result.curve["step"])
    cells = (result.mesh.exists.sum() + len(result.links.area)) * len(result.mesh.mirrors)
    if steps < 3 or steps * cells <= MOST_CELLS:
        return []
    return sorted({result.peak_step, steps})


def write_report(result: Result, folder: str | Path, painter: Painter | None = None, only: Sequence[int] = ()) -> Path:
    """Write `figures/`, `cracks.h5`, `vtk/` and `report.html` into `folder`. Needs no display and no OpenGL.

    `cracks.h5` and `vtk/` hold all steps, or `only` these. `painter` is the command line's, which may already be
    drawing the figures.
    """
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    with redrawing(result, folder):
        with result.kept_open():
            if paths := crack_paths(result):
                write_cracks(result, paths, folder / "cracks.h5", only)
                write_vtk(result, paths, folder / "vtk", only)
            last_paths = paths[-1] if paths else []
            path_figures = write_path_figures(result, folder, last_paths)
            tracer = failure_tracer(result)
            path_figures += write_section_figures(tracer, folder)
            from_painter = painter.finish() if painter else None
            field_figures, hand = from_painter or (write_field_figures(result, folder), limit_for_figures(result.case))
            values = _page_values(result, paths, hand, tracer)
        if values["ribs"]:
            write_csv(folder / "ribs.csv", values["ribs"])
        pictures = _pictures(field_figures + path_figures, {path.face for path in last_paths})
        return write_page("run.html", folder, **values, pictures=pictures)


def notebook_view(result: Result) -> str:
    """Return the report as HTML for a notebook's cell. Its own frame keeps it apart from the notebook's page."""
    values = _page_values(result, crack_paths(result), limit_for_figures(result.case), failure_tracer(result))
    page = html.escape(rendered("run.html", **values, pictures={}))
    style = "width: 100%; height: 72rem; border: 0; background: white"
    return f'<iframe title="Report" sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'
