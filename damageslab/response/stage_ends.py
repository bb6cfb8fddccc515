"""Where the stages that a case lists ended, as in the record of a proof-load test."""

from collections.abc import Iterator
from typing import Any

from damageslab.case.schema import Case
from damageslab.solve.steps import Step


class StageEnds:
    """Is shown every step."""

    def __init__(self, case: Case) -> None:
        self.listed = bool(case.analysis.stages)
        self.found: list[dict[str, Any]] = []
        self.unloaded_from = 0.0  # the largest load factor that has been taken off again
        self.last_factor = 0.0

    def add(self, number: int, step: Step) -> None:
        if step.stage == "unloading":
            self.unloaded_from = max(self.unloaded_from, self.last_factor)
        self.last_factor = step.load_factor
        if self.listed and step.ends_stage and step.stage in ("growing", "unloading"):
            kind = "unloading" if step.stage == "unloading" else "loading"
            end = {"load_factor": step.load_factor, "load_N": step.load, "deflection_m": step.deflection}
            self.found.append({"kind": kind, "step": number} | end)

    def is_below_an_earlier_load(self, step: Step) -> bool:
        """Whether it unloads, or has not yet come back to where that began."""
        return step.stage == "unloading" or 0 <= step.load_factor < self.unloaded_from

    def warnings(self) -> Iterator[str]:
        if self.unloaded_from:
            yield (
                "Cracks close fully when the slab is unloaded, so only yielded bars leave a permanent deflection. "
                "A real slab keeps more."
            )
