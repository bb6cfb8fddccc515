"""A case as the text of a file."""

import re
from typing import Any

import tomli_w

from damageslab.case.schema import Case

_INNERMOST_LIST = re.compile(r'\[\n((?: +(?:"[-+\w. ^/]*"|[-+\w.]+),\n)+) *\]')


def toml_text(data: dict[str, Any]) -> str:
    """With each point on one line."""
    return _INNERMOST_LIST.sub(lambda found: f"[{' '.join(found[1].split()).rstrip(',')}]", tomli_w.dumps(data))


def case_text(case: Case) -> str:
    data, mesh = (table.model_dump(mode="json", exclude_defaults=True) for table in (case, case.mesh))
    return toml_text(data | ({"mesh": mesh} if mesh else {}))
