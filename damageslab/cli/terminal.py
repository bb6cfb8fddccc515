"""What the commands print. Users' text is never read as markup."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import count, product
from typing import TYPE_CHECKING, Any

import typer

if TYPE_CHECKING:
    from damageslab.case.derived.grid import PlaceNames
    from damageslab.case.schema import Case
    from damageslab.design.sheet import Sheet
    from damageslab.laboratory.validation import Comparison
    from damageslab.solve.steps import Step
    from damageslab.store.result import Result
    from damageslab.studies.tables import StudyResult

MOST_MEMBERS = 25
HAND_METHODS = {
    "yield_line": "Yield lines (upper bound)",
    "johansen": "Johansen's closed form (upper bound, no corner levers)",
    "strip": "Strips (lower bound)",
}


def _motion_in_words(metres: float, in_plane: bool) -> str:
    """Write a step's `deflection`, which under a force in the plane is a displacement and is much smaller."""
    return f"displacement {metres * 1e3:.4f} mm" if in_plane else f"deflection {metres * 1e3:.2f} mm"


def _share_done(case: "Case", step: "Step") -> float:
    """Return how far a run has come towards its nearest end: a target of the analysis, or a shear failure."""
    settings = case.analysis
    targets = [(abs(step.deflection), settings.until_deflection), (step.load_factor, settings.until_load_factor)]
    if settings.until_gauge:
        name, value = settings.until_gauge.pair
        targets += [(reading, value) for gauge, reading in step.gauges.items() if gauge.lower() == name.lower()]
    shear_use = step.shear_use if settings.shear == "stop" else 0.0
    return max([*(reached / target for reached, target in targets if target), shear_use])


@contextmanager
def progress_bar(case: "Case") -> Iterator[Callable[["Step"], None]]:
    """Give a listener that shows each step's load and deflection: as a bar on a terminal, and as lines in a log."""
    numbers = count(1)

    def describe(step: "Step") -> str:
        motion = _motion_in_words(step.deflection, case.is_loaded_in_plane)
        text = f"step {next(numbers)}  load {step.load / 1e3:.2f} kN  {motion}"
        text += f"  creep {step.age.creep:.2f}" if step.age else ""
        text += f"  shear use {step.shear_use:.0%}" if step.shear else ""
        return text + (f"  {_share_done(case, step):.0%} done" if case.analysis.has_target else "")

    typer.echo("Meshing, compiling and solving the elastic step.")
    if not sys.stderr.isatty():
        yield lambda step: typer.echo(describe(step), err=True)
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True)) as bar:
        task = bar.add_task("starting", total=1.0)
        yield lambda step: bar.update(task, description=describe(step), completed=_share_done(case, step))


def print_warnings(warnings: list[str], shown: Sequence[str] = ()) -> None:
    """Print each warning that is not among those already `shown`."""
    for warning in warnings:
        if warning not in shown:
            typer.echo(f"Warning: {warning}")


def print_reading(case: "Case") -> list[str]:
    """Print how a case was understood and any warnings about it. Return the warnings, so that none is printed twice."""
    from damageslab.response.reading import reading_warnings, understood

    typer.echo("\n".join(understood(case)))
    warnings = reading_warnings(case)
    print_warnings(warnings)
    return warnings


def print_time(seconds: float | None) -> None:
    """Print the estimated time of a run, if there is an estimate."""
    from damageslab.response.shear_cracks import in_words

    if seconds:
        typer.echo(f"Time: about {in_words(seconds)} to failure, on a CPU")


def _print_row(label: str, value: float, rest: str, decimals: int = 2) -> None:
    """Print one line of a summary, with its label and its number in fixed columns."""
    typer.echo(f"  {label:<16}{value:10.{decimals}f} {rest}")


