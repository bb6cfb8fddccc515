"""The files of a command that answers one question: its data, its table and its figure."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from damageslab.runtime.files import write_csv, write_json
from damageslab.views.figures import save


def write_answer(
    folder: Path, name: str, data: dict[str, Any], rows: Sequence[Mapping[str, Any]], figure: Figure
) -> None:
    write_json(folder / f"{name}.json", {"format_version": 1} | data)
    write_csv(folder / f"{name}.csv", rows)
    save(figure, folder / f"{name}.png")
