"""The text of `curve.csv` and `summary.json`."""

import json
from typing import Any

from damageslab.store.reading import CURVE_COLUMNS, FORMAT_VERSION
from damageslab.store.result import Result


def summary_text(summary: dict[str, Any]) -> str:
    """Return a summary as JSON. One that was read from an earlier format keeps its version."""
    return json.dumps({"format_version": FORMAT_VERSION} | summary, indent=2, allow_nan=False)


def curve_line(*values: object) -> str:
    return ",".join(map(str, values)) + "\n"


def curve_text(result: Result) -> str:
    rows = zip(*(result.curve[name] for name in CURVE_COLUMNS), strict=True)
    return "".join(curve_line(*row) for row in (CURVE_COLUMNS, *rows))
