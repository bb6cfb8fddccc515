"""Where the stages that a case lists ended, as in the record of a proof-load test."""

from collections.abc import Iterator
from math import isclose
from typing import Any

from damageslab.case.schema import Case
from damageslab.case.tables.gauges.base import gauge_named
from damageslab.solve.steps import Step

MISSED = 1e-3  # of its target: a stage that ends further from it has fallen short


class StageEnds:
    """Is shown every step, and keeps the last one of each stage."""

    def __init__(self, case: Case) -> None:
        """Start the record of where each loading or unloading stage ends, and of what the warnings about them need."""
        self.settings, self.gauges = case.analysis, case.gauges
        self.has_growing_loads = not all(load.constant for load in case.loads)
        self.closes_cracks = case.law != "cdpm2"  # which alone keeps strain in them
        self.has_grown = False  # whether the growing loads have begun to be applied
        self.constant_share = 0.0  # the share of the constant loads that has been applied
        # The last state of each stage in words, by its number. The constant loads are stage 0.
        self.last_steps = {0: "no load"}
        self.fell_short: list[str] = []  # the warnings of stages that could not unload far enough
        self.found: list[dict[str, Any]] = []  # the summary's `stages`: the end of each finished stage
        self.unloaded_from = 0.0  # the largest load factor that has been taken off again
        self.last_factor = 0.0
        self.has_reversed = False
        self.is_within_a_stage = False  # whether the latest step left its stage unfinished

    def add(self, number: int, step: Step) -> None:
        """Take the step of this number, and record it if it ends a stage that the case lists."""
        self.is_within_a_stage = not step.ends_stage
        if step.stage == "unloading":
            self.unloaded_from = max(self.unloaded_from, abs(self.last_factor))
        self.last_factor = step.load_factor
        self.has_grown |= step.stage == "growing"
        self.has_reversed |= step.stage == "growing" and step.checkpoint.loading.pattern.growing < 0
        self.constant_share = float(step.load_factors.constant)
        state = f"load factor {step.load_factor:.4g} and a deflection of {step.deflection * 1e3:.3g} mm"
        self.last_steps[step.stage_number] = state
        if step.stage_number and step.ends_stage:
            if step.stage == "unloading":
                self.fell_short += self._shortfalls(step, state)
            kind = "unloading" if step.stage == "unloading" else "loading"
            end = {"load_factor": step.load_factor, "load_N": step.load, "deflection_m": step.deflection}
            self.found.append({"kind": kind, "step": number} | end)

    def _shortfalls(self, step: Step, state: str) -> Iterator[str]:
        """Yield a warning if this last step of unloading has run out of load before the end of its stage."""
        stage = self.settings.stages[step.stage_number - 1]
        key = f"analysis.stages[{step.stage_number}]"
        if stage.until_deflection and abs(step.deflection) > (1 + MISSED) * abs(stage.until_deflection):
            cause = "the loads are reversed only for a deflection of the other sign"
            yield f"{key}: ended above its until_deflection, at {state}, since {cause}."
        if stage.until_gauge and not step.load_factor:
            name, value = stage.until_gauge.pair
            reading = step.gauges[gauge_named(self.gauges, name, key).name]
            if not isclose(reading, value, rel_tol=MISSED, abs_tol=1e-8):
                cause = 'the loads are reversed only with analysis.shear = "off"'
                yield f"{key}: ended short of its until_gauge, at {state}, since {cause}."

    def is_below_an_earlier_load(self, step: Step) -> bool:
        """Tell whether a step unloads, follows a reversal, or has not yet come back to where the unloading began."""
        return step.stage == "unloading" or self.has_reversed or 0 <= step.load_factor < self.unloaded_from

    def _skipped(self, reached_the_end: bool) -> Iterator[str]:
        """Yield a warning for each stage of the case that the run passed over without taking a step."""
        last_stage = len(self.settings.stages) if reached_the_end else max(self.last_steps)
        state_before = self.last_steps[0]
        for number in range(1, last_stage + 1):
            if number not in self.last_steps:
                yield (
                    f"analysis.stages[{number}]: was skipped, since the slab had reached or passed its end before it "
                    f"began, at {state_before}. Give it another end, or remove it."
                )
            state_before = self.last_steps.get(number, state_before)

    def _never_loaded(self) -> Iterator[str]:
        """Yield a warning if the constant loads alone reached the target deflection or reading."""
        if self.has_growing_loads and not (self.settings.stages or self.has_grown):
            share = f"{self.constant_share:.0%} of " if self.constant_share < 0.995 else ""
            keys = [f"analysis.{key}" for key in ("until_deflection", "until_gauge") if getattr(self.settings, key)]
            yield (
                f"{' or '.join(keys)}: was reached under {share}the constant loads, so the other loads were "
                "never applied. Raise it."
            )

    def warnings(self, reached_the_end: bool) -> Iterator[str]:
        """Yield a warning for each stage that did not do what it was asked to."""
        # A run can finish in the middle of a stage, when the slab lifts off or sinks into its bed.
        if reached_the_end and self.is_within_a_stage:
            reached_the_end = False
            for number in range(max(self.last_steps) + 1, len(self.settings.stages) + 1):
                yield f"analysis.stages[{number}]: never began, since the run ended in an earlier stage."
        if self.settings.kind == "nonlinear":
            yield from self._skipped(reached_the_end)
            yield from self.fell_short
            if reached_the_end and (self.settings.until_deflection or self.settings.until_gauge):
                yield from self._never_loaded()
        if self.unloaded_from and self.closes_cracks:
            yield (
                "Cracks close fully when the slab is unloaded, so only yielded bars leave a permanent deflection. "
                "A real slab keeps more."
            )
