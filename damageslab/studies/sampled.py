"""What the samples of one case say together: the distribution of its loads, its modes and its cracks."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from damageslab.cracks.likelihood import CrackMap, crack_map
from damageslab.response.service import where_first
from damageslab.store.result import Result
from damageslab.studies.fractiles import LoadDistribution, Share, share_of
from damageslab.views.plots.curves import only_the_factor_grows

Row = dict[str, Any]
# How a sample may end without a failure.
NO_FAILURE, NOT_CONVERGED, REFUSED = "no_failure", "not_converged", "refused"
UNDER_CONSTANT, PAST_PEAK = "under_constant_loads", "past_peak"
OUTCOME_NAMES = {
    "flexure": "Flexure",
    "punching": "Punching",
    "one_way_shear": "One-way shear",
    "rupture": "Rupture of a bar",
    "in_plane": "In the plane",
    NO_FAILURE: "Ended without failing",
    UNDER_CONSTANT: "Reached its target under the constant loads",
    PAST_PEAK: "Ended well past its peak",
    NOT_CONVERGED: "Did not converge",
    "interrupted": "Interrupted",
    REFUSED: "Could not be run",
}


class Sample(NamedTuple):
    """One sample: the first columns of its row, and its run, or else the reason why it has none."""

    head: Row
    result: Result | None
    fault: str = ""

    @property
    def outcome(self) -> str:
        """Return the mode of failure, or else how the sample ended without one."""
        if self.result is None:
            return REFUSED
        if failure := self.result.failure:
            return failure.mode
        if not self.result.finished:
            return self.result.stop_reason
        case, factors = self.result.case, np.abs(self.result.curve["load_factor"])
        if not factors.any() and not all(load.constant or load.is_deformation for load in case.loads):
            return UNDER_CONSTANT
        has_fallen = not case.analysis.stages and factors[-1] < case.analysis.failed_below * factors.max()
        return PAST_PEAK if has_fallen else NO_FAILURE

    @property
    def remarks(self) -> list[str]:
        """Return why the sample has no run, or else its run's warnings."""
        return list(self.result.summary["warnings"]) if self.result else [self.fault]


class _Event(NamedTuple):
    """The load at which a sample cracked or failed, and the sign of the change of load that led there."""

    load: float
    sense: float


def _cracking_factor(result: Result) -> float:
    """Return the load factor at the first crack, from the deflection at which that formed within its step."""
    step = min((event["step"] for event in result.summary["events"] if event["event"].startswith("crack")), default=1)
    rows = slice(max(step - 1, 0), step + 1)
    deflections, factors = (np.append(0, result.curve[name])[rows] for name in ("deflection_m", "load_factor"))
    return float(np.interp(abs(result.summary["cracking_deflection_m"]), np.abs(deflections), factors))


@dataclass(frozen=True)
class SampledCase:
    """The samples of one combination of a study's cases, variants and grid.

    `cracking` and `failure` hold its loads, `modes` the share of each outcome, and `crack_map` where it cracks.
    """

    head: Row  # the first columns of its rows
    samples: list[Sample]
    crack_width: float  # from which a crack counts in the map
    crack_load: float | None  # under which the map is drawn, if not at the end of each run

    @property
    def name(self) -> str:
        return str(self.head["case"])

    @cached_property
    def results(self) -> list[Result]:
        """Return the runs of the samples that have any steps."""
        return [sample.result for sample in self.samples if sample.result and sample.result.summary["steps"]]

    @cached_property
    def unit(self) -> str:
        """Return "N", or "load factor" if the growing loads have no resultant."""
        return "load factor" if any(map(only_the_factor_grows, self.results)) else "N"

    @cached_property
    def sense(self) -> float:
        """Return -1 if the loads grow upward or are reversed at their largest, and else 1."""
        if self.unit != "N":
            return -1.0 if sum(result.summary["peak_load_factor"] for result in self.results) < 0 else 1.0
        growth = sum(result.summary["peak_load_N"] - self._load_before_growing(result) for result in self.results)
        return -1.0 if growth < 0 else 1.0

    @staticmethod
    def _load_before_growing(result: Result) -> float:
        """Return the total of the constant loads, or zero if the run ended under those alone."""
        is_growing = result.curve["load_factor"] != 0
        first = int(is_growing.argmax())
        return float(result.curve["load_N"][first - 1]) if first else 0.0

    def _event(self, result: Result, load: float, factor: float) -> _Event:
        """Return an event at this total load and load factor. At a factor of zero it is under the constant loads."""
        if self.unit != "N":
            return _Event(factor, np.sign(factor))
        return _Event(load, np.sign(load - self._load_before_growing(result) if factor else load))

    def _cracking(self, result: Result) -> _Event | None:
        load = result.summary["cracking_load_N"]
        return None if load is None else self._event(result, load, _cracking_factor(result))

    def _failure(self, result: Result) -> _Event | None:
        failure = result.failure
        return self._event(result, failure.load_N, failure.load_factor or 0.0) if failure else None

    def _distribution(self, event_of: Callable[[Result], _Event | None]) -> LoadDistribution:
        """Count the loads of an event in the sense in which they were reached, so that the weakest comes first.

        What a sample carried in that sense stands for an unknown load. A sample without a run carries nothing.
        """
        runs = [sample.result if sample.result and sample.result.summary["steps"] else None for sample in self.samples]
        events = [event_of(result) if result else None for result in runs]
        senses = [event.sense for event in events if event and event.sense]
        sense = float(np.sign(sum(senses))) or self.sense
        column = "load_N" if self.unit == "N" else "load_factor"
        loads = np.full(len(runs), np.nan)
        for number, (result, event) in enumerate(zip(runs, events, strict=True)):
            if event:
                loads[number] = (event.sense or sense) * event.load
            elif result:
                loads[number] = np.max(sense * result.curve[column])
        loads = np.nan_to_num(loads, nan=np.nanmin(loads, initial=0.0))
        return LoadDistribution(loads, np.array([bool(event) for event in events]), sense, len(set(senses)) > 1)

    @cached_property
    def cracking(self) -> LoadDistribution:
        return self._distribution(self._cracking)

    @cached_property
    def failure(self) -> LoadDistribution:
        return self._distribution(self._failure)

    @property
    def distributions(self) -> dict[str, LoadDistribution]:
        return {"cracking": self.cracking, "failure": self.failure}

    @cached_property
    def modes(self) -> dict[str, Share]:
        """Return the share of all samples that ended in each way, the most common first."""
        counts = Counter(sample.outcome for sample in self.samples)
        return {outcome: share_of(count, len(self.samples)) for outcome, count in counts.most_common()}

    def _mapped_step(self, result: Result) -> float | None:
        """Return the step at which a run's cracks are mapped, or None if it stopped too early to tell.

        That is where it first carried the `crack_load`. Without one, or if it failed under less, it is the last step.
        """
        loads = np.append(0.0, self.sense * result.curve["load_N"])
        if self.crack_load and loads.max() >= self.crack_load:
            return where_first(self.crack_load, loads, np.arange(len(loads), dtype=float))
        is_over = result.failure or (result.finished and not self.crack_load)
        return len(loads) - 1 if is_over else None

    @cached_property
    def crack_map(self) -> CrackMap | None:
        """Map how many of the samples have a crack at each place, or return None if no run went far enough."""
        steps = [(result, self._mapped_step(result)) for result in self.results]
        states = [(result, step) for result, step in steps if step is not None]
        return crack_map(states, self.crack_width) if states else None
