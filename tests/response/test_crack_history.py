"""The mode that made-up histories of cracks and yielding are given."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

import damageslab
from damageslab.mesh.build import build_layout
from damageslab.response.crack_history import CrackHistory

RISING, BRITTLE, PLATEAU = (50, 100, 130, 60), (50, 100, 130, 30, 20), (100, 128, 129, 130, 90)


@cache
def layout():
    """A beam with stirrups, of 16 layers of 34.5 mm."""
    return build_layout(damageslab.load_case(damageslab.bundled("shear")["vecchio-shim-b1"]))


def crack(x, layers, width, upright=False):
    """Return the strains of an upright or a level crack that is so many mm wide, at x in m."""
    mesh = layout().mesh
    cell, layer = mesh.elements
    places = mesh.plan.centres[cell, 0]
    where = np.isclose(places, places[np.abs(places - x).argmin()]) & np.isin(layer, layers)
    return np.outer(np.eye(6)[0 if upright else 2], where * width / 34.5)


def read(loads, cracks, yielded=(), crushed=0.0):
    """Return the finding and the warnings of steps 1 mm apart. `cracks` are those of the last steps."""
    kinds = np.array([bar.kind for bar in layout().bars])[layout().links.bar]
    history = CrackHistory(layout())
    openings = [0 * cracks[0]] * (len(loads) - len(cracks)) + cracks
    for load, opening in zip(loads, openings, strict=True):
        points = SimpleNamespace(opening=opening, crushing=np.full((8, opening.shape[1]), crushed))
        fields = SimpleNamespace(points=points, plastic_strain=0.01 * np.isin(kinds, yielded))
        history.add(step := SimpleNamespace(load=load * 1e3, fields=fields))
    levels = np.array([0, *loads]) * 1e3
    finding = history.finding(levels, np.arange(len(levels)) * 1e-3, step)
    x = None if finding.cell is None else layout().mesh.plan.centres[finding.cell, 0]
    return finding, x, list(history.warnings(levels))


def test_the_first_crack_after_the_peak_places_the_failure():
    diagonal = crack(0.8, [8], 1.0)
    finding, x, _ = read(BRITTLE, [diagonal, diagonal + crack(1.7, range(16), 30.0, upright=True)])
    assert finding.in_shear
    assert x == pytest.approx(0.8, abs=0.02)


@pytest.mark.parametrize(
    ("loads", "yielded", "in_shear"),
    [(PLATEAU, ["slab"], False), (PLATEAU, ["slab", "stirrup"], True), (PLATEAU, [], True), (RISING, ["slab"], True)],
)
def test_flexure_needs_a_plateau_on_which_only_the_main_bars_yield(loads, yielded, in_shear):
    assert read(loads, [crack(0.8, [8], 2.0)], yielded)[0].in_shear == in_shear


def test_a_plateau_that_a_wide_shear_crack_makes_is_no_hinge():
    assert read(PLATEAU, [crack(0.8, [8], 7.0)] * 4, ["slab"])[0].in_shear


def test_a_brittle_crack_of_bending_is_placed_where_it_ends_widest():
    finding, x, _ = read(RISING, [crack(0.0, range(8), 0.1, upright=True), crack(1.2, range(15), 5.0, upright=True)])
    assert not finding.in_shear
    assert x == pytest.approx(1.2, abs=0.02)


def test_splitting_along_the_bars_is_shear_and_crushing_is_not():
    assert read(RISING, [crack(1.0, [2], 2.0)])[0].in_shear
    assert not read(RISING, [crack(0.0, [15], 2.0)], crushed=2.0)[0].in_shear


def test_a_fall_at_an_inclined_crack_is_warned_of_and_one_at_the_first_crack_is_not():
    loads = (50, 100, 85, 120, 60)
    assert "at 100 kN" in read(loads, [crack(0.8, [8], 0.3)] * 3)[2][0]
    assert not read(loads, [crack(0.0, range(12), 0.3, upright=True)] * 3)[2]
