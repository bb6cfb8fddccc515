"""The `damageslab` command. Exit status: 0 done, 1 the analysis or a check failed, 2 bad input."""

import errno
import gc
import sys
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import damageslab
from damageslab.cli import inverse, options, terminal
from damageslab.cli.assess import assess
from damageslab.cli.hand import design, limit, steel
from damageslab.cli.options import CaseName, DeviceName, Drawings, Figures, Folder, Out, Overwrite
from damageslab.cli.section import section
from damageslab.runtime.errors import naming_flags
from damageslab.runtime.process import tune_process

if TYPE_CHECKING:
    from damageslab.solve.steps import Step

app = typer.Typer(
    help="Reinforced-concrete slabs from first crack to collapse.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.callback()
def _before_any_command(context: typer.Context) -> None:
    """Make error messages name the command's flags, in place of Python's arguments."""
    context.with_resource(naming_flags())


@app.command()
def run(
    case: CaseName,
    out: Out,
    figures: Figures = True,
    device: DeviceName = "cpu",
    resume: Annotated[bool, typer.Option("--resume", help="Go on from the steps stored in that folder.")] = False,
    overwrite: Overwrite = False,
) -> None:
    """Analyse one slab."""
    from damageslab.views.painter import Painter

    loaded = damageslab.load_case(case)
    shown = terminal.print_reading(loaded)
    if loaded.fails_by_cracks:  # such a run may take hours, which the user should know before it starts
        inspection = damageslab.check(loaded)
        terminal.print_time(inspection.seconds)
        terminal.print_warnings(inspection.warnings, shown)
        shown += inspection.warnings
    with closing(Painter()) as painter:
        with terminal.progress_bar(loaded) as show_progress:

            def on_step(step: "Step") -> None:
                show_progress(step)
                if figures:  # The drawing process starts only now, since compiling takes every core until step 1.
                    painter.start(loaded)

            result = damageslab.analyse(loaded, out, overwrite=overwrite, resume=resume, device=device, on_step=on_step)
        terminal.print_summary(result, shown)
        typer.echo(f"Results: {out}")
        if figures and result.stop_reason != "interrupted":
            painter.begin(result, out)
            from damageslab.views.report import key_steps

            only_steps = key_steps(result)
            typer.echo(f"Report:  {damageslab.write_report(result, out, painter, only_steps)}")
            typer.echo(f"Figures: {out / 'figures'}")
            if only_steps:
                typer.echo(f"vtk/ and cracks.h5 hold the peak and the last step. For all: damageslab report {out}")
    raise typer.Exit(0 if result.finished else 1)


@app.command()
def cases() -> None:
    """List the bundled cases, studies and floors."""
    from damageslab.case.bundled import EDITABLE
    from damageslab.case.read import read_toml

    for kind in EDITABLE:
        for name, path in damageslab.bundled(kind).items():
            typer.echo(f"{name:<22}{kind:<7}{read_toml(path)['title']}")


@app.command()
def new(
    name: Annotated[str, typer.Argument(help="A name from `damageslab cases`.")],
    out: Annotated[Path | None, typer.Option(help="The file to write. Default: NAME.toml.")] = None,
) -> None:
    """Copy a bundled file to edit."""
    typer.echo(f"Wrote {damageslab.copy_case(name, out)}")


@app.command()
def check(
    case: CaseName,
    out: Drawings = Path(),
    solve: Annotated[bool, typer.Option(help="Solve one elastic step, to map the use of the shear resistance.")] = True,
) -> None:
    """Read a case, estimate its size and time, and draw its mesh and its shear check."""
    loaded = damageslab.load_case(case)
    shown = terminal.print_reading(loaded)
    inspection = damageslab.check(loaded)
    from damageslab.advice.inspection import elastic_shear
    from damageslab.response.formula_failure import by_the_formula
    from damageslab.views.figures import save
    from damageslab.views.plots.layout import layout_figure
    from damageslab.views.plots.shear import shear_figure

    layout = inspection.layout
    typer.echo(f"{inspection.elements} hexahedra, {len(layout.links.area)} links, {inspection.unknowns} unknowns")
    typer.echo(f"Memory: about {inspection.memory / 1e9:.1f} GB")
    terminal.print_time(inspection.seconds)
    terminal.print_warnings(inspection.warnings, shown)
    typer.echo(f"Drawing: {save(layout_figure(loaded, layout), out / f'{Path(case).stem}-mesh.png')}")
    if loaded.fails_by_cracks:  # the map is the formula's, and the fine mesh would only slow it down
        inspection = damageslab.check(by_the_formula(loaded))
    places = elastic_shear(inspection) if solve else []
    one_way = places[-1].by_cell if places else None  # one-way shear is listed last
    punching = [(*place.at, place.utilisation) for place in places if place.mode == "punching"]
    subject = "Shear in the uncracked slab, under the loads as given" if solve else "Punching perimeters"
    figure = shear_figure(loaded, inspection.layout.mesh, one_way, punching, subject)
    typer.echo(f"Shear:   {save(figure, out / f'{Path(case).stem}-shear.png')}")


@app.command()
def validate(
    out: Out,
    tests: Annotated[
        list[str] | None,
        typer.Argument(help="Bundled tests, `fracture`, `shear`, files or folders. Default: the slabs."),
    ] = None,
    curve: Annotated[list[str] | None, typer.Option(metavar="TEST=FILE", help="A measured curve, as CSV.")] = None,
    overwrite: Overwrite = False,
    table: Annotated[Path | None, typer.Option(help="A CSV table of tests to run instead. It resumes.")] = None,
    workers: Annotated[int | None, typer.Option(help="Processes for the table. Default: one per core.")] = None,
    curve_column: Annotated[
        list[str] | None,
        typer.Option(metavar="TEST=COLUMN", help="The heading or number of a column of that curve, if several fit."),
    ] = None,
) -> None:
    """Run the laboratory tests and their checks, or a table of tests."""
    curves = options.curve_files(curve or [], curve_column or [])
    if table:
        if tests or curve:
            raise damageslab.InputError("--table: cannot go with named tests or --curve. Run them apart.")
        scores = damageslab.validate_table(table, out, workers=workers, on_test=terminal.print_score)
        terminal.print_statistics(scores["statistics"])
        typer.echo(f"Report: {out / 'report.html'}")
        raise typer.Exit(0 if all(test["ratio"] for test in scores["tests"]) else 1)
    from damageslab.laboratory.gate import fingerprint, remember

    code = fingerprint()  # taken first, in case the source is edited while the tests run
    on_test = terminal.print_comparison
    validation = damageslab.validate(out, tests or (), curves=curves, overwrite=overwrite, on_test=on_test)
    if not tests and not curves:  # a study need not repeat a full validation of the same code
        remember(validation, code)
    terminal.print_verdict(validation.data())
    typer.echo(f"Report: {damageslab.write_validation_report(validation, out)}")
    raise typer.Exit(1 if validation.failures else 0)


@app.command()
def study(
    study: Annotated[str, typer.Argument(help="A study file, or the name of a bundled study.")],
    out: Out,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    device: DeviceName = "cpu",
    figures: Figures = True,
    skip_validation: Annotated[bool, typer.Option("--skip-validation", help="Mark all output unvalidated.")] = False,
) -> None:
    """Validate the code, then run the missing or changed cases of a study."""
    loaded = damageslab.load_study(study)
    typer.echo(f"{len(loaded.runs)} runs" + ("" if skip_validation else ", after the laboratory tests if they are due"))
    try:
        result = damageslab.run_study(
            loaded,
            out,
            workers=workers,
            scheduler=scheduler,
            device=device,
            figures=figures,
            skip_validation=skip_validation,
            on_test=terminal.print_comparison,
            on_run=lambda name, outcome: typer.echo(f"{name}: {outcome}"),
        )
    except damageslab.ValidationFailed as error:
        typer.echo(error, err=True)
        raise typer.Exit(1) from None
    terminal.print_samples(result)
    table = "statistics.csv" if result.sampled else "coefficients.csv"
    typer.echo(f"Table:  {out / table}\nReport: {damageslab.write_study_report(result)}")
    raise typer.Exit(0 if result.finished else 1)


@app.command()
def report(folder: Folder) -> None:
    """Rebuild the figures and the report of a stored run or study."""
    if (folder / "assessment.json").exists():
        raise damageslab.InputError(f"{folder}: holds an assessment. Run assess again, which keeps its analyses.")
    if (folder / "study.json").exists():
        stored_study = damageslab.StudyResult(folder)
        for result in stored_study.results.values():
            damageslab.write_report(result, result.folder)
        stored_study.write_tables()
        typer.echo(f"Report: {damageslab.write_study_report(stored_study)}")
    else:
        typer.echo(f"Report: {damageslab.write_report(damageslab.open_result(folder), folder)}")


@app.command()
def view(
    folder: Folder,
    save: Annotated[
        bool, typer.Option("--save", help="Write the views and a GIF instead of opening a window.")
    ] = False,
) -> None:
    """Show a stored run in three dimensions, with a slider over its steps."""
    result = damageslab.open_result(folder)
    if save:
        typer.echo("\n".join(f"Figure: {path}" for path in damageslab.write_scenes(result, folder)))
    else:
        damageslab.view(result)


@app.command()
def top_bars(case: CaseName, out: Drawings = Path()) -> None:
    """Find where the elastic moments hog, and print top bars for that zone."""
    from damageslab.advice.figures import hogging_figure
    from damageslab.case.write import toml_text
    from damageslab.views.figures import save

    loaded = damageslab.load_case(case)
    proposal = damageslab.propose_top_bars(loaded)
    drawing = save(hogging_figure(loaded, proposal.zones), out / f"{Path(case).stem}-top-bars.png")
    typer.echo(f"# Drawing: {drawing}\n# This proposes the extent only: check the bars' size and spacing.")
    typer.echo("\n".join(f"[[reinforcement]]\n{toml_text(table)}" for table in proposal.tables) or "# No moment hogs.")


@app.command()
def converge(
    case: CaseName,
    out: Annotated[Path | None, typer.Option(help="Folder for convergence.csv.")] = None,
    tolerance: Annotated[float, typer.Option(help="Change of the strain energy that counts as settled.")] = 0.01,
    meshes: Annotated[int, typer.Option(help="The most meshes to try.")] = 4,
) -> None:
    """Halve the element size until the elastic strain energy settles."""
    from damageslab.runtime.files import write_csv

    loaded = damageslab.load_case(case)
    rows = []
    typer.echo(f"{'size, mm':>10}{'hexahedra':>11}{'energy, J':>12}{'change':>9}")
    for row in damageslab.converge_mesh(loaded, tolerance, meshes):
        change = "" if row.change is None else f"{row.change:+.2%}"
        typer.echo(f"{row.size_m * 1e3:10.1f}{row.elements:11}{row.strain_energy_J:12.5g}{change:>9}")
        rows.append(row._asdict())
    if out:
        out.mkdir(parents=True, exist_ok=True)
        write_csv(out / "convergence.csv", rows)
    typer.echo(f'Settled: use size = "{row.size_m * 1e3:.4g} mm".' if row.converged else "Not settled. Raise --meshes.")
    raise typer.Exit(0 if row.converged else 1)


for command in (section, assess, limit, steel, design, inverse.sensitivity, inverse.calibrate, inverse.optimise):
    app.command()(command)


def main() -> None:
    """Run the command line, and turn the errors that a user can mend into a message and an exit status."""
    tune_process()
    gc.set_threshold(500_000)  # collect garbage rarely: imports make about 300,000 objects and little garbage
    try:
        app(prog_name="damageslab")
    except damageslab.InputError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2)
    except OSError as error:
        typer.echo(f"Error: a file could not be read or written: {error}", err=True)
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            typer.echo("The steps stored so far are kept. Make room, then go on with --resume.", err=True)
        sys.exit(1)
    except MemoryError:
        typer.echo("Error: out of memory. The steps stored so far are kept. Use a larger mesh.size.", err=True)
        sys.exit(1)
    finally:
        gc.freeze()  # skips Python's last garbage collection, so the command exits sooner
