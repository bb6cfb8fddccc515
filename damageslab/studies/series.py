"""Run a table of laboratory tests on workers. Tests that are already done with this code are kept."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from damageslab.case.read import make_case
from damageslab.case.syntax.overrides import overridden
from damageslab.laboratory.row_cases import ASSUMED, row_case
from damageslab.laboratory.rows import Line, SustainedRow, read_rows
from damageslab.laboratory.scores import Score, deflection_statistics, load_statistics, score
from damageslab.laboratory.table_report import write_table_report
from damageslab.runtime.errors import InputError
from damageslab.runtime.files import folder_name, write_csv, write_json
from damageslab.store.folder import TABLE, claimed, refuse_to_replace
from damageslab.store.result import Result
from damageslab.studies.jobs import Job, faults_of
from damageslab.studies.sweep import is_done

FORMAT_VERSION = 1


def _by_folder(lines: list[Line]) -> dict[str, Line]:
    """Name a folder for each test. One whose name is taken gets its line number too."""
    named: dict[str, Line] = {}
    for line in lines:
        name = folder_name(f"{line.row.series} {line.row.name}")
        named[f"{name}_{line.number}" if name in named else name] = line
    return named


def validate_table(
    table: str | Path,
    out: str | Path,
    *,
    changes: Mapping[str, Any] | None = None,
    workers: int | None = None,
    on_test: Callable[[Score], None] = lambda score: None,
) -> dict[str, Any]:
    """Run a table of tests, and return the content of `table.json`.

    `changes` are set in every case. Call this under a `__main__` guard.
    """
    lines = read_rows(Path(table))
    named = _by_folder(lines)
    folder = Path(out).resolve()
    scores: dict[str, Score] = {}

    def finish(name: str, fault: str) -> None:
        """Score a test whose run has ended, or that has a `fault` in place of a result."""
        scores[name] = score(named[name], None if fault else Result(folder / "runs" / name), fault)
        on_test(scores[name])

    with claimed(folder, TABLE):
        # This command writes table.json first. Without it, such files belong to something else.
        if not (folder / TABLE).exists():
            refuse_to_replace(folder, ("scores.csv", "report.html"), "move that file")
            write_json(folder / TABLE, {"format_version": FORMAT_VERSION})
        jobs = {}
        for name, line in named.items():
            try:
                case = make_case(overridden(row_case(line.row), changes or {}))
            except InputError as error:
                finish(name, f"line {line.number}: {error}")
                continue
            if is_done(case, folder / "runs" / name, figures=False):
                finish(name, "")
            else:
                jobs[name] = Job.of(case, folder / "runs" / name)
        for name, fault in faults_of(jobs, workers, None, "cpu"):
            finish(name, fault)
        tests = [scores[name] for name in named]
        kind = type(lines[0].row)
        statistics = deflection_statistics(tests) if kind is SustainedRow else load_statistics(tests)
        head = {"format_version": FORMAT_VERSION, "title": Path(table).name, "changes": dict(changes or {})}
        data = head | {"assumed": ASSUMED[kind], "statistics": statistics, "tests": tests}
        write_json(folder / TABLE, data)
        write_csv(folder / "scores.csv", tests)
        write_table_report(data, folder, is_sustained=kind is SustainedRow)
    return data
