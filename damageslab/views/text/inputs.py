"""A case's inputs as the rows of a report, with the defaults marked."""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from damageslab.case.derived.grid import PlaceNames
from damageslab.case.derived.shear_zones import layer_count
from damageslab.case.schema import Case
from damageslab.case.syntax.table import Table
from damageslab.case.tables.scatter import PROPERTIES, Scatter
from damageslab.mesh.plans.planning import element_size
from damageslab.runtime.text import first_few
from damageslab.views.text.measures import Measures, digits
from damageslab.views.text.wording import capitalised, table_name

HIDDEN = {"title", "doubts", "units", "drawing_notes", "equivalent_to", "solid_density", "monitor_in_span"}
SMALL = (
    r"thickness|diameter|spacing|axis_distance|offset|aggregate|cover|depth|width|topping|first|size|until_deflection"
    r"|settlement|crack_width"
)
NAMES = {
    "fc": "mean strength",
    "fck": "specified strength",
    "fyk": "specified yield stress",
    "ft": "tensile strength",
    "E": "modulus",
    "nu": "Poisson's ratio",
    "Gf": "fracture energy",
    "fy": "yield stress",
    "fu": "strength of the polymer",
}
SCATTER_NAMES = {name: f"coefficient of variation of {name}" for name in PROPERTIES} | {"length": "correlation length"}
UNSET = {"angle": 0.0, "factor": 1.0, "name": ""}  # defaults that say nothing anywhere
SHOWN_UNITS = {
    "s": ("days", 86400),
    "N/m^2": ("MN/m/m", 1e6),
    "N/m^3": ("MN/m³", 1e6),
    "N*m/rad/m": ("MN m/rad/m", 1e6),
    "N*m": ("kN m", 1e3),
    "N*m/m": ("kN m/m", 1e3),
    "rad": ("deg", math.pi / 180),
}
MOST_ITEMS, MOST_TABLES = 6, 60


class Entry(NamedTuple):
    """One key of a table as a report shows it, and whether it has its default."""

    name: str
    text: str
    default: bool


def _text(key: str, value: Any, show: Measures) -> str:
    """Write the value of a case's `key` for the report. A quantity, stored as "0.2 m", goes into the report's units.

    The key decides between kinds of quantity that share an SI unit, such as a bar's size and a span.
    """
    if isinstance(value, list):
        texts = [f"({_text(key, item, show)})" if isinstance(item, list) else _text(key, item, show) for item in value]
        return first_few(texts, MOST_ITEMS)
    if isinstance(value, bool):
        return "yes" if value else "no"
    quantity = re.fullmatch(r"(-?[\d.]+(?:e[-+]?\d+)?) (\S+)", str(value))
    if not quantity:
        return f"{value:g}" if isinstance(value, float) else str(value)
    number = float(quantity[1])
    unit = quantity[2]
    kinds = {"m^2": "area", "N": "force"}  # of `Measures`, by the SI unit
    kinds["m"] = "size" if re.search(SMALL, key) or key == "value" else "plan"
    kinds["Pa"] = "pressure" if key == "value" else "stress"
    if key in ("intensity", "along"):
        kinds["N/m"] = "line"
    if unit in kinds:
        return show(number, kinds[unit], count=4)
    name, size = SHOWN_UNITS.get(unit, (unit, 1))
    return f"{digits(number / size, count=4)} {name.replace('^3', '³')}"


def _derived(case: Case) -> dict[str, Any]:
    """Return the values that the program derives for keys that a case may leave out, by table and key."""
    concrete = case.concrete_at_loading
    values = {
        "ft": f"{concrete.tensile_strength} Pa",
        "E": f"{concrete.modulus} Pa",
        "Gf": f"{concrete.fracture_energy} N/m",
        "shrinkage": concrete.shrinkage,
    }
    if case.fails_by_cracks:
        solved = case.solved_concrete
        values |= {"law": solved.law, "nu": solved.nu}
    mesh = {"size": f"{element_size(case)} m", "layers": layer_count(case)}
    analysis = {"monitor": [f"{value} m" for value in case.monitor]}
    return {"concrete": values, "mesh": mesh, "analysis": analysis, "is_random": bool(concrete.scatter)}


def _tables(path: str, table: Table, derived: dict[str, Any], show: Measures) -> Iterator[tuple[str, list[Entry]]]:
    """Yield the heading and the entries of the table at `path`, and then those of the tables within it.

    `derived` has the values to show for keys that the case leaves out. Each entry says whether it is a default.
    """
    serialised = table.model_dump(mode="json", exclude_none=True)
    entries = []
    subtables = []
    for key, field in table.known_keys().items():
        if key not in type(table).model_fields:  # it belongs to another kind of load or support
            continue
        value = getattr(table, key)
        name = (SCATTER_NAMES if isinstance(table, Scatter) else NAMES).get(key, key.replace("_", " "))
        has_value = key in derived.get(path, ()) or (key in serialised and value not in ((), {}))
        if key in HIDDEN or not has_value or (key in UNSET and value == UNSET[key]):
            continue
        if isinstance(value, Table):
            subtables.append((key, value))
        elif isinstance(value, tuple) and isinstance(value[0], Table):
            subtables += [(f"{key}[{number}]", each) for number, each in enumerate(value[:MOST_TABLES], 1)]
        elif key == "steels":
            subtables += [(f"steel {label}", steel) for label, steel in value.items()]
        elif isinstance(value, dict):
            entries += [
                Entry(word.replace("_", " "), _text(word, item, show), default=False) for word, item in value.items()
            ]
        elif key not in serialised:
            entries.append(Entry(name, _text(key, derived[path][key], show), default=True))
        else:
            text = value if key == "name" else _text(key, serialised[key], show)
            if key == "symmetry" and derived["is_random"]:
                text = "no, since the concrete is random"
            entries.append(Entry(name, text, default=value == field.default and key != "layers"))
    if entries:
        yield table_name(path), entries
    for key, each in subtables:
        yield from _tables(f"{path}, {key}".removeprefix(", "), each, derived, show)


def input_rows(case: Case, show: Measures) -> list[tuple[str, list[Entry]]]:
    """Return the heading and the entries of each table of a case."""
    names = PlaceNames(case)
    renamed = {}
    for number, support in enumerate(case.supports, 1):
        # A support that is a single column or wall, as those from a drawing are, is headed by that member's name.
        shapes = support.footprints(case.slab)
        if len(shapes) == 1:
            name = names.member_at(shapes[0].point_on_surface().coords[0]) or support.kind
            renamed[table_name(f"supports[{number}]")] = capitalised(name)
    return [(renamed.get(name, name), entries) for name, entries in _tables("", case, _derived(case), show)]
