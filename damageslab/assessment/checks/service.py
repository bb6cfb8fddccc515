"""Deflection and crack width in service, from the nonlinear slab that shrinks and creeps."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from damageslab.assessment.actions.combinations import Combination
from damageslab.assessment.checks.cracks import CrackWidths
from damageslab.assessment.checks.envelope import worst_of_each
from damageslab.assessment.checks.local_spans import local_spans
from damageslab.assessment.context import Context
from damageslab.assessment.findings import Check, Gap, Value
from damageslab.assessment.nonlinear.runs import Run, Runner
from damageslab.assessment.variants import loaded
from damageslab.case.schema import Case
from damageslab.response.deflections import sag_of
from damageslab.runtime.arrays import Floats, Ints
from damageslab.store.result import Result

USUAL_AGES = {"duration": "50 years", "humidity": "50 %"}
LIVE_STEPS = 5
LIFTS = 0.1  # of the elastic sag


def _difference(first: Combination, second: Combination) -> Combination:
    return first._replace(factors=tuple(np.subtract(first.factors, second.factors).clip(0).tolist()))


def _has_come_to_its_end(result: Result) -> bool:
    """A slab on a very soft bed may sink out of reach before its loads are on."""
    curve = result.curve
    has_aged = not result.case.long_term or ("time_share" in curve and curve["time_share"].max() >= 1)
    return bool(has_aged and (all(load.constant for load in result.case.loads) or curve["load_factor"].max() > 0.99))


class Service:
    def __init__(self, case: Case, context: Context) -> None:
        self.case, self.context, self.standard = case, context, context.standard
        self.spans = local_spans(context)
        loading = context.loading
        self.lasting, self.in_full = loading.lasting(), loading.in_full()
        self.chosen = self._chosen(self.in_full if self.standard.deflects_under_all_loads else self.lasting)
        self.checks: list[Check] = []
        self.gaps: list[Gap] = []
        self.maps: dict[str, Floats] = {}

    @property
    def _live_load_limit(self) -> float | None:
        uses = set(self.context.loading.uses) - {"temperature"}
        return self.standard.live_load_limit(is_roof=uses == {"H"}) if uses else None

    @cached_property
    def _may_rise(self) -> bool:
        """Whether loads that lift or bend the slab matter so much that an upward deflection counts too."""
        elastic, state = self.context.elastic, self.context.elastic.state(self.in_full[0]) if self.in_full else None
        if state is None:
            return True
        lifted = elastic.share_of(state, lambda load: load.is_upward or not load.is_vertical)
        return bool(np.abs(lifted.sag).max() > LIFTS * np.abs(state.sag).max())

    def _severities(self, sag: Floats) -> tuple[Ints, Floats, Floats]:
        """Return the peaks of a sag with their sags and their spans, between the supports and between the beams."""
        points, sags, spans = zip(*(each.severities(sag, self._may_rise) for each in self.spans), strict=True)
        return np.concatenate(points), np.concatenate(sags), np.concatenate(spans)

    def _chosen(self, combinations: list[Combination]) -> list[Combination]:
        """The pattern that makes the uncracked slab sag most for its span, and all panels for the top's cracks."""
        if not self.spans or len(combinations) < 2:
            return combinations[:1]
        found = [self._severities(self.context.elastic.state(each).sag) for each in combinations]
        worst = int(np.argmax([round(float((sags / spans).max()), 12) for _, sags, spans in found]))
        return [combinations[number] for number in dict.fromkeys((worst, 0))]

    def _like(self, others: list[Combination], chosen: Combination) -> Combination:
        """Their factors under the chosen pattern."""
        return (
            others[0]._replace(pattern=chosen.pattern)
            if others
            else chosen._replace(factors=(0.0,) * len(chosen.factors))
        )

    def _permanent(self, chosen: Combination) -> Combination:
        return chosen._replace(factors=tuple(float(use is None) for use in self.context.loading.categories))

    def _case(self, title: str, held: Combination, growing: Combination | None, ages: Any) -> Case:
        tables = [table | {"constant": True} for table in self.context.loading.tables(held)]
        tables += [table | {"constant": False} for table in (self.context.loading.tables(growing) if growing else ())]
        settings = {"shear": "off", "until_load_factor": 1.0, "steps": LIVE_STEPS}
        return loaded(self.case, title, tables, settings, ages)

    def runs(self) -> Iterator[Run]:
        ages = self.case.long_term.model_dump(mode="json", exclude_none=True) if self.case.long_term else USUAL_AGES
        for number, chosen in enumerate(self.chosen if self.lasting else (), 1):
            held = self._like(self.lasting, chosen)
            rest = _difference(chosen, held) if self.standard.deflects_under_all_loads else None
            yield Run(
                f"long-term-{number}", f"In the long term: {chosen.name}", self._case(held.name, held, rest, ages)
            )
        if self._live_load_limit and self.spans:
            chosen, dead = self.chosen[0], self._permanent(self.chosen[0])
            case = self._case(chosen.name, dead, _difference(chosen, dead), None)
            yield Run("live-load", f"Under live load at once: {chosen.name}", case)

    def _sag(self, result: Result, step: int) -> Floats:
        """At the points of the whole slab."""
        places, own = (
            shapely.points(result.mesh.fold(self.context.plan.points)),
            shapely.points(result.mesh.plan.points),
        )
        nearest = shapely.STRtree(own).query_nearest(places, all_matches=False)[1]
        return sag_of(result.case, result.mesh, result.field("displacement", step))[nearest]

    def _sag_under(self, result: Result, load: float) -> Floats:
        """While the constant loads are first applied, when they come to this total."""
        loads, times = result.curve["load_N"], result.curve.get("time_share", 0.0)
        applying = np.abs(loads[(result.curve["load_factor"] == 0) & (times == 0)])
        if not len(applying) or load * loads[len(applying) - 1] <= 0:
            return np.zeros(len(self.context.plan.points))
        load = min(abs(load), applying.max() * (1 - 1e-6))
        row = int((applying >= load).argmax())
        before, low = (self._sag(result, row), applying[row - 1]) if row else (0.0, 0.0)
        return np.asarray(before + (load - low) / (applying[row] - low) * (self._sag(result, row + 1) - before))

    def _deflections(self, name: str, key: str, limit: float, sag: Floats, combination: str) -> Iterator[Check]:
        """The worst peak in each panel."""
        if not self.spans:
            return
        context, (points, sags, spans) = self.context, self._severities(sag)
        places = context.plan.points[points]
        for index in worst_of_each([context.grid.panel_at(place) for place in places], sags / spans):
            yield Check(
                "service",
                "deflection",
                name,
                context.names(places[index]),
                tuple(places[index]),
                combination,
                max(float(sags[index]), 0.0),
                spans[index] / limit,
                "size",
                context.standard.clauses(key),
                (Value("Span", spans[index], "plan"), Value("Span over the limit", limit)),
            )

    def _in_the_long_term(self, result: Result, chosen: Combination, cracks: CrackWidths) -> Iterator[Check]:
        last = self._sag(result, -1)
        if limit := self.standard.sag_limit:
            yield from self._deflections("Long-term sag", "deflection", limit, last, chosen.name)
        if limit := self.standard.finishes_limit:
            before = self._sag_under(result, self.context.elastic.total(self._permanent(chosen)))
            yield from self._deflections("Deflection after the finishes", "finishes", limit, last - before, chosen.name)
        step = int((result.curve["time_share"] >= 1).argmax()) + 1
        yield from cracks.checks(result, step, self._like(self.lasting, chosen).name)
        if self.spans:
            by_cell = self.spans[0].relative(last)[self.context.plan.cells].mean(axis=1)
            self.maps["Long-term sag"] = np.fmax(self.maps.get("Long-term sag", by_cell), by_cell)

    def _under_live_load(self, result: Result) -> Iterator[Check]:
        chosen, limit = self.chosen[0], self._live_load_limit
        assert limit
        sag = self._sag(result, -1) - self._sag_under(result, self.context.elastic.total(self._permanent(chosen)))
        yield from self._deflections("Deflection under live load", "deflection", limit, sag, chosen.name)

    def _collapse(self, run: Run, result: Result) -> Check:
        failure = result.summary["failure"]
        place, detail = tuple(failure["at_m"]), result.summary["stop_detail"]
        names = "Standing under the service loads", self.context.names(place), place, run.purpose.partition(": ")[2]
        return Check(
            "service", "deflection", *names, 1.0, 0.0, "ratio", self.standard.clauses("deflection"), note=detail
        )

    def finish(self, runner: Runner) -> None:
        """Call it after the `runs`."""
        found, cracks = list[Check](), CrackWidths(self.case, self.context)
        for number, run in enumerate(self.runs()):
            if not (result := runner.results.get(run.name)):
                continue  # the verdict names each analysis that did not converge
            if result.stop_reason == "collapse":
                found.append(self._collapse(run, result))
            elif not _has_come_to_its_end(result):
                self.gaps.append(Gap("the whole slab", f"In service: {result.summary['stop_detail']}"))
            elif run.name == "live-load":
                found += self._under_live_load(result)
            else:
                found += self._in_the_long_term(result, self.chosen[number], cracks)
                self.maps["Crack width"] = cracks.map
        worst: dict[tuple[str, str], Check] = {}
        for check in found:
            key = check.name, check.place if check.kind == "deflection" else ""
            worst[key] = max(worst.get(key, check), check, key=lambda each: each.utilisation)
        self.checks = sorted(worst.values(), key=lambda check: (check.kind == "crack_width", check.name))
