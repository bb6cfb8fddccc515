"""Fill the tables of keys in the reference pages from the schema: python docs/generate.py"""

import re
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import PlainSerializer

from damageslab.case.table import Table

_MARK = re.compile(r"(<!-- keys: ([\w.]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def _parts(annotation: Any) -> list[Any]:
    inner = (
        (get_args(annotation)[0], *annotation.__metadata__)
        if get_origin(annotation) is Annotated
        else get_args(annotation)
    )
    return [annotation, *(part for item in inner for part in _parts(item))]


def _row(name: str, field: Any) -> str | None:
    parts = _parts(field.annotation) + field.metadata
    if not field.description:  # a table of its own
        return None
    choices = [f"`{word}`" for part in parts if get_origin(part) is Literal for word in get_args(part)]
    ranges = {part.func.__doc__ for part in parts if getattr(getattr(part, "func", None), "__name__", "") == "check"}
    default = field.default
    if writer := next((part for part in field.metadata if isinstance(part, PlainSerializer)), None):
        default = f"{default:g} {writer.func(0).split()[1]}" if isinstance(default, float) else default
        default = f"{float(default[:-2]) / 86400:g} days" if str(default).endswith(" s") else default
    shown = (
        "required"
        if field.is_required()
        else ""
        if field.default_factory or default in (None, (), "")
        else f"`{default}`"
    )
    ranges -= {"1e-05 to 500 m", "-1e+07 to 1e+07 m"}  # the page states these once
    shown = shown.replace("True", "true").replace("False", "false")
    return f"| `{name}` | {field.description} | {', '.join(choices or sorted(ranges))} | {shown} |"


def keys(table: type[Table]) -> str:
    rows = filter(None, (_row(name, field) for name, field in table.model_fields.items()))
    return "\n".join(["| Key | Meaning | Values | Default |", "|---|---|---|---|", *rows, ""])


def filled(text: str) -> str:
    def table(found: re.Match) -> str:
        module, name = found[2].rsplit(".", 1)
        return found[1] + keys(getattr(import_module(f"damageslab.{module}"), name)) + found[3]

    return _MARK.sub(table, text)


if __name__ == "__main__":
    for page in Path(__file__).parent.glob("*.md"):
        page.write_text(filled(page.read_text(encoding="utf-8")), encoding="utf-8")
