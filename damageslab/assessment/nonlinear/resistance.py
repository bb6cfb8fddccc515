"""The design resistance of the whole slab under its worst combinations, from runs to failure."""

from damageslab.assessment.checks.bars_alone import BarsAlone, lines_of
from damageslab.assessment.context import Context
from damageslab.assessment.findings import Check, Value, governing
from damageslab.assessment.nonlinear import ecov
from damageslab.assessment.nonlinear.overruling import decided, may_be_overruled
from damageslab.assessment.nonlinear.runs import Run, Runner, growing_loads
from damageslab.assessment.variants import loaded, with_specified_strengths
from damageslab.case.schema import Case
from damageslab.design.coverage import NotCovered
from damageslab.response.records import UNFITTED_RECORDS
from damageslab.store.result import Result

NAMES = {"flexure": "Flexure", "punching": "Punching", "one_way_shear": "One-way shear"}
USUAL_VARIATION = 0.06  # only ranks the combinations, before their own is known
Modes = dict[str, ecov.Resistance]


def _numbers_of(context: Context, checks: list[Check]) -> list[int]:
    """Return the combinations that govern these checks, from the worst on."""
    names = [combination.name for combination in context.combinations]
    ranked = sorted(checks, key=lambda check: -check.utilisation)
    return list(dict.fromkeys(names.index(check.combination) for check in ranked if check.combination in names))


def worst_combinations(context: Context, ordinary: list[Check]) -> list[int]:
    """Return those that govern shear, sagging and hogging in the ordinary checks, and the next if the case asks."""
    kinds = (
        [check for check in ordinary if check.kind in ("punching", "one_way_shear")],
        [check for check in ordinary if check.extra.get("face") == "bottom"],
        [check for check in ordinary if check.extra.get("face") == "top"],
    )
    numbers = _numbers_of(context, [check for check in map(governing, kinds) if check])
    count = context.standard.settings.nonlinear_combinations if context.standard.has_safety_format else 0
    if count > len(kinds):
        numbers += [*_numbers_of(context, ordinary), *range(len(context.combinations))]
    return list(dict.fromkeys(numbers))[:count]


