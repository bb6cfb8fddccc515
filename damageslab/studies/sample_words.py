"""The statistics of a sampled case in words, for the terminal and the report."""

import re
from collections.abc import Iterator

from damageslab.case.own_units import Units
from damageslab.studies.distributions import Distribution
from damageslab.studies.fractiles import (
    CONFIDENCE,
    SAMPLES_FOR_FRACTILE,
    SAMPLES_FOR_LOWER_LIMIT,
    Fractile,
    LoadDistribution,
)
from damageslab.studies.sampled import OUTCOME_NAMES, REFUSED, SampledCase
from damageslab.views.plots.curves import axis_names
from damageslab.views.text.measures import Measures, Unit, digits

MODEL_ERROR = (
    "These figures hold only the scatter that the study gives. They include neither the error of the model nor any "
    "safety factor, so the 5% fractile is not a design resistance."
)


def varied_in_words(cases: list[SampledCase], distributions: dict[str, Distribution]) -> Iterator[str]:
    """Yield a sentence for the random concrete of each case, and one for each input that has a distribution."""
    for case in cases:
        if case.results and (scatter := case.results[0].case.concrete.scatter):
            variations = ", ".join(f"{scatter.variation(name):.3g} in {name}" for name in scatter.varied) or "zero"
            length = SampleWords(case).measures(scatter.length, "size")
            yield f"{case.name}: the concrete within each slab, with a CoV of {variations} and a length of {length}."
    for path, table in distributions.items():
        if table.kind == "uniform":
            yield f"{path}: uniform, from {table.low} to {table.high}."
        else:
            spread = f"a standard deviation of {table.sd}" if table.cov is None else f"a CoV of {table.cov:g}"
            mean = "the case's own value" if table.follows_the_case else table.mean
            yield f"{path}: {table.kind} about {mean}, with {spread}."


class SampleWords:
    """A writer of a sampled case's loads, in the units of its case file."""

    def __init__(self, case: SampledCase) -> None:
        self.case = case
        self.measures = Measures(case.results[0].case.units if case.results else Units())
        self.unit = self.measures.units["force"] if case.unit == "N" else Unit("", 1.0)

    @property
    def load_name(self) -> str:
        """Return what the loads are, as the label of an axis."""
        if self.case.unit != "N":
            return "Load factor"
        name = axis_names(self.case.results[0])[1] if self.case.results else "Total load"
        return f"{name} ({self.unit.name})"

    @staticmethod
    def with_sense(event: str, distribution: LoadDistribution) -> str:
        """Return an event's name, and say if its loads are counted against the usual sense."""
        return f"{event}, upward or reversed" if distribution.sense < 0 else event

    def load(self, value: float | None) -> str:
        return "unknown" if value is None else f"{digits(value / self.unit.in_si)} {self.unit.name}".strip()

    def estimate(self, fractile: Fractile) -> str:
        return f"at least {self.load(fractile.value)}" if fractile.is_lower_bound else self.load(fractile.value)

    def interval(self, fractile: Fractile) -> str:
        """Write a confidence interval, of which either limit may be missing."""
        if fractile.low is None:
            return "unknown" if fractile.high is None else f"under {self.load(fractile.high)}"
        if fractile.high is None:
            return f"over {self.load(fractile.low)}"
        return f"{self.load(fractile.low)} to {self.load(fractile.high)}"

    @property
    def mapped_state(self) -> str:
        """Say when the cracks are mapped."""
        load = self.case.crack_load
        return f"at a load of {self.measures(load, 'force')}" if load else "at the end of each run"

    def cautions(self) -> Iterator[str]:
        """Yield what keeps the statistics from being complete: too few samples, or samples whose load is unknown."""
        case, count = self.case, len(self.case.samples)
        if count < SAMPLES_FOR_LOWER_LIMIT:
            needs = f"The lower limit of the 5% fractile's interval needs {SAMPLES_FOR_LOWER_LIMIT}"
            if count < SAMPLES_FOR_FRACTILE:
                needs += f", and the fractile itself {SAMPLES_FOR_FRACTILE}"
            yield f"samples: {count} are too few. {needs}. Raise samples: the finished runs are kept."
        refused = [sample.fault for sample in case.samples if sample.outcome == REFUSED]
        if refused:
            yield (
                f"{len(refused)} of {count} samples could not be run. They count as carrying nothing, which lowers the "
                f"fractiles. The first fault was: {refused[0]}"
            )
        for event, distribution in (("crack", case.cracking), ("fail", case.failure)):
            if unknown := int((~distribution.known).sum()) - len(refused):
                yield (
                    f"{unknown} of {count} samples did not {event} before their runs ended. The fractiles count them "
                    "at the most that they carried, which is on the safe side. The mean leaves them out."
                )
            if distribution.is_mixed:
                yield (
                    f"Some samples {event} under downward loads and others under upward or reversed ones, so their "
                    "statistics mix two different loads. Study each direction on its own."
                )
        yield from self._warnings_of_runs()

    def _warnings_of_runs(self) -> Iterator[str]:
        """Yield one example of each warning that the runs give. Those that differ only in numbers count as one."""
        alike: dict[str, list[str]] = {}
        for result in self.case.results:
            for kind, text in {re.sub(r"-?\d[\d.,]*", "", text): text for text in result.summary["warnings"]}.items():
                alike.setdefault(kind, []).append(text)
        for texts in alike.values():
            yield f"{texts[0]} (In {len(texts)} of {len(self.case.samples)} samples.)"

    def lines(self) -> Iterator[str]:
        """Yield the lines for the terminal."""
        yield f"{self.case.name}: {len(self.case.samples)} samples. {self.load_name}:"
        for name, distribution in self.case.distributions.items():
            fractile = distribution.fractile()
            label = f"{self.with_sense(name.capitalize(), distribution)}:"
            scatter = "" if distribution.cov is None else f", CoV {distribution.cov:.1%}"
            yield (
                f"  {label:<9} mean {self.load(distribution.mean)}{scatter}, 5% fractile "
                f"{self.estimate(fractile)} ({CONFIDENCE:.0%} confidence: {self.interval(fractile)})"
            )
        modes = (f"{OUTCOME_NAMES[outcome].lower()} {share.share:.0%}" for outcome, share in self.case.modes.items())
        yield f"  {'Outcome:':<10}{', '.join(modes)}"
