"""A dictionary whose keys are known at once, and whose values are computed when they are first needed."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

Value = TypeVar("Value")


def _once_filled(name: str) -> Any:
    """Return the method of `dict` that has this name, made to compute the values first."""

    def method(*arguments: Any, **keywords: Any) -> Any:
        for argument in arguments:  # a comparison also reads the values of the other dictionary
            if isinstance(argument, LazyDict):
                argument.fill()
        return getattr(dict, name)(*arguments, **keywords)

    return method


class LazyDict(dict[str, Value]):
    """A true `dict`, which calls `compute` when any of its values is first read or changed, or when it is copied."""

    _compute: Callable[[], dict[str, Value]] | None = None

    def __init__(self, keys: Iterable[str], compute: Callable[[], dict[str, Value]]) -> None:
        placeholders: dict[str, Any] = dict.fromkeys(keys)
        super().__init__(placeholders)
        self._compute = compute

    def fill(self) -> None:
        """Compute the values, unless that has been done."""
        if self._compute:
            dict.update(self, self._compute())
            self._compute = None

    def __iter__(self) -> Iterator[str]:
        """Iterate over the keys. Without this method, `dict(self)` and `**self` would copy the placeholders."""
        return super().__iter__()

    def __reduce_ex__(self, protocol: Any) -> Any:
        """Compute the values before `pickle` or `copy` takes the attributes."""
        self.fill()
        return super().__reduce_ex__(protocol)

    __getitem__ = _once_filled("__getitem__")
    __setitem__ = _once_filled("__setitem__")
    __delitem__ = _once_filled("__delitem__")
    __repr__ = _once_filled("__repr__")
    __eq__ = _once_filled("__eq__")
    __ne__ = _once_filled("__ne__")
    __ior__ = _once_filled("__ior__")
    get = _once_filled("get")
    items = _once_filled("items")
    values = _once_filled("values")
    pop = _once_filled("pop")
    popitem = _once_filled("popitem")
    setdefault = _once_filled("setdefault")
    update = _once_filled("update")
    clear = _once_filled("clear")
