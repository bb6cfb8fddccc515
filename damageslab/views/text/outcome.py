"""How a run ended and how far the slab deflected, in plain words."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from damageslab.case.derived.grid import PlaceNames
from damageslab.case.derived.spans import span_at
from damageslab.case.schema import Case
from damageslab.response.deflections import share_of_span
from damageslab.response.failure import WORDS
from damageslab.response.reading import total_of
from damageslab.response.service import where_first
from damageslab.runtime.arrays import Floats
from damageslab.store.result import Result
from damageslab.views.text.measures import Measures
from damageslab.views.text.wording import located

if TYPE_CHECKING:
    from damageslab.cracks.paths import CrackPath

ALIKE = 0.03  # curves of deflection that differ by less are drawn once
ON_THE_ORIGIN = 0.01  # m: a failure this near to it has no mirror images


class RunVerdict(NamedTuple):
    """The opening of a run's report."""

    tone: str  # pass, fail or unknown
    headline: str
    detail: str


def has_constant_load(case: Case) -> bool:
    return any(load.constant for load in case.loads)


def main_deflections(result: Result) -> Floats:
    """Return what the load is drawn against: the largest deflection, or the displacement of a force in the plane."""
    return result.curve["deflection_m"] if result.loaded_in_plane else result.largest_deflections[0]


def main_deflection_name(result: Result) -> str:
    return "Displacement at the load" if result.loaded_in_plane else "Largest deflection"


def _total_load(case: Case, total: float, show: Measures) -> str:
    """Write a total load in N, with the equivalent pressure if every load covers the whole slab."""
    text = show(abs(total), "force")
    if all(load.everywhere for load in case.loads):
        text += f" ({show(abs(total) / case.slab.outline.area, 'pressure')})"
    return f"{text} upward" if total < 0 else text


def _growing_load(case: Case, factor: float, show: Measures) -> str | None:
    """Write the size of the growing loads at a load factor. Return None unless all are vertical and act one way."""
    growing = [load for load in case.loads if not load.constant]
    if not all(load.is_vertical for load in growing) or len({load.is_upward for load in growing}) != 1:
        return None
    first = growing[0]
    upward = " upward" if first.is_upward else ""
    total = factor * abs(sum(total_of(case, load) for load in growing))
    if all(load.everywhere for load in growing):
        return show(total / case.slab.outline.area, "pressure") + upward
    if len(growing) == 1 and first.value:
        return f"{show(factor * abs(first.factor * first.value), 'pressure')}{upward} ({show(total, 'force')})"
    return show(total, "force") + upward


def _load_in_words(result: Result, total_load: float, factor: float | None, show: Measures) -> tuple[str, str]:
    """Return a phrase for the load at one step of a run, and a sentence to follow it, which may be empty.

    If the case has constant loads too, the phrase gives the growing load and the sentence gives the total.
    """
    case = result.case
    if result.loaded_in_plane:
        force = "a reversed force" if total_load < 0 else "a force"
        return f"{force} of {show(abs(total_load), 'force')}, at load factor {factor:.4g}", ""
    total = _total_load(case, total_load, show)
    growing = [load for load in case.loads if not load.constant]
    if has_constant_load(case) and factor:
        size = _growing_load(case, factor, show)
        phrase = f"a growing load of {size}, at load factor {factor:.3g}" if size else f"load factor {factor:.3g}"
        return phrase, f" With the constant loads, the total was {total}."
    if has_constant_load(case) and factor == 0 and growing:
        return f"a total load of {total}, under the constant loads alone", ""
    if factor is None or all(load.is_vertical and not load.is_upward for load in growing):
        return f"a total load of {total}", ""
    return f"a total load of {total}, at load factor {factor:.4g}", ""


