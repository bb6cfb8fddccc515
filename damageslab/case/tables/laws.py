"""The concrete laws that a case may name, and the check of their own parameters."""

import dataclasses
import re
from functools import cache
from importlib.metadata import entry_points
from typing import Annotated, Any

from pydantic import Field, create_model

from damageslab.case.syntax.quantities import quantity
from damageslab.case.syntax.table import FieldError, Table
from damageslab.runtime.errors import InputError
from damageslab.runtime.units import KINDS

DEFAULT = "rotating"
BUILT_IN = (DEFAULT, "fixed", "cdpm2")
ENTRY_POINTS = "damageslab.laws"
_registered: dict[str, type] = {}


def _refuse_unless_a_law(law: object, field: str) -> None:
    """Refuse a class that lacks the methods of a concrete law, or whose parameters have unknown units."""
    from constitutive import BlockLaw, ConcreteLaw, ExplicitLaw, StressLaw

    if not (isinstance(law, type) and dataclasses.is_dataclass(law)):
        raise InputError(f"{field}: is not a dataclass. Give the law's class, decorated with @dataclass.")
    if not issubclass(law, ConcreteLaw | StressLaw | BlockLaw | ExplicitLaw):
        fix = "Give it the methods history, energy and commit, or stress in place of energy"
        raise InputError(f"{field}: {law.__name__} is not a concrete law. {fix}.")
    for item in dataclasses.fields(law):
        unit = item.metadata.get("unit")
        if unit and unit not in KINDS:
            raise InputError(f'{field}: {item.name} has the unit "{unit}". Use one of: {", ".join(KINDS)}.')


def register_law(name: str, law: type) -> None:
    """Let cases choose this class as `concrete.law`. It replaces one registered earlier under that name."""
    if not isinstance(name, str) or not re.fullmatch(r"[\w-]{1,60}", name) or name.lower() in BUILT_IN:
        raise InputError(f"name: {name!r} is taken or not a plain name. Use letters, digits, - and _.")
    _refuse_unless_a_law(law, "law")
    _registered[name.lower()] = law


def registered(name: str) -> dict[str, type]:
    """Return the concrete law of this name for a worker process to register, if a script registered it here.

    The result is empty for a built-in or installed law, which the worker finds by itself.
    """
    return {name: _registered[name]} if name in _registered else {}


def known_laws() -> list[str]:
    """Return the names of the built-in, the registered and the installed laws."""
    installed = (point.name.lower() for point in entry_points(group=ENTRY_POINTS))
    return list(dict.fromkeys([*BUILT_IN, *_registered, *installed]))


def find_law(name: str) -> type:
    """Return the class of a built-in, registered or installed law. A case file cannot say what to import."""
    if name in BUILT_IN:
        from constitutive import Cdpm2, Fixed, Rotating

        return dict(zip(BUILT_IN, (Rotating, Fixed, Cdpm2), strict=True))[name]
    if name in _registered:
        return _registered[name]
    installed = {point.name.lower(): point for point in entry_points(group=ENTRY_POINTS)}
    if name not in installed:
        known = ", ".join(known_laws())
        raise FieldError("law", f'there is no law "{name[:60]}". Install or register it, or use one of: {known}')
    try:
        law = installed[name].load()
        _refuse_unless_a_law(law, installed[name].value)
    except Exception as error:  # another package's code may fail in any way
        raise FieldError("law", f'"{name}" could not be loaded ({error}). Repair or reinstall its package') from None
    return law


def is_explicit(name: str) -> bool:
    """Tell whether the law of this name has no energy, and so needs the explicit solver."""
    if name in BUILT_IN:  # answered without importing JAX
        return name == "cdpm2"
    try:
        law = find_law(name)
    except FieldError:  # a stored result opens without its law
        return False
    return not (hasattr(law, "energy") or hasattr(law, "balance"))


@cache
def parameter_table(law: type) -> type[Table]:
    """Return the schema of `[concrete.parameters]` for a law, from the fields of its dataclass."""
    keys: dict[str, Any] = {}
    for item in (item for item in dataclasses.fields(law) if not item.metadata.get("static")):
        low, high, unit, meaning = (item.metadata.get(key) for key in ("low", "high", "unit", "meaning"))
        # A parameter without a default is required, which pydantic writes as `...`. MISSING is told by its type,
        # since a law from a script reaches a worker process as a pickled copy, with a copy of MISSING.
        given: Any = item.default
        default = ... if isinstance(given, type(dataclasses.MISSING)) else float(given)
        kind = quantity(unit) if unit else float
        keys[item.name] = Annotated[kind, Field(ge=low, le=high)], Field(default, description=meaning)
    return create_model(law.__name__, __base__=Table, **keys)
