"""Keys of a case named by dotted paths, as `beams.bars.area`.

A path applies to every table of a list, unless it counts one from 1, as `reinforcement[2].spacing`.
"""

import re
from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any

from damageslab.runtime.errors import InputError


def _tables(value: Any) -> list[dict[str, Any]]:
    """Return the tables in a value, which may be one table, a list of them, or neither."""
    return [item for item in (value if isinstance(value, list) else [value]) if isinstance(item, dict)]


def paths(data: Mapping[str, Any]) -> Iterator[str]:
    """Yield the dotted path of every value in nested tables, as `beams.bars.area`."""
    for key, value in data.items():
        yield from [f"{key}.{rest}" for table in _tables(value) for rest in paths(table)] or [key]


def flat(changes: Mapping[str, Any]) -> dict[str, Any]:
    """Turn nested tables back into dotted paths. TOML reads an unquoted dotted key as such tables."""
    by_path: dict[str, Any] = {}
    for key, value in changes.items():
        if isinstance(value, dict):
            by_path |= {f"{key}.{rest}": item for rest, item in flat(value).items()}
        else:
            by_path[key] = value
    return by_path


def key_in(table: Mapping[str, Any], name: str) -> str:
    """Return the key of the table that equals `name` apart from letter case, or `name` if there is none."""
    return next((key for key in table if key.lower() == name.lower()), name)


def _children(table: dict[str, Any], part: str) -> list[dict[str, Any]]:
    """Return the tables that one part of a dotted path names: all for `beams`, or the second for `beams[2]`.

    If a part without an index is missing, it is added to `table` as an empty table, so that keys can be set in it.
    """
    if indexed := re.fullmatch(r"(\w+)\[([1-9]\d{0,5})\]", part):
        name = indexed[1]
        number = int(indexed[2])
        return _tables(table.get(key_in(table, name)))[number - 1 : number]
    return _tables(table.setdefault(key_in(table, part), {}))


def _parents(data: dict[str, Any], path: str) -> tuple[list[dict[str, Any]], str]:
    """Return the tables that hold the last key of a dotted path, and that key. Missing tables are added to `data`."""
    *parents, key = path.split(".")
    tables = [data]
    for parent in parents:
        tables = [child for table in tables for child in _children(table, parent)]
    return tables, key


def values_at(data: Mapping[str, Any], path: str) -> list[Any]:
    """Return the value at a dotted path in each table that the path names, or nothing if any of them lacks it."""
    tables, key = _parents(deepcopy(dict(data)), path)
    values = [table.get(key_in(table, key)) for table in tables]
    return [] if None in values else values


def overridden(data: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return a copy of a case's dictionary with new values at these paths. An empty string removes a key."""
    result = deepcopy(dict(data))
    for path, value in flat(changes).items():
        tables, key = _parents(result, path)
        if not tables:
            raise InputError(f'set."{path}": leads to no table. Write a path such as "slab.thickness".')
        if key.endswith("]"):
            raise InputError(f'set."{path}": names a whole table of a list. Set one of its keys, or the whole list.')
        for table in tables:
            table.pop(key_in(table, key), None)
            if value != "":
                table[key] = deepcopy(value)
    return result


def differences(first: Mapping[str, Any], second: Mapping[str, Any]) -> list[str]:
    """Return the paths at which two cases differ. A list of tables counts as one value."""
    differing = []
    for key in {**first, **second}:
        one = first.get(key)
        other = second.get(key)
        if type(one) is type(other) is dict:
            differing += [f"{key}.{rest}" for rest in differences(one, other)]
        elif one != other:
            differing.append(key)
    return differing
