"""The check of a designed panel by the nonlinear model: its strength, and its deflection now and after years."""

from pathlib import Path
from typing import Any

from damageslab.analysis import analyse, uninterrupted
from damageslab.case.schema import Case
from damageslab.cracks.faces import FACES, face_cracks
from damageslab.design import ntc
from damageslab.design.limit import mechanism_of
from damageslab.design.sheet import Check, Sheet
from damageslab.store.result import Result
from damageslab.views.report import write_report

NOTE = (
    "Each panel alone, without arching or hardening. Reserve: peak over design load. The service deflection has no "
    "shrinkage, so it is a lower bound. The long-term one is the total under the service load."
)
KINDS = dict.fromkeys(("cracking_load", "peak_load", "yield_line_load"), "pressure") | {
    "service_deflection": "fine",
    "service_crack_width": "fine",
    "long_term_deflection": "fine",
    "long_term_crack_width": "fine",
    "reserve": "ratio",
}


def _run(case: Case, folder: Path, figures: bool) -> Result:
    result = uninterrupted(analyse(case, folder, overwrite=True))
    if figures:
        write_report(result, folder)
    return result


def _widest(result: Result, step: int) -> float:
    return max(float(face_cracks(result, face, step).widths.max()) for face in FACES)


def verify_long_term(name: str, case: Case, folder: Path, sheet: Sheet, figures: bool) -> dict[str, Any]:
    """Adds its check to the sheet, and returns its columns of the panel's row."""
    result = _run(case, folder, figures)
    if result.stop_reason != "target_reached":
        ended = result.stop_reason.replace("_", " ")
        sheet.notes.append(f"Panel {name}: the long-term run ended as {ended}, so it has no deflection.")
        sheet.checks.append(Check(f"Long-term run unfinished, panel {name}", "Nonlinear model", 1, 0, "ratio"))
        return {}
    held, deflection = result.summary["long_term"], result.summary["deflection_m"]
    deflection += held["largest_deflection_m"] - held["total_deflection_m"]
    clause = f"NTC on actions 4.1; creep {held['creep']:.2f}, shrinkage {held['shrinkage'] * 1e6:.0f}e-6"
    allowed = ntc.deflection_limit(min(case.slab.extent))
    sheet.checks.append(Check(f"Long-term deflection, panel {name}", clause, deflection, allowed, "size"))
    return {"long_term_deflection": deflection, "long_term_crack_width": _widest(result, -1)}


def verify_strength(name: str, case: Case, folder: Path, sheet: Sheet, figures: bool) -> dict[str, Any]:
    """Adds its checks to the sheet, and returns the panel's row."""
    result = _run(case, folder, figures)
    area, (loads,) = case.slab.outline.area, sheet.tables["loads"].rows
    summary, pressures, mechanism = result.summary, result.curve["load_N"] / area, mechanism_of(case)
    peak, cracking, yielding = summary["peak_load_N"] / area, summary["cracking_load_N"], summary["yield_load_N"]
    row = {"panel": name, "ended_as": result.stop_reason} | dict.fromkeys(KINDS)
    row |= {"cracking_load": cracking and cracking / area, "yield_line_load": mechanism and mechanism.pressure}
    if (carried := pressures >= loads["service"] * (1 - 1e-4)).any():
        step = int(carried.argmax()) + 1
        deflection = row["service_deflection"] = float(result.curve["deflection_m"][step - 1])
        row["service_crack_width"] = _widest(result, step)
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
