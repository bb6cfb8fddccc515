"""Spellings that are accepted, but may have been meant another way."""

import math
import re
from collections.abc import Iterator
from typing import Any

_THOUSANDS = re.compile(r"\s*([1-9]\d{0,2})\.(\d{3})\s*([^\d\s].*)")
_SMALL_UNITS = re.compile(r"(kgf?|n|pa|lbf?|psi|psf|plf)\b(?!/[cm]m)", re.IGNORECASE)
_MIDDLE_UNITS = re.compile(r"(kn|mm)\b", re.IGNORECASE)
_UNIT = re.compile(r"\s*[-+\u2212]?[\d.]+(?:[eE][-+]?\d+)?\s*(.*)")
# Units of force, stress, mass and energy, which take both milli- and mega-.
_MILLI = re.compile(r"m(N|Nm|J|g|gf|kgf?|tf|lbf?|kip|psi|ksi)")
# Spellings that are read against the letter case of their prefix: how, and what they strictly mean.
_RECASED = {"mPa": ("MPa", "millipascals"), "Mm": ("mm", "megametres")}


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


def _prefix_doubts(path: str, text: str) -> Iterator[str]:
    """Milli- and mega- differ only in letter case, and by a factor of 10^9."""
    found = _UNIT.fullmatch(text[:100])
    if path == "title" or path.endswith(("name", "drawing", "layer")) or not found:
        return
    for unit in re.findall(r"[A-Za-z]+", found[1]):
        if unit in _RECASED:
            read, strictly = _RECASED[unit]
            yield f'{path}: {unit} in "{text}" was read as {read}, not as {strictly}. If that is meant, write {read}.'
        elif milli := _MILLI.fullmatch(unit):
            base = milli[1]
            yield f'{path}: {unit} in "{text}" was read as a thousandth of one {base}. For a million, write M{base}.'


def doubts(data: dict[str, Any]) -> Iterator[str]:
    """Each names its field, and gives both readings."""
    for path, text in texts(data, ""):
        yield from _prefix_doubts(path, text)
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
