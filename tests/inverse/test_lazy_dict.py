"""The dictionary behind a gradient must read like any other, and compute its values once at the most."""

import copy
import json
import pickle

import pytest

from damageslab.inverse.derivatives.lazy_dict import LazyDict

VALUES = {"a": 1, "b": 2}
READINGS = {
    "item": lambda found: found["b"],
    "get": lambda found: found.get("b"),
    "values": lambda found: list(found.values()),
    "items": lambda found: list(found.items()),
    "pop": lambda found: (found.pop("a"), found.popitem()),
    "dict": dict,
    "unpacked": lambda found: {**found},
    "copy": lambda found: found.copy(),
    "union": lambda found: found | {"c": 3},
    "union from the left": lambda found: {"c": 3} | found,
    "changed": lambda found: (found.update(a=5), dict(found)),
    "equal": lambda found: found == VALUES,
    "text": str,
    "json": json.dumps,
    "deep copy": lambda found: dict(copy.deepcopy(found)),
    "pickle": lambda found: dict(pickle.loads(pickle.dumps(found))),
}


@pytest.mark.parametrize("read", READINGS.values(), ids=READINGS)
def test_every_reading_gives_what_a_plain_dictionary_would(read):
    calls = []
    found = LazyDict(VALUES, lambda: calls.append("computed") or VALUES)
    assert list(found) == ["a", "b"] and "a" in found and len(found) == 2 and not calls
    assert read(found) == read(dict(VALUES))
    found.values()
    assert calls == ["computed"]