class Nonlinear:
    """The variation of the resistance is found for the weakest of the worst combinations, and serves for the others."""

    def __init__(self, case: Case, context: Context, ordinary: list[Check], bars_alone: BarsAlone) -> None:
        self.case, self.context, self.bars_alone = case, context, bars_alone
        self.numbers = worst_combinations(context, [check for check in ordinary if check.group == "ordinary"])
        self.failed = [check for check in ordinary if check.counts and not check.passed]
        self.checks: dict[int, list[Check]] = {}
        self.mechanisms: dict[int, dict[str, list[list[list[float]]]]] = {}
        self.curves: dict[str, Result] = {}  # the runs behind the checks, by their purpose
        self.warnings: list[str] = []
        self.is_open = False  # whether a run that did not converge might have overruled the failed checks

    def _run(self, number: int, strengths: str) -> Run:
        combination = self.context.combinations[number]
        case = loaded(self.case, combination.name, growing_loads(self.context.loading.tables(combination)))
        if strengths != "mean":
            case = with_specified_strengths(case)
        purpose = f"To failure with {strengths} strengths: {combination.name}"
        return Run(f"{strengths}-{number + 1}", purpose, case)

    def first_runs(self) -> list[Run]:
        """With one combination, both of its runs can start at once."""
        runs = [self._run(number, "mean") for number in self.numbers]
        return runs + [self._run(number, "characteristic") for number in self.numbers if len(runs) == 1]

    def _check(self, number: int, design: ecov.DesignResistance, load: float, weaker: ecov.Resistance | None) -> Check:
        """`load` is the combination's total. Where it is no measure of the loading, the load factor stands for it."""
        scale, quantity = (load, "force") if load > 0 else (1.0, "ratio")
        working = [Value("Rm", scale * design.mean.load_factor, quantity)]
        if weaker:
            working.append(Value("Rk", scale * weaker.load_factor, quantity))
        working += [Value("VR", design.variation), Value("gamma_R", design.resistance_factor)]
        working.append(Value("gamma_Rd", design.model_factor))
        return Check(
            "nonlinear",
            design.mode,
            NAMES[design.mode],
            self.context.names(design.mean.at),
            design.mean.at,
            self.context.combinations[number].name,
            scale,
            scale * design.load_factor,
            quantity,
            self.context.standard.clauses("ecov"),
            tuple(working),
            f"Rm is {design.mean.basis}.",
            extra={
                "mean_load_factor": design.mean.load_factor,
                "characteristic_load_factor": weaker and weaker.load_factor,
                "design_load_factor": design.load_factor,
                "V_R": design.variation,
                "gamma_R": design.resistance_factor,
                "gamma_Rd": design.model_factor,
                "validation": UNFITTED_RECORDS[design.mode]._asdict(),
                "run": f"runs/{self._run(number, 'mean').name}",
                "mechanism": self.mechanisms.get(number),
            },
        )

    def _mechanism(self, number: int, result: Result) -> ecov.Resistance | None:
        """Return None where yield lines do not apply. A run without tension then stands in for them."""
        if self.context.standard.settings.membrane_action:
            return None
        try:
            found = self.bars_alone.mechanisms.with_strengths(
                number, result.case, ecov.at_failure(result)[1].load_factor
            )
        except NotCovered:
            return None
        self.mechanisms[number] = lines_of(found)
        return ecov.Resistance(found.factor, found.at, "the yield-line mechanism")

    def _resistances(self, runner: Runner, numbers: list[int], strengths: str) -> dict[int, Modes]:
        """Return those of the runs that came to a failure. The verdict names any that did not converge."""
        runs, found = {number: self._run(number, strengths) for number in numbers}, {}
        runner.run(list(runs.values()))
        for number, run in runs.items():
            if not (result := runner.results.get(run.name)):
                self.is_open = True
            elif result.summary["failure"]:
                found[number] = ecov.resistances(result, self._mechanism(number, result))
                self.curves[run.name] = result
            else:
                self.warnings.append(
                    f"{run.purpose} found no failure, and overrules nothing. {result.summary['stop_detail']}"
                )
        return found

    def _add_checks(self, means: dict[int, Modes], weaker: dict[int, Modes], variations: dict[str, float]) -> None:
        for number, mean in means.items():
            load = float(self.context.elastic.total(self.context.combinations[number]))
            designs = ecov.design_resistances(mean, variations)
            self.checks[number] = [
                self._check(number, each, load, weaker.get(number, {}).get(each.mode)) for each in designs
            ]

    def finish(self, runner: Runner) -> None:
        """Call it after the `first_runs`."""
        if not (means := self._resistances(runner, self.numbers, "mean")):
            return
        usual = dict.fromkeys(NAMES, USUAL_VARIATION)
        weakest = min(means, key=lambda number: ecov.design_resistances(means[number], usual)[0].load_factor)
        if not (weaker := self._resistances(runner, [weakest], "characteristic")):
            return
        variations = ecov.variations(means[weakest], weaker[weakest])
        self._add_checks(means, weaker, variations)
        has_passed = all(check.passed for checks in self.checks.values() for check in checks)
        if has_passed and self.could_pass:
            # A failed check is overruled only by an analysis of every combination under which it fails.
            others = sorted({number for check in self.failed for number in check.fails_under} - {*self.numbers})
            self.numbers += others
            self._add_checks(self._resistances(runner, others, "mean"), weaker, variations)
        # Where a mechanism has been found, it costs nothing to give it its own check.
        needed = {
            number for check in self.failed if may_be_overruled(self.context, check) for number in check.fails_under
        }
        chosen = [number for number in self.checks if number in self.mechanisms or (has_passed and number in needed)]
        self.bars_alone.settle(chosen, self.context.standard.settings.membrane_action)
        self.is_open |= any(number in self.bars_alone.gaps for number in chosen)

    @property
    def could_pass(self) -> bool:
        """Whether every failed check is one that an analysis may overrule."""
        return all(may_be_overruled(self.context, check) for check in self.failed)

    def decided(self, ordinary: list[Check]) -> list[Check]:
        carried = self.bars_alone.carried
        proven = {number for number in self.checks if number in self.mechanisms or carried.get(number, 0.0) >= 1}
        return decided(self.context, ordinary, self.checks, proven)
