"""The command that draws a vertical section through a stored run."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import damageslab
from damageslab.cli.options import Folder, quantity

if TYPE_CHECKING:
    from damageslab.cracks.section.tracing import Section

Point = tuple[str, str] | None


def _in_metres(flag: str, point: Point) -> list[float] | None:
    """Read a flag's two lengths, such as "500 mm" "0 m". A flag that is absent gives None."""
    return None if point is None else [quantity(flag, text, "length") or 0.0 for text in point]


def _rows(section: "Section") -> list[dict[str, Any]]:
    """List each point of each crack line. The critical shear crack comes first, with the number 0."""
    numbered: dict[int, Any] = {0: section.shear_crack} if section.shear_crack else {}
    numbered |= dict(enumerate(section.lines, 1))
    return [
        {"crack": number, "s_m": float(s), "z_m": float(z), "width_m": float(width)}
        for number, line in numbered.items()
        for (s, z), width in zip(line.points, line.widths, strict=True)
    ]


def section(
    folder: Folder,
    start: Annotated[
        Point, typer.Option(metavar="X Y", help='Of the line in plan, as "-1 m" "0 m". Default: through the failure.')
    ] = None,
    end: Annotated[Point, typer.Option(metavar="X Y", help="The other end of that line.")] = None,
    step: Annotated[int | None, typer.Option(help="From 1, or back from -1. Default: the step of failure.")] = None,
    out: Annotated[Path, typer.Option(help="Folder for the drawing and the table of its crack lines.")] = Path(),
) -> None:
    """Draw a vertical section through a stored run, with its cracks, their widths and the bars that yielded."""
    ends = _in_metres("--start", start), _in_metres("--end", end)
    result = damageslab.open_result(folder)
    found = damageslab.section(result, *ends, step=step)
    from damageslab.runtime.files import write_csv
    from damageslab.views.figures import save
    from damageslab.views.section import words
    from damageslab.views.text.measures import Measures

    show = Measures(result.case.units)
    name = f"{folder.resolve().name}-section-{found.step}"
    drawing = save(damageslab.section_figure(result, found), out / f"{name}.png")
    typer.echo(f"Section {words.line_words(found, show)}. {words.step_words(result, found.step, show)}")
    typer.echo(words.finding(result, found, show))
    typer.echo(f"Drawing: {drawing}")
    if rows := _rows(found):
        write_csv(out / f"{name}.csv", rows)
        typer.echo(f"Lines:   {out / f'{name}.csv'}")
