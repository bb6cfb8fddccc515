import re
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from generate import filled

import damageslab

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page_matches_the_schema_and_its_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    assert filled(text) == text, "run python docs/generate.py"
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists(), target
        headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8")) if anchor else []
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", line).lower().replace(" ", "-") for line in headings], (
            anchor
        )


def test_the_python_reference_names_everything_public():
    text = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in damageslab.__all__ if not (getattr(damageslab, name) and f"`{name}" in text)] == []


def listed_constants():
    text = (ROOT / "docs/constants.md").read_text(encoding="utf-8")
    for module, names, values in re.findall(r"(?m)^\| `([\w.]+)`: (.*?) \| (.*?) \|", text):
        module = module if module.startswith("constitutive") else f"damageslab.{module}"
        for name, value in zip(re.findall(r"\w+", names), values.split("; "), strict=True):
            yield module, name, [float(part) for part in value.split(", ")]


def test_the_table_of_constants_has_the_values_of_the_code():
    for module, name, value in listed_constants():
        assert np.atleast_1d(getattr(import_module(module), name)) == pytest.approx(value, rel=1e-3), name


def test_the_table_of_constants_misses_none_of_the_law_or_the_shear_check():
    numerical = {
        "CLOSED",
        "RESIDUE",
        "DIRECTIONS",
        "SAMPLES",
        "STATIONS",
        "PIECE",
        "JOINED",
        "SLIVER",
        "GAP_STEP",
        "SLAB",
    }
    laws = ("concrete", "curves", "compression", "interlock", "stiffening", "tension", "willam_warnke")
    paths = [*(ROOT / f"constitutive/{name}.py" for name in laws), *ROOT.glob("damageslab/response/shear/*.py")]
    listed = {(module.rpartition(".")[2], name) for module, name, _ in listed_constants()}
    for path in paths:
        names = " ".join(re.findall(r"(?m)^([A-Z][A-Z_, ]+) = ", path.read_text(encoding="utf-8")))
        assert {(path.stem, name) for name in re.findall(r"\w+", names) if name not in numerical} <= listed
