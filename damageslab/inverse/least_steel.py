"""The least steel over a case's tables of reinforcement, by sequential linear programming."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linprog

from damageslab.analysis import analyse, uninterrupted
from damageslab.case.derived.spans import span_of
from damageslab.case.read import changed
from damageslab.case.schema import Case
from damageslab.case.tables.reinforcement import Reinforcement
from damageslab.inverse.derivatives.inputs import find_inputs, with_values
from damageslab.inverse.derivatives.objectives import reaching
from damageslab.inverse.detailing import detailed, volume
from damageslab.inverse.gradients import gradient
from damageslab.response.deflections import LOWER_BOUND
from damageslab.response.reading import total_of
from damageslab.runtime.arrays import Flags, Floats
from damageslab.runtime.errors import InputError, option
from damageslab.store.result import Result

USABLE_DEFLECTION = 1 / 50  # of the span: the load must be carried by then, unless the case has a target of its own
SERVICE_SHARE = 1 / 1.4  # of the required load, unless it is given
CAPACITY_REDUCTION = 0.975  # of the computed capacity, which exceeds a strip's section capacity by about that much
MOST_RATIO = 0.04  # of the section
LARGEST_BAR = 0.0078  # m²: just under a bar of 100 mm
MOST_ITERATIONS, MOST_ROUNDINGS = 14, 6
SLACK = 0.003  # by which the unrounded design may miss a requirement
MISS_COST = 100.0  # of missing a requirement by some share, against saving that share of the steel


class Requirements(NamedTuple):
    load: float  # the total to be carried, in N
    deflection: float | None  # the most under the service load, in m
    service_load: float


class Performance(NamedTuple):
    capacity: float  # in N, reduced
    deflection: float | None  # under the service load, if that is carried
    shortfall: float  # the largest miss of a requirement, as a share of it. Negative if all are met


class Optimum(NamedTuple):
    case: Case  # with real spacings
    data: dict[str, Any]  # the content of `optimisation.json`
    result: Result  # of that case, with the shear check


def _capacity_row(result: Result) -> int:
    """Return the index of the step whose load counts as the capacity.

    It is the last step, since an earlier peak may rest on the concrete's tensile strength. If the slab collapsed, it is
    the step with the highest load since the first yield.
    """
    loads = result.curve["load_N"]
    if result.stop_reason != "collapse":
        return len(loads) - 1
    yield_row = next((event["step"] for event in result.summary["events"] if event["event"] == "yield"), 1) - 1
    return int(yield_row + loads[yield_row:].argmax())


def _performance(result: Result, required: Requirements) -> Performance:
    """Measure a run against the required load and the limit on its deflection."""
    loads = result.curve["load_N"]
    if not len(loads):
        return Performance(capacity=0.0, deflection=None, shortfall=1.0)
    capacity = CAPACITY_REDUCTION * float(loads[_capacity_row(result)])
    shortfall = 1 - capacity / required.load
    if loads.max() < required.service_load * (1 - 1e-6):
        return Performance(capacity, None, shortfall)
    # Interpolate the deflection within the step that reaches the service load.
    row, share = reaching(result, required.service_load)
    deflection = float(np.append(0, result.curve["deflection_m"])[row : row + 2] @ (1 - share, share))
    if required.deflection and deflection:
        shortfall = max(shortfall, deflection / required.deflection - 1)
    return Performance(capacity, deflection, shortfall)


def _linearised(case: Case, paths: list[str], required: Requirements) -> tuple[float, Floats, Floats]:
    """Analyse a design, and linearise its requirements in the bar areas at `paths`.

    Return its shortfall, then A and b such that any change of the areas with A (change) <= b meets the requirements.
    """
    derivatives = gradient(case, paths)
    result = derivatives.result
    capacity, deflection, shortfall = _performance(result, required)
    row = _capacity_row(result)
    shear_governs = "shear_use" in result.curve and result.curve["shear_use"][row] > 0.99
    # A shear failure needs the derivative of the failure load itself. Otherwise take that of the load at this step's
    # deflection.
    if shear_governs and not (result.failure and result.failure.mode == "rupture"):
        capacity_rates = list(derivatives.capacity.values())
    else:
        capacity_rates = list(derivatives.load_at_step(row).values())
    rows = [-CAPACITY_REDUCTION * np.divide(capacity_rates, required.load)]
    margins = [capacity / required.load - 1]
    if required.deflection and deflection:
        # Linearise limit / deflection >= 1, since the stiffness is nearly linear in the steel area.
        deflection_rates = np.array(list(derivatives.deflection_at(required.service_load).values()))
        rows.append(deflection_rates * required.deflection / deflection**2)
        margins.append(required.deflection / deflection - 1)
    return shortfall, np.array(rows), np.array(margins)


def _largest_area(case: Case, layer: Reinforcement) -> float:
    """Return the largest area in m² that a table's bars may have: they must fit, and stay under `MOST_RATIO`."""
    diameter = min(layer.spacing, 2 * layer.axis_distance, 2 * (case.slab.thickness - layer.axis_distance))
    return min(MOST_RATIO * case.slab.thickness * layer.spacing, 0.78 * diameter**2, LARGEST_BAR)  # 0.78 < pi / 4


