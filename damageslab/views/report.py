"""Everything that is drawn from a stored run: figures, crack paths, VTK files and the report."""

from pathlib import Path
from typing import Any

from damageslab.case.write import case_text
from damageslab.cracks.paths import crack_paths, write_cracks
from damageslab.design.limit import limit
from damageslab.response.events import LABELS
from damageslab.response.failure import sentence
from damageslab.runtime.files import write_csv
from damageslab.store.result import Result
from damageslab.views.figures import write_figures
from damageslab.views.grids import write_vtk
from damageslab.views.pages import embedded, write_page


def _rib_rows(result: Result) -> list[dict[str, Any]]:
    """Each rib's moment at the middle of every span, at the last step."""
    return [
        {"direction": direction, "cut_m": float(cut), "rib_m": float(rib), "moment_Nm": float(moment)}
        for direction, line in zip("xy", result.case.slab.grid_lines, strict=True)
        for cut in (line[:-1] + line[1:]) / 2
        for rib, moment in zip(*result.rib_moments(direction, cut), strict=True)
    ]


def write_report(result: Result, folder: str | Path) -> Path:
    """Write `figures/`, `cracks.h5`, `vtk/` and `report.html` into `folder`. Needs no display and no OpenGL."""
    folder, figures = Path(folder), []
    folder.mkdir(parents=True, exist_ok=True)
    if paths := crack_paths(result):
        figures = write_figures(result, folder, paths[-1])
        write_cracks(result, paths, folder / "cracks.h5")
        write_vtk(result, paths, folder / "vtk")
    ribs = _rib_rows(result) if result.case.waffle and paths else []
    if ribs:
        write_csv(folder / "ribs.csv", ribs)
    return write_page(
        "run.html",
        folder,
        title=result.case.title or "Slab",
        summary=result.summary,
        failure=sentence(failure) if (failure := result.summary.get("failure")) else "",
        finished=result.finished,
        labels=LABELS,
        ribs=ribs,
        hand=limit(result.case),
        pictures={path.stem: embedded(path.read_bytes()) for path in figures},
        case=case_text(result.case),
    )
