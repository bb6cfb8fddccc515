"""A stored study, and its tables."""

import json
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from damageslab.case.derived.panels import floor_panels
from damageslab.design.coefficients import classify, coefficient_table, table_text
from damageslab.design.coverage import NotCovered
from damageslab.design.plates import plate_coefficients
from damageslab.runtime.errors import InputError
from damageslab.runtime.files import write_csv, write_whole
from damageslab.runtime.units import to_si
from damageslab.store.coefficients import concrete_coefficients
from damageslab.store.result import Result, open_result
from damageslab.studies.sample_tables import SAMPLE_TABLES
from damageslab.studies.sampled import Sample, SampledCase

FORMAT_VERSION = 1
PLAN = "study.json"
OUTPUTS = ("runs.csv", "coefficients.csv", "panels.csv", "comparisons.csv", "table.csv", "report.html", *SAMPLE_TABLES)
SUMMARY_COLUMNS = ("stop_reason", "peak_load_N", "cracking_load_N", "yield_load_N", "deflection_m", "elements", "steps")
Row = dict[str, Any]


def _elastic_coefficients(summary: dict[str, Any]) -> dict[str, float]:
    return summary.get("coefficients", {}).get("elastic", {})


def _panel_rows(result: Result, names: list[str]) -> Iterator[Row]:
    """Yield a row for each moment that the tables of coefficients list for a floor's named panels.

    A moment may occur at several places of a panel, and the elastic coefficient of largest magnitude counts. A panel of
    a type that the tables do not cover gives no rows.
    """
    case = result.case
    elastic = _elastic_coefficients(result.summary)
    has_walls = any(support.is_wall or support.knife_edges(case.slab) for support in case.supports)
    supported_on = "beams" if case.beams else "walls" if has_walls else "columns"
    for name, panel in floor_panels(case).items():
        with suppress(NotCovered):
            length_x, length_y = np.ptp(panel.box, axis=0).tolist()
            kind = classify(length_x, length_y, panel.continuous)
            described = {"type": kind.type, "joint": panel.joint, "on": supported_on, "m": kind.ratio}
            for moment in sorted(set(kind.moments.values())) if name.lower() in names else ():
                keys = [f"{name}_{place}" for place, at_place in kind.moments.items() if at_place == moment]
                if values := [elastic[key] for key in keys if key in elastic]:
                    yield {"panel": name, "moment": moment, **described, "elastic": max(values, key=abs)}


