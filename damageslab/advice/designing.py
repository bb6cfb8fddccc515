"""Design a floor, store the design, and check it with the nonlinear model."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from damageslab.case.schema import Case
from damageslab.case.write import case_text
from damageslab.design import ntc
from damageslab.design.cases import panel_case
from damageslab.design.floor import Floor
from damageslab.design.panels import design_panels
from damageslab.design.sheet import TABLE_NAMES, Check, Listing, Sheet
from damageslab.design.voided import design_voided
from damageslab.runtime.errors import InputError
from damageslab.runtime.files import folder_name, write_csv, write_json, write_whole
from damageslab.store.folder import RESULTS, claimed, files_of, refuse_to_replace
from damageslab.views.pages import write_sheet

_KINDS = dict.fromkeys(("cracking_load", "peak_load", "yield_line_load"), "pressure") | {
    "service_deflection": "fine",
    "service_crack_width": "fine",
    "reserve": "ratio",
}


def _verify(name: str, case: Case, folder: Path, sheet: Sheet, figures: bool) -> dict[str, Any]:
    from damageslab.analysis import analyse, uninterrupted
    from damageslab.cracks.faces import FACES, face_cracks
    from damageslab.design.limit import mechanism_of
    from damageslab.views.report import write_report

    result = uninterrupted(analyse(case, folder, overwrite=True))
    area, (loads,) = case.slab.outline.area, sheet.tables["loads"].rows
    if figures:
        write_report(result, folder)
    summary, pressures, mechanism = result.summary, result.curve["load_N"] / area, mechanism_of(case)
    peak, cracking, yielding = summary["peak_load_N"] / area, summary["cracking_load_N"], summary["yield_load_N"]
    row = {"panel": name, "ended_as": result.stop_reason} | dict.fromkeys(_KINDS)
    row |= {"cracking_load": cracking and cracking / area, "yield_line_load": mechanism and mechanism.pressure}
    if (carried := pressures >= loads["service"] * (1 - 1e-4)).any():
        step = int(carried.argmax()) + 1
        deflection = row["service_deflection"] = float(result.curve["deflection_m"][step - 1])
        row["service_crack_width"] = max(float(face_cracks(result, face, step).widths.max()) for face in FACES)
        allowed = ntc.deflection_limit(min(case.slab.extent))
        sheet.checks.append(
            Check(f"Short-term deflection, panel {name}", "Nonlinear model", deflection, allowed, "size")
        )
    sheet.checks.append(
        Check(f"Design load carried, panel {name}", "Nonlinear model", loads["design"], peak, "pressure")
    )
    if not result.finished:
        sheet.notes.append(
            f"Panel {name}: the run did not converge. It carries at least the load in its check; its peak is unknown."
        )
        return row
    if yielding is None or pressures.argmax() + 1 < next(e["step"] for e in summary["events"] if e["event"] == "yield"):
        sheet.notes.append(
            f"Panel {name} peaks before its bars yield: that reserve rests on the concrete's tensile strength."
        )
    return row | {"peak_load": peak, "reserve": peak / loads["design"]}


def design_floor(
    floor: Floor,
    out: str | Path | None = None,
    *,
    verify: Sequence[str] | bool = False,
    overwrite: bool = False,
    figures: bool = True,
    on_panel: Callable[[str], None] = lambda name: None,
) -> Sheet:
    """With `out`, the report, its tables and a case for each panel go there. `verify` runs the named panels, or all."""
    sheet = design_panels(floor, floor.slab) if floor.slab else design_voided(floor, floor.voided)  # type: ignore[arg-type]
    cases = {panel.name: panel_case(floor, sheet, panel.name) for panel in floor.panels if "steel" in sheet.tables}
    asked = list(cases) if verify is True else list(verify or ())
    if verify and not (cases and out):
        raise InputError("--verify: needs a floor of solid panels, and a folder. Model other floors with a case file.")
    for name in set(asked) - set(cases):
        raise InputError(f'--panel: there is no panel "{name}". Use one of: {", ".join(cases)}.')
    if out is None:
        return sheet
    with claimed(folder := Path(out), "design.json"):
        tables = [f"tables/{name}.csv" for name in TABLE_NAMES]
        if not overwrite:
            refuse_to_replace(folder, ("design.json", "report.html", "cases/*.toml", f"runs/*/{RESULTS}", *tables))
        for name, case in cases.items():
            (folder / "cases").mkdir(exist_ok=True)
            write_whole(folder / "cases" / f"{folder_name(name)}.toml", case_text(case))
        rows = []
        for name in asked:
            on_panel(name)
            rows.append(_verify(name, cases[name], folder / "runs" / folder_name(name), sheet, figures))
        if rows:
            note = "Each panel alone, short-term, without arching or hardening. Reserve: peak over design load."
            sheet.tables["verification"] = Listing(note, _KINDS, rows)
        for stale in files_of(folder, tables):
            stale.unlink()
        (folder / "tables").mkdir(exist_ok=True)
        for name, table in sheet.tables.items():
            write_csv(folder / "tables" / f"{name}.csv", table.rows)
        write_json(folder / "design.json", sheet.data())
        write_sheet(sheet, floor.units, folder)
    return sheet