def print_summary(result: "Result", shown: Sequence[str] = ()) -> None:
    """Print how a run ended, its key loads and deflections, and its warnings other than those already `shown`."""
    from damageslab.case.derived.grid import PlaceNames
    from damageslab.response.failure import WORDS, sentence
    from damageslab.views.text.measures import Measures
    from damageslab.views.text.outcome import ALIKE, has_constant_load, verdict
    from damageslab.views.text.wording import located, shear_place

    summary = result.summary
    names = PlaceNames(result.case)
    show = Measures(result.case.units)
    typer.echo(f"{summary['stop_reason']}: {summary['stop_detail']}")
    if result.failure:
        _, headline, detail = verdict(result, show)
        in_short = sentence(summary["failure"], result.loaded_in_plane)
        typer.echo(f"{headline} {detail}" if has_constant_load(result.case) else in_short)
    for stage in summary.get("stages", ()):
        reached = f"{stage['load_N'] / 1e3:.2f} kN, {_motion_in_words(stage['deflection_m'], result.loaded_in_plane)}"
        typer.echo(f"  {stage['kind']} ended at step {stage['step']}: {reached}")
    for name in ("cracking", "yield", "crushing", "peak"):
        if (load := summary[f"{name}_load_N"]) is not None:
            is_rising = name == "peak" and not result.failure and summary.get("load_still_rising")
            label, unit = ("last load", "kN, still rising") if is_rising else (f"{name} load", "kN")
            _print_row(label, load / 1e3, unit)
    if formula := result.formula_failure:
        _print_row("by the formula", formula.load_N / 1e3, f"kN, {WORDS[formula.mode]}")
    caveat = ", a lower bound without shrinkage" if summary.get("deflection_is_lower_bound") else ""
    if result.loaded_in_plane:
        _print_row("displacement", summary["deflection_m"] * 1e3, "mm, at the load and at the last step", decimals=4)
    else:
        _print_row("last deflection", summary["deflection_m"] * 1e3, f"mm{caveat}")
    largest = summary.get("largest_deflection_m", 0.0)
    # Give the slab's largest deflection too, if it clearly exceeds the one at the monitored point.
    if abs(largest) > (1 + ALIKE) * abs(summary["deflection_m"]) and not result.loaded_in_plane:
        _print_row("its largest", largest * 1e3, f"mm, at {located(names, summary['largest_at_m'], show)}")
    for gauge in result.case.gauges if summary.get("gauges") else ():
        unit = "mm" if gauge.reads_length else "mm/m"
        _print_row(gauge.name, summary["gauges"][gauge.name] * 1e3, f"{unit}, at the last step", decimals=4)
    if result.shear:
        worst = max(result.shear, key=lambda place: place.utilisation)
        where = shear_place(names, worst.place, worst.at_m)
        _print_row("shear use", worst.utilisation, f"of the resistance, at {where[0].lower()}{where[1:]}")
    if long_term := summary.get("long_term"):
        _print_long_term(long_term)
    if members := summary.get("members"):
        _print_members(members, names)
    print_warnings(summary["warnings"], shown)


def _print_members(members: list[dict[str, Any]], names: "PlaceNames") -> None:
    """Print the force and the moments that each wall or column takes from the slab. Adding 0 turns -0.0 into 0.0."""
    typer.echo(f"Walls and columns at {members[0]['load_N'] / 1e3:.2f} kN, with their moments along x and y:")
    for member in members[:MOST_MEMBERS]:
        place = "{} at ({:.2f}, {:.2f}) m".format(names.member_at(member["at_m"]) or member["kind"], *member["at_m"])
        force, along_x, along_y = (round(member[key] / 1e3, 1) + 0 for key in ("force_N", "moment_x_Nm", "moment_y_Nm"))
        typer.echo(f"  {place:<36}{force:9.1f} kN{along_x:9.1f} kN m{along_y:9.1f} kN m")
    if len(members) > MOST_MEMBERS:
        typer.echo(f"  The other {len(members) - MOST_MEMBERS} are in summary.json.")


def _print_long_term(long_term: dict[str, Any]) -> None:
    """Print the deflections and crack widths under the constant loads, before and after creep and shrinkage."""
    from damageslab.response.deflections import share_of_span

    ageing = f"creep {long_term['creep']:.2f} and shrinkage {long_term['shrinkage'] * 1e6:.0f}e-6"
    typer.echo(f"Under the constant loads, with {ageing}:")
    for name in ("immediate", "long_term", "total", "largest"):
        rest = f"mm, {share_of_span(long_term[f'{name}_over_span'])}"
        if (width := long_term.get(f"{name}_crack_width_m")) is not None:
            rest += f", widest crack {width * 1e3:.2f} mm"
        if name == "largest":
            rest += ", at ({:.2f}, {:.2f}) m".format(*long_term["largest_at_m"])
        _print_row(name.replace("_", "-"), long_term[f"{name}_deflection_m"] * 1e3, rest)


def print_comparison(comparison: "Comparison") -> None:
    """Print the checks of one laboratory test, and how far its curve lies from the measured one."""
    test = comparison.data()
    for row in test["checks"]:
        typer.echo(f"{'pass' if row['passed'] else 'FAIL'}  {test['name']:<15} {row['check']:<20} {row['detail']}")
    if error := test["curve_error"]:
        typer.echo(f"{'':22}{error['points']} measured points: RMS {error['rms']:.1%}, largest {error['largest']:+.1%}")
    if test["note"]:
        typer.echo(f"{'':22}{test['note']}")


def print_verdict(validation: dict[str, Any]) -> None:
    """Print a validation's measured over computed peak loads, by mode of failure, and whether it passed."""
    for mode, row in validation["measured_over_computed_peak"].items():
        scatter = "" if row["cov"] is None else f", coefficient of variation {row['cov']:.1%}"
        typer.echo(f"Measured / computed peak, {mode} ({row['count']}): mean {row['mean']:.2f}{scatter}")
    failures = validation["failures"]
    typer.echo("\n  ".join(["Validation failed:", *failures]) if failures else "Validation passed.")


