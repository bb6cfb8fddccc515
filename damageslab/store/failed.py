"""What a batch returns for a case that was refused, or that an error ended."""

from pathlib import Path
from typing import Any

import numpy as np

from damageslab.case.schema import Case
from damageslab.runtime.errors import InputError
from damageslab.store.reading import CURVE_COLUMNS
from damageslab.store.result import Result

LOADS = ("peak_load_N", "peak_load_factor", "cracking_load_N", "yield_load_N", "crushing_load_N")


class FailedRun(Result):
    """A result without steps, whose `stop_reason` is `failed`. Its summary's `stop_detail` gives the cause."""

    def __init__(self, case: Case, folder: Path, fault: str) -> None:
        self.case, self.folder = case, folder
        self.summary = {"title": case.title, "stop_reason": "failed", "stop_detail": fault, "steps": 0}
        self.summary |= {"warnings": [fault], "failure": None} | dict.fromkeys(LOADS)
        self.curve = {name: np.empty(0) for name in CURVE_COLUMNS}

    def __getattr__(self, name: str) -> Any:
        """Give the cause to whoever asks for a part that only a stored result has."""
        if name not in ("mesh", "links", "concrete", "code", "gathered_steps", "unusable_steps", "is_verified"):
            raise AttributeError(name)
        raise InputError(f"result: the case did not run to any end. {self.summary['stop_detail']}")

    def _repr_html_(self) -> Any:
        """Show no report in a notebook, since there is none."""
