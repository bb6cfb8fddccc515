"""The commands that use gradients."""

import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import damageslab
from damageslab.cli.options import CaseName, Out, Overwrite, by_path, quantity, share, total_load
from damageslab.cli.terminal import print_reading, print_warnings
from damageslab.runtime.numbers import kilonewtons

if TYPE_CHECKING:
    from damageslab.case.schema import Case

SHOWN_UNITS = {"Pa": ("MPa", 1e6), "m": ("mm", 1e-3), "m^2": ("mm^2", 1e-6)}  # by the SI unit, with their sizes


def sensitivity(
    case: CaseName,
    out: Out,
    scatter: Annotated[
        list[str] | None,
        typer.Option(metavar="PATH=SHARE", help="An input and its coefficient of variation. Default: a usual set."),
    ] = None,
    samples: Annotated[int, typer.Option(help="Check the scatter with this many random analyses.")] = 0,
    deflection_at: Annotated[
        str | None, typer.Option(metavar="LOAD", help="Map the deflection at this load, in place of the failure load.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Rank the inputs by their effect on the failure load, give its scatter, and map where they matter."""
    from damageslab.cli.answers import answer_folder
    from damageslab.inverse.figures import maps_figure, sensitivity_figure
    from damageslab.inverse.maps import maps_of
    from damageslab.inverse.ranking import ranked
    from damageslab.runtime.files import write_csv
    from damageslab.views.figures import save

    loaded = damageslab.load_case(case)
    stated = {path: share("--scatter", text) for path, text in by_path("--scatter", scatter, "steel.fy=6%").items()}
    load = total_load("--deflection-at", deflection_at, loaded.slab.outline.area)
    with answer_folder(out, "sensitivity", ("maps.png", "maps.csv"), overwrite) as write_answer:
        print_reading(loaded)
        ranking, replay, adjoint = ranked(loaded, stated, samples)
        write_answer(ranking, ranking["inputs"], sensitivity_figure(loaded, ranking))
        maps = maps_of(replay, load, adjoint)
        save(maps_figure(maps), out / "maps.png")
        write_csv(out / "maps.csv", maps.rows())
    typer.echo(f"{'input':<36}{'d ln P / d ln input':>20}{'its scatter':>13}{'of the load':>13}")
    for row in ranking["inputs"]:
        typer.echo(f"{row['input']:<36}{row['elasticity']:20.3f}{row['scatter']:13.1%}{row['load_scatter']:13.1%}")
    typer.echo(f"The load of {kilonewtons(ranking['load_N'])} scatters by {ranking['scatter']:.1%}, to first order.")
    typer.echo(f"The inputs' scatters are {ranking['scatters_are']}. The model's own error comes on top.")
    sampled = ranking["sampled"]
    if sampled and sampled["scatter"]:
        typer.echo(f"{sampled['count']} samples scatter by {sampled['scatter']:.1%}; {sampled['left_out']} left out.")
    print_warnings(list(dict.fromkeys(ranking["warnings"] + maps.warnings)))
    typer.echo(f"Figure: {out / 'sensitivity.png'}")
    typer.echo(f"Maps:   {out / 'maps.png'}")
    raise typer.Exit(0 if ranking["finished"] else 1)


def _bounds(case: "Case", items: list[str] | None) -> dict[str, tuple[float, float]]:
    """Read each PATH=LOW:HIGH of `--bounds` in SI. The two ends need a unit if that input has one."""
    from damageslab.inverse.derivatives.inputs import find_inputs
    from damageslab.runtime.units import KINDS

    bounds = {}
    for path, text in by_path("--bounds", items, '"concrete.ft=1 MPa:4 MPa"').items():
        unit = find_inputs(case, [path], "--bounds")[0].unit
        kind = next((kind for kind, (si_unit, _) in KINDS.items() if si_unit == unit), None)
        ends = text.split(":")
        if len(ends) != 2:
            raise damageslab.InputError(f"--bounds: {path} needs two values. Put a colon between them.")
        low, high = ((quantity("--bounds", end, kind) or 0.0) if kind else share("--bounds", end) for end in ends)
        bounds[path] = low, high
    return bounds


def calibrate(
    case: CaseName,
    curve: Annotated[Path, typer.Option(help="The measured deflection and load, as CSV with units in its heading.")],
    fit: Annotated[list[str], typer.Option(metavar="PATH...", help="The inputs to fit, as concrete.ft steel.fy.")],
    more: Annotated[list[str] | None, typer.Argument(hidden=True)] = None,
    out: Annotated[Path | None, typer.Option(help="Folder for the results. Default: CASE-fit.")] = None,
    bounds: Annotated[
        list[str] | None, typer.Option(metavar="PATH=LOW:HIGH", help="Default: 0.4 to 2.5 times the case's value.")
    ] = None,
    iterations: Annotated[int, typer.Option(help="The most analyses.")] = 15,
    overwrite: Overwrite = False,
    curve_column: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="The heading or number of a column of the curve, if several fit."),
    ] = None,
) -> None:
    """Fit inputs to a measured load-deflection curve."""
    from damageslab.cli.answers import answer_folder, write_case
    from damageslab.inverse.figures import fit_figure
    from damageslab.laboratory.measured import read_curve

    loaded = damageslab.load_case(case)
    out = out or Path(f"{Path(case).stem}-fit")
    # --fit takes one word, and those that follow it arrive as `more`.
    paths = " ".join([*fit, *(more or ())]).replace(",", " ").split()
    measured = read_curve(curve, loaded.slab.outline.area, curve_column or (), "--curve-column")
    limits = _bounds(loaded, bounds)
    with answer_folder(out, "calibration", ["fitted.toml"], overwrite) as write_answer:
        fitted, data, curves = damageslab.calibrate(
            loaded,
            measured,
            paths,
            bounds=limits,
            iterations=iterations,
            on_iteration=lambda number, error: typer.echo(f"iteration {number}  RMS error {error:.2%}", err=True),
        )
        write_case(out / "fitted.toml", fitted, data["note"])
        write_answer(data, data["inputs"], fit_figure(loaded, curves, data))
    for row in data["inputs"]:
        unit, size = SHOWN_UNITS.get(row["unit"], (row["unit"], 1))
        start, value, error = (row[key] / size for key in ("start", "fitted", "standard_error"))
        typer.echo(f"{row['input']:<36}{start:10.5g} -> {value:.5g} +/- {error:.2g} {unit}")
    typer.echo(f"RMS error {data['start_rms']:.1%} -> {data['fitted_rms']:.1%}. {data['note']}")
    print_warnings(data["warnings"])
    typer.echo(f"Case:   {out / 'fitted.toml'}\nFigure: {out / 'calibration.png'}")


def optimise(
    case: CaseName,
    out: Out,
    load: Annotated[str | None, typer.Option(help="A total load or pressure. Default: the loads at factor 1.")] = None,
    deflection: Annotated[str | None, typer.Option(help='The most under the service load, as "20 mm".')] = None,
    service: Annotated[str | None, typer.Option(help="That load. Default: the required one over 1.4.")] = None,
    min_ratio: Annotated[
        list[str] | None, typer.Option(help="Of the section: once, or once for each table. Default: 0.0018.")
    ] = None,
    spacing_step: Annotated[str, typer.Option(help="Spacings are multiples of this.")] = "5 mm",
    overwrite: Overwrite = False,
) -> None:
    """Find the least steel for a required load and a deflection limit."""
    from damageslab.cli.answers import answer_folder, write_case
    from damageslab.views.plots.curves import curve_figure

    loaded = damageslab.load_case(case)
    with answer_folder(out, "optimisation", ["optimised.toml", "check"], overwrite) as write_answer:
        print_reading(loaded)
        best, data, result = damageslab.optimise(
            loaded,
            load=total_load("--load", load, loaded.slab.outline.area),
            deflection=quantity("--deflection", deflection, "length"),
            service_load=total_load("--service", service, loaded.slab.outline.area),
            min_ratio=[share("--min-ratio", text) for text in min_ratio or ["0.0018"]],
            spacing_step=quantity("--spacing-step", spacing_step, "length") or 0.0,
            on_iteration=lambda number, volume, short: typer.echo(
                f"iteration {number}  steel {volume * 1e3:.1f} litres  margin {-short:+.1%}", err=True
            ),
        )
        write_case(out / "optimised.toml", best, "" if data["passed"] else "This design FAILS its requirements.")
        shutil.copytree(result.folder, out / "check", dirs_exist_ok=True)
        write_answer(data, data["tables"], curve_figure(result))
    for row in data["tables"]:
        bars = f"{row['diameter_m'] * 1e3:.3g} mm at {row['spacing_m'] * 1e3:.4g} mm"
        least = f"{row['least_m2_per_m'] * 1e6:.0f} mm^2/m{', the minimum' if row['at_minimum'] else ''}"
        typer.echo(f"{row['table']}: {row['face']}, needs {least}; use {bars}")
    start, least_volume, rounded = (1e3 * data[f"{name}_volume_m3"] for name in ("start", "least", "rounded"))
    typer.echo(f"Steel, litres: {start:.4g} at the start, {least_volume:.4g} at least, {rounded:.4g} as laid")
    carried = f"carries {kilonewtons(data['capacity_N'])} of the required {kilonewtons(data['required_load_N'])}"
    typer.echo(f"{'pass' if data['passed'] else 'FAIL'}  A fresh analysis with shear {carried}.")
    if data["deflection_m"]:
        typer.echo(
            f"      It deflects {data['deflection_m'] * 1e3:.3g} mm under {kilonewtons(data['service_load_N'])}."
        )
    print_warnings(data["warnings"])
    typer.echo(f"Case: {out / 'optimised.toml'}")
    raise typer.Exit(0 if data["passed"] else 1)
