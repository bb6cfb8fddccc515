"""Which inputs matter for the failure load, and how much it scatters with them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from damageslab.analysis import analyse, uninterrupted
from damageslab.case.schema import Case
from damageslab.inverse.derivatives.backward import Adjoint, by_inputs, sweep_backward
from damageslab.inverse.derivatives.directions import directions_of
from damageslab.inverse.derivatives.inputs import find_inputs, leaves, with_values
from damageslab.inverse.derivatives.objectives import of_capacity
from damageslab.inverse.derivatives.replay import Replay
from damageslab.inverse.smoothness import DID_NOT_FAIL, capacity_warnings
from damageslab.laboratory import scores
from damageslab.laboratory.checks import carried_load
from damageslab.runtime.errors import InputError, option

# Coefficients of variation, by the key's name. They are assumptions. Those of ft, E and Gf come on top of that of fc.
USUAL_SCATTERS = {
    "concrete.fc": 0.15,
    "concrete.ft": 0.15,
    "concrete.E": 0.08,
    "concrete.Gf": 0.2,
    "slab.thickness": 0.03,
    "fy": 0.06,
    "area": 0.02,
    "axis_distance": 0.15,
}
MOST_TABLES = 4  # with more, one input stands for the same key of all of them


def usual_scatters(case: Case) -> dict[str, float]:
    """Return the assumed coefficient of variation of each input of a case that usually scatters, by its path."""
    scatters = {}
    for leaf in leaves(case):
        table, _, key = leaf.path.rpartition(".")
        scatter = USUAL_SCATTERS.get(leaf.path) or USUAL_SCATTERS.get(key)
        if scatter and not table.startswith(("bars", "beams", "studs")):
            # With many reinforcement tables, one input stands for the same key in all of them.
            together = table.startswith("reinforcement") and len(case.reinforcement) > MOST_TABLES
            scatters[f"reinforcement.{key}" if together else leaf.path] = scatter
    return scatters


def _sampled(case: Case, scatters: Mapping[str, float], count: int) -> dict[str, Any]:
    """Find the failure load's mean and scatter from `count` analyses, on a Latin hypercube of lognormal inputs."""
    from scipy.stats import norm, qmc

    # fc is set first, since ft, E and Gf may follow from it and then scatter about their new values.
    paths = sorted(scatters, key=lambda path: path.lower() != "concrete.fc")
    log_deviations = np.sqrt(np.log1p(np.array([scatters[path] for path in paths]) ** 2))
    loads = []
    for draw in norm.ppf(qmc.LatinHypercube(len(paths), seed=0).random(count)):
        factors = np.exp(log_deviations * draw - log_deviations**2 / 2)  # their mean is 1
        sample = case
        try:
            for path, factor in zip(paths, factors, strict=True):
                inputs = find_inputs(sample, [path])
                sample = with_values(sample, inputs, [factor * inputs[0].value])
        except InputError:  # such as a bar drawn outside the concrete
            continue
        result = uninterrupted(analyse(sample))
        if result.finished:
            loads.append(carried_load(result))
    mean = float(np.mean(loads)) if len(loads) > 1 else None
    return {"count": len(loads), "left_out": count - len(loads), "mean_load_N": mean, "scatter": scores.scatter(loads)}


def sensitivity(case: Case, scatters: Mapping[str, float] | None = None, *, samples: int = 0) -> dict[str, Any]:
    """Rank the inputs as `sensitivity.json` does. `scatters` gives independent coefficients of variation by path."""
    ranking, _, _ = ranked(case, scatters, samples)
    return ranking


def ranked(case: Case, scatters: Mapping[str, float] | None, samples: int) -> tuple[dict[str, Any], Replay, Adjoint]:
    """Rank the inputs by the scatter that each gives the failure load.

    Return that with the analysis and the backward sweep behind it, from which the maps also follow.
    """
    scatters_are = "stated" if scatters else "assumed"
    scatters = scatters or usual_scatters(case)
    flag = option("scatters", "--scatter")
    inputs = find_inputs(case, list(scatters), flag)
    for path, scatter in scatters.items():
        if not 0 <= scatter <= 0.6:
            raise InputError(f"{flag}: {scatter:g} for {path} is no coefficient of variation. Give 0 to 0.6.")
    if not 0 <= samples <= 10_000:
        raise InputError(f"{option('samples')}: should be from 0 to 10000.")
    replay = Replay(case)
    result = replay.result
    directions = directions_of(replay.model, inputs)
    capacity = of_capacity(result)
    load = capacity.value
    adjoint = sweep_backward(replay, capacity)
    derivatives = by_inputs(replay, adjoint, directions)
    rows: list[dict[str, Any]] = []
    for each, derivative in zip(inputs, derivatives.tolist(), strict=True):
        path, value = each.path, each.value
        elasticity = derivative * value / load  # d ln(load) / d ln(input)
        row = {"input": path, "value": value, "derivative": derivative, "elasticity": elasticity}
        rows.append(row | {"scatter": scatters[path], "load_scatter": abs(elasticity) * scatters[path]})
    warnings = [] if result.failure else [DID_NOT_FAIL]
    warnings += capacity_warnings(result, derivatives * [each.value for each in inputs], adjoint.settled)
    return (
        {
            "title": case.title,
            "load_N": load,
            "failure": result.summary["failure"],
            "finished": result.finished,
            "scatters_are": scatters_are,
            "inputs": sorted(rows, key=lambda row: (-row["load_scatter"], -abs(row["elasticity"]))),
            "scatter": float(np.linalg.norm([row["load_scatter"] for row in rows])),  # to first order
            "sampled": _sampled(case, scatters, samples) if samples else None,
            "warnings": warnings,
        },
        replay,
        adjoint,
    )
