"""Spellings that are accepted, but may have been meant another way."""

import math
import re
from collections.abc import Iterator
from typing import Any

_THOUSANDS = re.compile(r"\s*([1-9]\d{0,2})\.(\d{3})\s*([^\d\s].*)")
_SMALL_UNITS = re.compile(r"(kgf?|n|pa|lbf?|psi|psf|plf)\b(?!/[cm]m)", re.IGNORECASE)
_MIDDLE_UNITS = re.compile(r"(kn|mm)\b", re.IGNORECASE)


def texts(value: Any, path: str) -> Iterator[tuple[str, str]]:
    """Every text in a case's dictionary, with its path."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from texts(item, f"{path}.{str(key).lower()}".lstrip("."))
    elif isinstance(value, list | tuple):
        for number, item in enumerate(value, 1):
            yield from texts(item, f"{path}[{number}]" if isinstance(item, dict) else path)
    elif isinstance(value, str):
        yield path, value


def doubts(data: dict[str, Any]) -> Iterator[str]:
    """Each names its field, and gives both readings."""
    for path, text in texts(data, ""):
        if path.endswith(".bar") and text.strip() in ("6", "8", "10", "12"):
            number = int(text)
            inches, metric = (f"{size:g} mm ({math.pi * size**2 / 4:.0f} mm^2)" for size in (number * 3.175, number))
            yield f'{path}: bar = "{text}" was read as #{number}, {inches}. For {metric}, write "Ø{number}".'
        elif path != "title" and (found := _THOUSANDS.fullmatch(text[:100])):
            whole, part, unit = found.groups()
            if part.endswith("0") and (_SMALL_UNITS.match(unit) or (_MIDDLE_UNITS.match(unit) and part.endswith("00"))):
                read = float(f"{whole}.{part}")
                fix = f'If the point marks thousands, write "{whole}{part} {unit}".'
                yield f'{path}: "{text}" was read as {read:g} {unit}. {fix}'