def _failure_verdict(result: Result, ends_at_its_peak: bool, show: Measures) -> RunVerdict:
    """Say how, where and under what load the slab failed."""
    summary, failure = result.summary, result.summary["failure"]
    load, total_sentence = _load_in_words(result, failure["load_N"], failure.get("load_factor"), show)
    place = located(PlaceNames(result.case), failure["at_m"], show)
    if summary["symmetry"] != "whole" and np.abs(failure["at_m"]).max() > ON_THE_ORIGIN:
        place += ", and at its mirror images"
    detail = f"It failed at {place}.{total_sentence}"
    # The run was stopped by the collapse limit on the deflection, which only its stop message records.
    if "twentieth" in summary["stop_detail"] and ends_at_its_peak:
        detail += " The load was still rising when the deflection passed a twentieth of the span."
    if formula := result.formula_failure:
        formula_load, _ = _load_in_words(result, formula.load_N, formula.load_factor, show)
        detail += f" By the default model and its formula, it fails {WORDS[formula.mode]} at {formula_load}."
    return RunVerdict("fail", f"The slab failed {WORDS[failure['mode']]} at {load}.", detail)


def verdict(result: Result, show: Measures) -> RunVerdict:
    """Say how a run ended, and what that tells about the slab's capacity."""
    case, summary = result.case, result.summary
    loads = result.curve["load_N"]
    if not len(loads):
        return RunVerdict("unknown", "There is no result.", summary["stop_detail"])
    last_total = _total_load(case, float(loads[-1]), show)
    if case.analysis.kind == "elastic":
        detail = "It knows no cracking, and says nothing of strength."
        return RunVerdict("unknown", f"An elastic analysis under {last_total}.", detail)
    factors = result.curve["load_factor"]
    peak = result.peak_step - 1
    peak_load, total_note = _load_in_words(result, float(loads[peak]), float(factors[peak]), show)
    last_load, _ = _load_in_words(result, float(loads[-1]), float(factors[-1]), show)
    ends_at_its_peak = np.allclose((loads[-1], factors[-1]), (loads[peak], factors[peak]), rtol=1e-6, atol=1e-9)
    if result.failure:
        return _failure_verdict(result, ends_at_its_peak, show)
    if result.stop_reason == "collapse":  # a result of file format 1 does not record the mode of failure
        return RunVerdict(
            "fail", f"The slab collapsed after carrying {peak_load}.", summary["stop_detail"] + total_note
        )
    if not result.finished:
        why = "was interrupted" if result.stop_reason == "interrupted" else "found no equilibrium"
        detail = f"That is not a collapse. The slab's capacity is not known.{total_note}"
        return RunVerdict("unknown", f"The run {why} after {peak_load}.", detail)
    # All loads were constant, and any time under sustained load ran to its end, where `time_share` is 1.
    if result.curve.get("time_share", [1])[-1] == 1 and all(load.constant for load in case.loads):
        detail = "No load grew, so its capacity is not known."
        return RunVerdict("pass", f"The slab did not fail under a held load of {last_total}.", detail)
    if ends_at_its_peak:
        detail = "The run stopped where it was asked to, with the load still rising. That load is not the capacity."
        return RunVerdict("pass", f"The slab did not fail up to {last_load}.", f"{total_note} {detail}".strip())
    detail = f"{total_note} It still carried {last_load} where the run was asked to stop, and had not collapsed."
    return RunVerdict("unknown", f"The slab passed its peak at {peak_load}.", detail.strip())


def _deflection_in_words(
    case: Case, largest: float, place: Floats, monitored: float, show: Measures, span: float | None = None
) -> str:
    """Finish a sentence with the largest deflection, its share of the span, its place, and the monitor's deflection."""
    share = share_of_span(abs(largest) / (span or span_at(case, place)))
    text = f"the largest {'rise' if largest < 0 else 'deflection'} is {show(abs(largest), 'size')} ({share})"
    at_the_monitor = show(monitored, "size")
    if at_the_monitor == show(largest, "size") or np.allclose(place, case.monitor):
        return f"{text}, at the monitor."
    return f"{text}, at {located(PlaceNames(case), place, show)}. At the monitor it is {at_the_monitor}."


