"""The tables of a study with samples."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from damageslab.studies.sampled import Row, SampledCase


def _sample_rows(case: SampledCase) -> Iterator[Row]:
    """Yield each sample's inputs and outcome. A load that is unknown is given as what the sample carried at least."""
    for number, sample in enumerate(case.samples):
        row = sample.head | {"outcome": sample.outcome, "unit": case.unit}
        for name, distribution in case.distributions.items():
            load, is_known = float(distribution.loads[number]), distribution.known[number]
            row |= {name: load if is_known else None, f"{name}_at_least": None if is_known else load}
        failure = sample.result.failure if sample.result else None
        x, y = failure.at_m if failure else (None, None)
        yield row | {"failure_x_m": x, "failure_y_m": y, "remarks": " ".join(sample.remarks)}


def _statistics_rows(case: SampledCase) -> Iterator[Row]:
    """Yield the statistics of the cracking load and of the failure load."""
    for name, distribution in case.distributions.items():
        row = case.head | {
            "load": name,
            "unit": case.unit,
            "sense": int(distribution.sense),
            "samples": len(case.samples),
        }
        row |= {"known": int(distribution.known.sum()), "mean_of_known": distribution.mean}
        row |= {"cov_of_known": distribution.cov}
        for label, fractile in (("median", distribution.fractile(0.5)), ("fractile_5", distribution.fractile())):
            row |= {label: fractile.value, f"{label}_is_lower_bound": fractile.is_lower_bound}
            row |= {f"{label}_low": fractile.low, f"{label}_high": fractile.high}
        yield row


def _mode_rows(case: SampledCase) -> Iterator[Row]:
    for outcome, share in case.modes.items():
        yield case.head | {"outcome": outcome} | share._asdict()


def _crack_rows(case: SampledCase) -> Iterator[Row]:
    """Yield the share of the samples with a crack on each face, for each pixel that lies on the slab."""
    if not (found := case.crack_map):
        return
    for i, j in product(range(len(found.x)), range(len(found.y))):
        shares = {face: round(float(values[i, j]), 4) for face, values in found.shares.items()}
        if np.isfinite(shares["top"]):
            yield case.head | {"x_m": round(float(found.x[i]), 6), "y_m": round(float(found.y[j]), 6)} | shares


# The function that gives a case's rows, by the name of the file.
SAMPLE_TABLES = {
    "samples.csv": _sample_rows,
    "statistics.csv": _statistics_rows,
    "modes.csv": _mode_rows,
    "crack-map.csv": _crack_rows,
}
