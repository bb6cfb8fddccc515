"""What the samples of one case say together: the distribution of its loads, its modes and its cracks."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from damageslab.cracks.likelihood import CrackMap, crack_map
from damageslab.response.service import where_first
from damageslab.runtime.arrays import Floats
from damageslab.store.result import Result
from damageslab.studies.fractiles import LoadDistribution, Share, share_of
from damageslab.views.plots.curves import only_the_factor_grows

Row = dict[str, Any]
# How a sample may end without a failure.
NO_FAILURE, NOT_CONVERGED, REFUSED = "no_failure", "not_converged", "refused"
OUTCOME_NAMES = {
    "flexure": "Flexure",
    "punching": "Punching",
    "one_way_shear": "One-way shear",
    "rupture": "Rupture of a bar",
    "in_plane": "In the plane",
    NO_FAILURE: "Ended without failing",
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
        return NO_FAILURE if self.result.finished else self.result.stop_reason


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
        """Return -1 if the loads grow upward or are reversed, and else 1. Loads are counted in that sense."""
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

    def _loads_of(self, result: Result | None) -> tuple[float | None, float | None, float | None]:
        """Return a run's cracking load, its failure load and the most that it carried. Each is None if unknown."""
        if result is None or not result.summary["steps"]:
            return None, None, None
        summary = result.summary
        cracking, failure = summary["cracking_load_N"], result.failure
        if self.unit == "N":
            return cracking, failure.load_N if failure else None, summary["peak_load_N"]
        cracking = None if cracking is None else _cracking_factor(result)
        return cracking, failure.load_factor if failure else None, summary["peak_load_factor"]

    @cached_property
    def _loads(self) -> Floats:
        """Return those three loads in the `sense` of the loading, as (load, sample) with NaN for an unknown one."""
        return self.sense * np.array([self._loads_of(sample.result) for sample in self.samples], dtype=float).T

    def _distribution(self, loads: Floats) -> LoadDistribution:
        """Put what a sample carried in place of an unknown load. A sample without a run counts as carrying nothing."""
        *_, carried = self._loads
        nothing = float(np.nanmin(self._loads, initial=0.0))
        known = np.isfinite(loads)
        return LoadDistribution(np.where(known, loads, np.nan_to_num(carried, nan=nothing)), known)

    @cached_property
    def cracking(self) -> LoadDistribution:
        return self._distribution(self._loads[0])

    @cached_property
    def failure(self) -> LoadDistribution:
        return self._distribution(self._loads[1])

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
