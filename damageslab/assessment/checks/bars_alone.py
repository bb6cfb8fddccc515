"""Shows that the bars carry a combination without the concrete's tension: by yield lines, or else by a run."""

from collections.abc import Iterable
from dataclasses import replace

from damageslab.assessment.checks.mechanisms import Mechanism, Mechanisms
from damageslab.assessment.context import Context
from damageslab.assessment.findings import Check, Gap, Value
from damageslab.assessment.nonlinear.runs import Run, Runner, growing_loads
from damageslab.assessment.variants import loaded, without_tension
from damageslab.case.schema import Case
from damageslab.design.coverage import NotCovered

# A run goes this far, since the elements overrate a section by up to 3% and keep a little tension.
PAST_THE_DESIGN_LOAD = 1.05


class BarsAlone:
    """`carried` has the load factor of each combination that has been settled, and `gaps` says why others are not."""

    def __init__(self, case: Case, context: Context, runner: Runner | None) -> None:
        """Without a `runner`, only yield lines are tried."""
        self.case, self.context, self.runner = case, context, runner
        self.mechanisms = Mechanisms(context)
        self.carried: dict[int, float] = {}
        self.gaps: dict[int, str] = {}
        self._checks: dict[int, Check] = {}

    def _record(self, number: int, name: str, factor: float, at: tuple[float, float], note: str) -> Check:
        context = self.context
        combination = context.combinations[number]
        total = context.elastic.total(combination)
        scale, quantity = (total, "force") if total > 0 else (1.0, "ratio")
        self.carried[number] = factor
        self.gaps.pop(number, None)
        return Check(
            "ordinary",
            "bending",
            name,
            context.names(at),
            at,
            combination.name,
            scale,
            scale * factor,
            quantity,
            context.standard.clauses("mechanism", "anchorage"),
            (Value("Load factor", factor),),
            note,
            extra={"section": "mechanism"},
            fails_under=frozenset([number] if factor < 1 else []),
        )

    def _of_mechanism(self, number: int, mechanism: Mechanism) -> Check:
        note = "It counts the anchored bars with their design strength, and no tension in the concrete."
        check = self._record(number, "Yield-line mechanism", mechanism.factor, mechanism.at, note)
        return replace(check, extra=check.extra | {"mechanism": lines_of(mechanism)})

    def _run(self, number: int) -> Run:
        context = self.context
        combination = context.combinations[number]
        settings = {"shear": "off", "until_load_factor": PAST_THE_DESIGN_LOAD, "steps": 20}
        case = loaded(self.case, combination.name, growing_loads(context.loading.tables(combination)), settings)
        purpose = f"With design strengths and no tension in the concrete: {combination.name}"
        return Run(f"no-tension-{number + 1}", purpose, without_tension(case, context.standard.design_strengths))

    def _by_runs(self, reasons: dict[int, str]) -> None:
        """`reasons` say why yield lines did not settle each combination."""
        runs = {number: self._run(number) for number in reasons}
        if self.runner:
            self.runner.run(list(runs.values()))
        for number, run in runs.items():
            result = self.runner.results.get(run.name) if self.runner else None
            reached = float(result.curve["load_factor"].max()) / PAST_THE_DESIGN_LOAD if result else 0.0
            failure = result.summary["failure"] if result else None
            if reached < 0.999 and not failure:
                self.gaps[number] = f"{reasons[number]}, and a run without that tension did not reach the design load"
                continue
            at = tuple(failure["at_m"]) if failure else self.context.case.slab.centre
            note = f"Yield lines do not apply, since {reasons[number]}. The run goes to 5% past the design load."
            factor = 1.0 if reached >= 0.999 else max(reached, 1e-9)
            check = self._record(number, "Run without tension in the concrete", factor, at, note)
            # A run that stops at its target gives no margin to quote.
            self._checks[number] = check if factor < 1 else replace(check, kind="no_tension", counts=False)

    def settle(self, numbers: Iterable[int], with_membrane_action: bool = False) -> None:
        """Find what the bars carry of these combinations. The first that fails ends the search."""
        reasons = {}
        for number in (each for each in numbers if each not in self.carried or with_membrane_action):
            if with_membrane_action:
                reasons[number] = "the case counts membrane action"
                continue
            try:
                self._checks[number] = self._of_mechanism(number, self.mechanisms.under(number))
            except NotCovered as reason:
                reasons[number] = str(reason)
                continue
            if self.carried[number] < 1:
                return
        self._by_runs(reasons)

    def checks(self) -> list[Check]:
        """Return the weakest combination, which stands for all that fail."""
        found = sorted(self._checks.values(), key=lambda check: -check.utilisation)
        failing = frozenset(number for check in found for number in check.fails_under)
        return [replace(check, fails_under=failing) for check in found[:1]]

    def gaps_for(self, numbers: Iterable[int]) -> list[Gap]:
        """Return one gap if the slab leans on the concrete's tension under any of these, and that is not settled."""
        for number in (each for each in numbers if each in self.gaps):
            name = self.context.combinations[number].name
            reason = (
                f"Under {name}, the slab leans on the concrete's tension, and has not been shown to stand without it: "
                f"{self.gaps[number]}. Add bars wherever the moments stretch a face."
            )
            return [Gap("the whole slab", reason)]
        return []


def lines_of(mechanism: Mechanism) -> dict[str, list[list[list[float]]]]:
    """Return its yield lines as `assessment.json` holds them."""
    kinds = {"sagging": mechanism.sagging, "hogging": mechanism.hogging}
    return {kind: [line.round(4).tolist() for line in lines] for kind, lines in kinds.items()}