def _least_areas(
    case: Case, required: Requirements, least: Floats, on_iteration: Callable[[int, float, float], None]
) -> tuple[Floats, int]:
    """Return the bar area of each table, at its present spacing, that needs the least steel, and the iterations taken.

    Each iteration analyses the slab, and solves a linear program for a move of limited size. No area is under `least`.
    """
    paths = [f"reinforcement[{number}].area" for number in range(1, len(least) + 1)]
    inputs = find_inputs(case, paths)
    lengths = np.array([volume(case, layer) / layer.bar_area for layer in case.reinforcement])
    most = np.maximum([_largest_area(case, layer) for layer in case.reinforcement], least)
    areas = np.clip([each.value for each in inputs], least, most)
    move_limit = np.full(len(areas), 0.5)  # at first an area may halve or double in one iteration
    last_move = np.zeros(len(areas))
    trials = []
    for iteration in range(1, MOST_ITERATIONS + 1):
        shortfall, rows, margins = _linearised(with_values(case, inputs, areas), paths, required)
        steel = float(lengths @ areas)
        trials.append(((max(shortfall, SLACK), steel), areas))  # ranked by their miss, and then by their steel
        on_iteration(iteration, steel, shortfall)
        # The unknowns are each area's relative change, and a penalised slack that keeps the program feasible.
        lowest = np.maximum(least / areas - 1, -move_limit)
        highest = np.minimum(most / areas - 1, 2 * move_limit)
        costs = lengths * areas / steel
        matrix = np.column_stack([rows * areas, -np.ones(len(margins))])
        bounds = [*zip(lowest, highest, strict=True), (0, None)]
        move = linprog(np.append(costs, MISS_COST), matrix, margins, bounds=bounds).x[:-1]
        # Stop once no area moves by 0.1%, or the design passes and its steel would change by less than 0.4%.
        if np.abs(move).max() < 1e-3 or (shortfall < SLACK and abs(costs @ move) < 0.004):
            break
        move_limit = np.where(move * last_move < 0, move_limit / 2, move_limit)  # an area that swings back slows down
        last_move = move
        areas = areas * (1 + move)
    _, best = min(trials, key=lambda trial: trial[0])
    return best, len(trials)


def _detailed_run(
    case: Case, required: Requirements, areas: Floats, at_minimum: Flags, step: float
) -> tuple[Case, Result]:
    """Round the ideal bar areas to real bars and spacings, and analyse those. Add steel while they narrowly fail."""
    for _ in range(MOST_ROUNDINGS):
        changes = [detailed(case, number, area, step) for number, area in enumerate(areas, 1)]
        rounded = changed(case, {path: value for change in changes for path, value in change.items()})
        result = uninterrupted(analyse(rounded))
        shortfall = _performance(result, required).shortfall
        if not 0 < shortfall < 0.1:  # it passes, or misses by more than rounding could explain
            break
        # Raise the areas as laid by the shortfall and 0.2% more. Tables at the minimum ratio stay, unless all are.
        pairs = zip(case.reinforcement, rounded.reinforcement, strict=True)
        laid = [volume(rounded, new) / volume(case, old) * old.bar_area for old, new in pairs]
        areas = np.where(at_minimum & ~at_minimum.all(), areas, np.multiply(laid, 1.002 + shortfall))
    return rounded, result


def _requirements(case: Case, load: float | None, deflection: float | None, service: float | None) -> Requirements:
    """Check the required load, the deflection limit and the service load, and fill in the two loads if not given."""
    service_flag = option("service_load", "--service")
    for flag, value in ((option("load"), load), (option("deflection"), deflection), (service_flag, service)):
        if value is not None and not value > 0:
            raise InputError(f"{flag}: should be greater than 0.")
    constant = sum(total_of(case, each) for each in case.loads if each.constant)
    load = load or sum(total_of(case, each) for each in case.loads)
    if all(each.constant for each in case.loads):
        raise InputError("loads: none grows, so the capacity cannot be found. Add a load without constant = true.")
    if service and service > load:
        raise InputError(f"{service_flag}: is more than the required load. Lower it, or raise {option('load')}.")
    usual_service = min(max(SERVICE_SHARE * load, 1.001 * constant), load)  # just past the constant loads, at least
    return Requirements(load, deflection, service or usual_service)