def print_score(score: dict[str, Any]) -> None:
    """Print measured over computed for one test of a table, or the reason why it has no such ratio."""
    if not score["ratio"]:
        outcome = score["remarks"] or score["stop_reason"]
    elif "initial_ratio" in score:  # a test under a sustained load
        outcome = f"{score['initial_ratio']:.2f} at loading, {score['ratio']:.2f} at the end"
    else:
        outcome = f"{score['ratio']:.2f}  {score['mode']}"
    typer.echo(f"{score['series']} {score['name']}".strip().ljust(36) + f" {outcome}")


def print_statistics(groups: dict[str, dict[str, Any]]) -> None:
    """Print, for each group in a table of tests, the mean of measured over computed and how many were unsafe."""
    for name, row in groups.items():
        # Only groups of deflections have "largest". Measured over computed is unsafe when high for a deflection, and
        # when low for a load.
        is_deflection = "largest" in row
        line = f"Measured / computed, {row['count']} "
        line += f"deflections {name.replace('_', ' ')}" if is_deflection else f"{name} tests"
        if row["count"]:
            line += f": mean {row['mean']:.2f}" + (f", scatter {row['cov']:.1%}" if row["cov"] else "")
            if is_deflection:
                line += f", largest {row['largest']:.2f}, {row['unsafe']} over 1.5"
            else:
                line += f", least {row['least']:.2f}, {row['unsafe']} under 0.85"
        typer.echo(line + (f". {row['unfinished']} more have no result." if row["unfinished"] else "."))


def print_limit(results: dict[str, Any]) -> None:
    """Print the results of `damageslab.limit`: section capacities, collapse loads, coefficients and steel volumes."""

    def along_x_and_y(moments: tuple[float, float]) -> str:
        return "{:.2f} along x, {:.2f} along y kN m/m".format(*(moment / 1e3 for moment in moments))

    if results["sagging_Nm_per_m"]:
        typer.echo(f"Sagging capacity: {along_x_and_y(results['sagging_Nm_per_m'])}")
        for edge, moments in results["hogging_Nm_per_m"].items():
            if any(moments):
                typer.echo(f"Hogging capacity, {edge}: {along_x_and_y(moments)}")
    for method, label in HAND_METHODS.items():
        if (load := results[f"{method}_load_N"]) is not None:
            typer.echo(f"{label}: {load / 1e3:.2f} kN, {results[f'{method}_pressure_Pa'] / 1e3:.2f} kPa")
    if (factor := results["layout_load_factor"]) is not None:
        typer.echo(f"Load factor of the layout found on a grid of {results['grid_m']:.3g} m: {factor:.4g}")
    elif results["layout_load_N"] is not None:
        typer.echo("That is for the constant loads alone, scaled to collapse.")
    if plate := results["plate_theory"]:
        values = ", ".join(f"{name} {round(1e4 * value, 1) + 0:g}" for name, value in plate.items())
        typer.echo(f"Plate theory, 1e4 M / (q l^2) and 1e4 w D / (q l^4): {values}")
    if design := results["design_coefficients"]:
        layers = product(("bottom", "top"), "xy")
        values = ", ".join(f"{face} {axis} {1e4 * design[f'{face}_{axis}']:.0f}" for face, axis in layers)
        typer.echo(f"To design the bars, 1e4 M / (q l^2) with l = {design['length_m']:.4g} m: {values}")
        if design["top_band"]:
            typer.echo(f"Top bars are needed within {design['top_band'] * design['length_m']:.2f} m of the edge.")
    if volumes := results["steel_volume_m3"]:
        values = ", ".join(f"{name.replace('_', ' ')} {1e3 * value:.1f}" for name, value in volumes.items())
        typer.echo(f"Steel to carry the yield-line load, litres: {values}")
    for method, reason in results["not_covered"].items():
        typer.echo(f"Not covered by {method.replace('hand methods', 'closed forms')}: {reason}.")
    if results["yield_line_load_N"]:
        typer.echo("These loads are for bending alone. The slab may fail in shear far sooner: run checks that.")


def print_sheet(sheet: "Sheet", system: str) -> None:
    """Print a design's checks, any nonlinear verification and its notes, in the units `SI` or `kgf`."""
    from damageslab.views.pages import shown

    with_unit = partial(shown, system=system, with_unit=True)
    for check in sheet.checks:
        demand, limit = (with_unit(value, check.kind) for value in (check.demand, check.limit))
        typer.echo(f"{'pass' if check.passed else 'FAIL'}  {check.name}: {demand}, limit {limit}")
    if table := sheet.tables.get("verification"):
        for row in table.rows:
            cells = {name: with_unit(value, table.kinds.get(name)) or "not reached" for name, value in row.items()}
            typer.echo("; ".join(f"{name.replace('_', ' ')} {cell}" for name, cell in cells.items()))
    typer.echo("\n".join([*sheet.notes, sheet.edition]))


def print_samples(study: "StudyResult") -> None:
    """Print the statistics of each sampled case of a study, if it has any."""
    from damageslab.studies.sample_words import MODEL_ERROR, SampleWords

    for case in study.sampled.values():
        words = SampleWords(case)
        typer.echo("\n".join(words.lines()))
        print_warnings(list(words.cautions()))
    if study.sampled:
        typer.echo(MODEL_ERROR)
