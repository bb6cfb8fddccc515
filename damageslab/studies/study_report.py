"""The report of a study."""

import html
from pathlib import Path
from typing import Any

from damageslab.store.result import Result
from damageslab.studies.distributions import read_distributions
from damageslab.studies.fractiles import CONFIDENCE
from damageslab.studies.sample_figures import crack_map_figure, distribution_figure
from damageslab.studies.sample_words import MODEL_ERROR, SampleWords, varied_in_words
from damageslab.studies.sampled import OUTCOME_NAMES
from damageslab.studies.tables import StudyResult
from damageslab.views.figures import png, save
from damageslab.views.frames import curve_of
from damageslab.views.pages import embedded, write_page
from damageslab.views.plots.curves import curves_figure
from damageslab.views.text.measures import Measures
from damageslab.views.text.wording import place_name

MOST_PICTURED = 40  # runs; the others have their own reports
PICTURES = ("coefficients", "paths-bottom", "paths-top")


def _overlay(results: list[Result]) -> dict[str, Any]:
    """Return the load-deflection curves of all runs for the interactive chart, in the first run's units."""
    measures = Measures(results[0].case.units)
    _, force_unit = measures.units["force"]
    _, pressure_unit = measures.units["pressure"]
    curves = []
    for result in results:
        curve = curve_of(result, measures)
        pressures = [load * force_unit / result.case.slab.outline.area / pressure_unit for load in curve["y"]]
        name = html.escape(result.case.title[:60], quote=False)  # Plotly reads tags in a name.
        curves.append({"name": name, "x": curve["x"], "force": curve["y"], "pressure": pressures})
    return {"units": {kind: name for kind, (name, _) in measures.units.items()}, "curves": curves}


def _sample_values(study: StudyResult) -> dict[str, Any]:
    """Return the values of `samples.html`, and write the figures of each sampled case into `figures/`."""
    sampled: list[tuple[SampleWords, dict[str, str]]] = []
    for folder, case in study.sampled.items():
        figures = {"loads": distribution_figure(case), "cracks": crack_map_figure(case)} if case.results else {}
        files = {}
        for name, figure in figures.items():
            if figure:
                mark = "" if study.plan["validation"] == "passed" else f"{study.plan['validation']}: "
                figure.suptitle(f"{mark}{case.name[:90]}", fontsize=10, parse_math=False)
                files[name] = save(figure, study.folder / "figures" / f"{folder}-{name}.png")
        pictured = files.items() if len(sampled) < MOST_PICTURED else ()
        sampled.append((SampleWords(case), {name: embedded(path.read_bytes()) for name, path in pictured}))
    distributions = read_distributions(study.plan.get("distributions", {}))
    return {
        "sampled": sampled,
        "varied": list(varied_in_words(list(study.sampled.values()), distributions)),
        "confidence": CONFIDENCE,
        "outcome_names": OUTCOME_NAMES,
        "model_error": MODEL_ERROR,
    }


def write_study_report(study: StudyResult) -> Path:
    """Write `report.html` in the study's folder, with the main figures of its runs inside."""
    pictured = [result for result in study.results.values() if result.case.analysis.kind == "nonlinear"][:MOST_PICTURED]
    pictures = []
    for result in pictured:
        files = [result.folder / "figures" / f"{name}.png" for name in PICTURES]
        if images := {path.stem: embedded(path.read_bytes()) for path in files if path.exists()}:
            pictures.append((result.case.title, images))
    return write_page(
        "study.html",
        study.folder,
        title=study.plan["title"],
        study=study,
        reported={name for name, result in study.results.items() if (result.folder / "report.html").exists()},
        warnings=list(dict.fromkeys(text for result in study.results.values() for text in result.summary["warnings"])),
        curves=embedded(png(curves_figure(pictured))) if pictured else None,
        overlay=_overlay(pictured) if pictured else None,
        place_name=place_name,
        pictures=pictures,
        **_sample_values(study),
    )