def _refuse_unsizable_bars(case: Case) -> None:
    """Raise an error unless the case has tables of reinforcement, and all are straight mats of steel."""
    if not case.reinforcement:
        raise InputError("reinforcement: missing, so there is nothing to size. Add a [[reinforcement]] table.")
    for number, layer in enumerate(case.reinforcement, 1):
        name = f"reinforcement[{number}]"
        if layer.is_polar:
            raise InputError(f"{name}.direction: radial bars and rings cannot be sized. Use straight mats.")
        if case.steel_of(layer).is_polymer:
            raise InputError(
                f"{name}.steel: is fibre-reinforced polymer, and sizing needs bars that yield. Use a steel."
            )


def optimise(
    case: Case,
    *,
    load: float | None = None,
    deflection: float | None = None,
    service_load: float | None = None,
    min_ratio: float | Sequence[float] = 0.0018,
    spacing_step: float = 0.005,
    on_iteration: Callable[[int, float, float], None] = lambda number, volume, shortfall: None,
) -> Optimum:
    """Find the least steel that carries the total `load`, by default that of the case at factor 1. Arguments are SI.

    `deflection` is a limit under `service_load`. `min_ratio` is of the whole section, for all tables or for each.
    """
    _refuse_unsizable_bars(case)
    spacings = [layer.spacing for layer in case.reinforcement]
    ratios = np.atleast_1d(np.array(min_ratio, float))
    if len(ratios) not in (1, len(spacings)) or not ((ratios >= 0) & (ratios <= MOST_RATIO)).all():
        fix = f"give one ratio from 0 to {MOST_RATIO}, or one for each of {len(spacings)} tables"
        raise InputError(f"{option('min_ratio')}: {fix}.")
    if not 0.001 <= spacing_step <= 0.1:
        raise InputError('--spacing-step: should be from "1 mm" to "100 mm".')
    required = _requirements(case, load, deflection, service_load)
    until = case.analysis.until_deflection or USABLE_DEFLECTION * span_of(case)
    # The capacity is the load at the usable deflection. An empty text removes the case's other targets.
    target = {"until_deflection": f"{until!r} m", "until_load_factor": "", "until_gauge": "", "stages": ""}
    case = changed(case, {"analysis": {"kind": "nonlinear", "shear": "stop"} | target})
    least = np.maximum(ratios * case.slab.thickness * spacings, 1e-6)  # m² per bar, and never zero
    areas, iterations = _least_areas(case, required, least, on_iteration)
    at_minimum = areas < 1.001 * least
    rounded, result = _detailed_run(case, required, areas, at_minimum, spacing_step)
    return Optimum(rounded, _data(case, result, required, areas, at_minimum) | {"iterations": iterations}, result)


def _data(start: Case, result: Result, required: Requirements, areas: Floats, at_minimum: Flags) -> dict[str, Any]:
    """Return the content of `optimisation.json`, from the case at the start, the ideal areas and the final run."""
    rows = [
        {"table": f"reinforcement[{n + 1}]", "face": new.face, "direction": new.direction}
        | {"start_m2_per_m": old.bar_area / old.spacing, "least_m2_per_m": float(areas[n] / old.spacing)}
        | {"at_minimum": bool(at_minimum[n]), "diameter_m": new.bar_diameter, "spacing_m": new.spacing}
        | {"start_m3": volume(start, old), "least_m3": float(volume(start, old) * areas[n] / old.bar_area)}
        | {"rounded_m3": volume(start, new)}
        for n, (old, new) in enumerate(zip(start.reinforcement, result.case.reinforcement, strict=True))
    ]
    capacity, deflection, shortfall = _performance(result, required)
    passed = bool(shortfall <= 0)
    # The warning that the deflection is a lower bound is kept only if there is a limit on the deflection.
    warnings = [text for text in result.summary["warnings"] if text != LOWER_BOUND]
    if required.deflection and result.summary["deflection_is_lower_bound"]:
        warnings.append(LOWER_BOUND)
    if not passed:
        in_shear = result.failure and result.failure.mode in ("punching", "one_way_shear")
        cause = ", since shear governs" if in_shear else ""
        warnings.insert(0, f"No bars meet the requirements{cause}. Use a thicker slab.")
    return {
        "title": start.title,
        "passed": passed,
        "required_load_N": required.load,
        "capacity_N": capacity,
        "service_load_N": required.service_load,
        "deflection_limit_m": required.deflection,
        "deflection_m": deflection,
        "shear_use": max((place.utilisation for place in result.shear), default=0.0),
        **{f"{name}_volume_m3": sum(row[f"{name}_m3"] for row in rows) for name in ("start", "least", "rounded")},
        "tables": rows,
        "warnings": warnings,
    }