class StudyResult:
    """A stored study. `results` holds its runs by folder name.

    `runs`, `coefficients`, `panels` and `comparisons` are the rows of its tables. With `samples`, `sampled` holds the
    statistics of each combination, by folder name.
    """

    def __init__(self, folder: str | Path) -> None:
        """Open the folder that `run_study` wrote."""
        self.folder = Path(folder)
        try:
            self.plan = json.loads((self.folder / PLAN).read_bytes())
            is_newer = self.plan["format_version"] > FORMAT_VERSION
            runs = self.plan["runs"]
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(f"{self.folder / PLAN}: is missing or damaged. Run the study again there.") from None
        if is_newer:
            raise InputError(f"{self.folder / PLAN}: has a newer format than this version reads. Upgrade damageslab.")
        stored = [run["folder"] for run in runs if not run["fault"]]
        self.results = {name: open_result(self.folder / "runs" / name) for name in stored}

    @property
    def finished(self) -> bool:
        """Tell whether every run ended on its target or in collapse."""
        return len(self.results) == len(self.plan["runs"]) and all(result.finished for result in self.results.values())

    def _head(self, run: Row) -> Row:
        """Return the first columns of every table, which name the run and its values of the grid."""
        return {"case": run["name"], "folder": run["folder"], "validation": self.plan["validation"], **run["values"]}

    @cached_property
    def runs(self) -> list[Row]:
        """Return a row for each run: how it ended, its main loads and its warnings."""
        rows = []
        for run in self.plan["runs"]:
            row = self._head(run) | dict.fromkeys(SUMMARY_COLUMNS) | {"stop_reason": "failed", "remarks": run["fault"]}
            if result := self.results.get(run["folder"]):
                area = result.case.slab.outline.area
                loads = [0.0, *result.curve["load_N"].tolist()]  # a run may have no steps
                row |= {name: result.summary[name] for name in SUMMARY_COLUMNS}
                pressures = {"peak_pressure_Pa": result.summary["peak_load_N"], "last_pressure_Pa": loads[-1]}
                row |= {name: None if result.loaded_in_plane else load / area for name, load in pressures.items()}
                failure = result.summary.get("failure") or {}
                row |= {"failure": failure.get("mode"), "failure_load_N": failure.get("load_N")}
                row["remarks"] = " ".join(result.summary["warnings"])
            rows.append(row)
        return rows

    def _coefficient_rows(self, run: Row, result: Result) -> Iterator[Row]:
        """Yield each moment coefficient of a run, beside that of plate theory and the published ones."""
        theory: dict[str, float] = {}
        with suppress(NotCovered):
            theory = plate_coefficients(result.case)
        # The largest value of a run that stopped early would not be that of the slab.
        inelastic = result.summary.get("coefficients", {}).get("inelastic", {}) if result.finished else {}
        of_concrete = concrete_coefficients(result) if result.finished else {}
        for point, elastic in _elastic_coefficients(result.summary).items():
            row = self._head(run) | {"point": point, "elastic": elastic, "inelastic": inelastic.get(point)}
            row |= {"plate_theory": theory.get(point), "concrete_alone": of_concrete.get(point)}
            for kind in ("elastic", "inelastic"):
                value = run["published"].get(kind, {}).get(point.lower())
                row[f"published_{kind}"] = None if value is None else value / 1e4  # published as 10⁴ M / (q l²)
            yield row

    def _stored_runs(self) -> list[tuple[Row, Result]]:
        return [(run, self.results[run["folder"]]) for run in self.plan["runs"] if run["folder"] in self.results]

    @cached_property
    def coefficients(self) -> list[Row]:
        return [row for run, result in self._stored_runs() for row in self._coefficient_rows(run, result)]

    @cached_property
    def panels(self) -> list[Row]:
        """Return the coefficients of each floor's listed panels. Of sides that are alike, the largest counts."""
        table = coefficient_table(self.plan["table"]) if self.plan["table"] else None
        rows = []
        for run, result in self._stored_runs():
            for row in _panel_rows(result, run["panels"]):
                published, doubtful = None, False
                with suppress(NotCovered):
                    if table:
                        value, doubtful = table.entry(row["type"], row["moment"], row["joint"], row["m"])
                        published = value / 1e4  # tabulated as 10⁴ M / (q l²)
                rows.append(self._head(run) | row | {"published": published, "doubtful": doubtful})
        return rows

    @cached_property
    def comparisons(self) -> list[Row]:
        """Return each comparison that the study asks for, with the relative difference if both runs give a number."""
        quantities = {run["name"]: r.summary | _elastic_coefficients(r.summary) for run, r in self._stored_runs()}
        rows = []
        for asked in self.plan["comparisons"]:
            value = quantities.get(asked["case"], {}).get(asked["quantity"])
            reference = quantities.get(asked["against"], {}).get(asked["quantity"])
            difference = None
            if isinstance(value, float) and isinstance(reference, float) and reference:
                difference = value / reference - 1
            rows.append(asked | {"validation": self.plan["validation"], "difference": difference})
        return rows

    @cached_property
    def sampled(self) -> dict[str, SampledCase]:
        """Return the samples of each combination of cases, variants and grid. It is empty without `samples`."""
        cases: dict[str, SampledCase] = {}
        for run in self.plan["runs"]:
            if parent := run.get("sample_of"):
                width, load = self.plan["crack_width"], self.plan["crack_load"]
                new = SampledCase(self._head(parent), [], to_si(width, "length"), load and to_si(load, "force"))
                sample = Sample(self._head(run), self.results.get(run["folder"]), run["fault"])
                cases.setdefault(parent["folder"], new).samples.append(sample)
        return cases

    def write_tables(self) -> None:
        """Write the study's CSV files into its folder."""
        write_csv(self.folder / "runs.csv", self.runs)
        write_csv(self.folder / "coefficients.csv", self.coefficients, ("case", "folder", "validation"))
        for name, rows_of in SAMPLE_TABLES.items() if self.sampled else ():
            write_csv(self.folder / name, [row for case in self.sampled.values() for row in rows_of(case)])
        if self.comparisons:
            write_csv(self.folder / "comparisons.csv", self.comparisons)
        if self.panels:
            write_csv(self.folder / "panels.csv", self.panels)
            mark = "" if self.plan["validation"] == "passed" else f"{self.plan['validation']}: "
            title = f"{mark}{self.plan['title']} as computed by damageslab"
            write_whole(self.folder / "table.csv", table_text(title, self.panels))
