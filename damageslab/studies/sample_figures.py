"""The figures of a sampled case: the distribution of its loads, and where it cracks."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from damageslab.store.result import Result
from damageslab.studies.fractiles import CHARACTERISTIC, CONFIDENCE, LoadDistribution
from damageslab.studies.sample_words import SampleWords
from damageslab.studies.sampled import OUTCOME_NAMES, SampledCase
from damageslab.views.plots.plan import face_panels, legend_below

FIRST_CRACKS_AREA = 600  # in square points, of all circles together
COLOURS = dict(zip(OUTCOME_NAMES, ("C0", "C1", "C2", "C4", "C5", "0.3", "C9", "C3", "C6", "C7", "C8"), strict=True))


def _draw_distribution(axes: Axes, distribution: LoadDistribution, outcomes: list[str], unit: float) -> None:
    """Plot each sample's load against the share of slabs that lie under it, with the fractile and its interval."""
    loads = distribution.loads / unit
    shares = (loads.argsort(kind="stable").argsort() + 1) / (len(loads) + 1)
    for outcome in OUTCOME_NAMES:
        for is_known in (True, False):
            chosen = (np.array(outcomes) == outcome) & (distribution.known == is_known)
            label = OUTCOME_NAMES[outcome] if is_known else f"{OUTCOME_NAMES[outcome]}: at least this load"
            style: dict[str, Any] = {"marker": "o"} if is_known else {"marker": ">", "markerfacecolor": "none"}
            if chosen.any():
                axes.plot(loads[chosen], shares[chosen], ls="", ms=4, color=COLOURS[outcome], label=label, **style)
    value, low, high, is_lower_bound = distribution.fractile()
    axes.axhline(CHARACTERISTIC, color="0.5", linewidth=0.6)
    if value is not None:
        label = "The least that the 5% fractile can be" if is_lower_bound else "5% fractile"
        axes.axvline(value / unit, color="C3", linewidth=1.2, label=label)
        left, right = axes.get_xlim()  # an interval without a limit runs off the plot
        limits = left if low is None else low / unit, right if high is None else high / unit
        axes.axvspan(*limits, color="C3", alpha=0.12, lw=0, label=f"Its {CONFIDENCE:.0%} confidence interval")
        axes.set_xlim(left, right)


def distribution_figure(case: SampledCase) -> Figure:
    """Draw the cumulative distributions of the cracking load and of the failure load. Colours show the outcome."""
    words = SampleWords(case)
    figure = Figure(figsize=(9, 4.2), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    outcomes = [sample.outcome for sample in case.samples]
    for axes, title, distribution in zip(panels, ("First crack", "Failure"), case.distributions.values(), strict=True):
        _draw_distribution(axes, distribution, outcomes, words.unit.in_si)
        axes.set(xlabel=words.load_name, ylim=(0, 1))
        axes.set_title(words.with_sense(title, distribution), fontsize=10)
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("Share of slabs under this load")
    panels[0].yaxis.set_major_formatter(PercentFormatter(1.0))
    legend_below(figure, *panels, columns=3)
    return figure


def _first_crack(result: Result) -> dict[str, Any] | None:
    """Return the event of a run's first crack that shows on a face."""
    return next((event for event in result.summary["events"] if event["event"].startswith("cracking")), None)


def crack_map_figure(case: SampledCase) -> Figure | None:
    """Draw how likely a crack is at each place of both faces, with the first cracks. Return None without a map."""
    found = case.crack_map
    if not found:
        return None
    figure, panels = face_panels(case.results[0].case)
    most = max(float(np.nanmax(shares)) for shares in found.shares.values()) or 1.0
    first_cracks = [event for result in case.results if (event := _first_crack(result))]
    for face, axes in panels.items():
        picture = axes.pcolormesh(found.x, found.y, found.shares[face].T, cmap="YlOrRd", vmin=0, vmax=most)
        if places := [event["at_m"][:2] for event in first_cracks if event["event"] == f"cracking_{face}"]:
            distinct, counts = np.unique(np.round(places, 4), axis=0, return_counts=True)
            areas = np.maximum(FIRST_CRACKS_AREA * counts / len(first_cracks), 6)
            label = "First cracks: a larger circle stands for more samples"
            axes.scatter(
                distinct[:, 0], distinct[:, 1], areas, c="white", edgecolors="black", lw=0.6, zorder=4, label=label
            )
    label = f"Share of samples with a crack\n{SampleWords(case).mapped_state}"
    figure.colorbar(picture, ax=list(panels.values()), shrink=0.8, label=label, format=PercentFormatter(1.0))
    legend_below(figure, *panels.values())
    return figure