def _displacements_in_plane(result: Result, show: Measures) -> list[str]:
    """Return a sentence on the displacement of a force in the plane after each stage, and at the end."""
    sentences = []
    for stage in result.summary["stages"]:
        force, displacement = show(stage["load_N"], "force"), show(stage["deflection_m"], "size")
        sentences.append(f"After {stage['kind']} to {force}, the displacement at the load is {displacement}.")
    last = show(result.summary["deflection_m"], "size")
    return [*sentences, f"At the last step, the displacement at the load is {last}."]


def _widest_crack(case: Case, paths: list["CrackPath"], show: Measures) -> str:
    """Return a sentence on the widest of a step's crack paths. An elastic analysis has none."""
    if widest := widest_path(paths):
        width = show(float(widest.widths.max()), "size", count=2)
        return f" The widest crack is then {width}, on the {widest.face} face."
    return "" if case.analysis.kind == "elastic" else " No crack is visible."


def deflections(result: Result, paths: list[list["CrackPath"]], show: Measures) -> list[str]:
    """Return the paragraphs on how far the slab moved.

    `paths` has the crack paths of each step. The last paragraph also gives the widest crack.
    """
    if not paths:
        return []
    paragraphs = (
        _displacements_in_plane(result, show) if result.loaded_in_plane else _vertical_deflections(result, show)
    )
    paragraphs[-1] += _widest_crack(result.case, paths[-1], show)
    return paragraphs


def _vertical_deflections(result: Result, show: Measures) -> list[str]:
    """Return a paragraph on the deflection after time under load, at factor 1, after each stage, and at the end."""
    case, monitored, factors = result.case, result.curve["deflection_m"], result.curve["load_factor"]
    largest, places = result.largest_deflections
    paragraphs = []
    if final := result.long_term:
        place = np.array(final.largest_at_m)
        text = _deflection_in_words(
            case, final.largest_deflection_m, place, final.total_deflection_m, show, final.span_m
        )
        immediate, added = (show(part, "size") for part in (final.immediate_deflection_m, final.long_term_deflection_m))
        parts = f"The monitor moved {immediate} at once and {added} with time."
        paragraphs.append(f"At the end of the time under load, {text} {parts}")
    row = int((factors >= 1 - 1e-6).argmax())  # the first step at factor 1 or beyond
    if has_constant_load(case) and 0 < row < len(factors) - 1:
        largest_at_1, monitored_at_1 = (where_first(1, factors, values) for values in (largest, monitored))
        text = _deflection_in_words(case, largest_at_1, places[row], monitored_at_1, show)
        paragraphs.append(f"Under the loads as given, at factor 1, {text}")
    for stage in result.summary.get("stages", ()):
        row = stage["step"] - 1
        text = _deflection_in_words(case, largest[row], places[row], monitored[row], show)
        paragraphs.append(f"After {stage['kind']} to {show(stage['load_N'], 'force')}, {text}")
    # If no load grew after the time under load, the first paragraph has already described the last step.
    if not (final and factors[-1] == 0):
        text = _deflection_in_words(case, largest[-1], places[-1], monitored[-1], show)
        paragraphs.append(f"At the last step, {text}")
    return paragraphs


def widest_path(paths: list["CrackPath"]) -> "CrackPath | None":
    return max(paths, key=lambda path: path.widths.max(), default=None)


def events(result: Result) -> list[dict[str, Any]]:
    """Return the summary's events, such as first yield, each with the slab's `largest_deflection_m` at that moment.

    An event lies within a step. The monitor's deflection tells how far into the step that is.
    """
    largest = np.append(0, main_deflections(result))
    monitored = np.append(0, result.curve["deflection_m"])
    completed = []
    for event in result.summary.get("events", ()):
        after = event["step"]
        before = max(after - 1, 0)
        moved = monitored[after] - monitored[before]
        share = np.clip((event["deflection_m"] - monitored[before]) / moved, 0, 1) if moved else 1.0
        completed.append(event | {"largest_deflection_m": largest[before] + share * (largest[after] - largest[before])})
    return completed
