"""Runs with random concrete, against statics and against uniform concrete."""

from dataclasses import dataclass

import jax
import numpy as np
import pytest
import pyvista
from extending.mazars import Mazars
from power_law import PowerSoftening
from random_bars import AREA, bar
from scipy import stats
from shear_slabs import STUDS, floor
from slabs import small
from specimens import FT

import damageslab
from constitutive import in_blocks
from damageslab.advice.inspection import elastic_shear
from damageslab.case.read import changed
from damageslab.fem.model import build_model
from damageslab.mesh.scatter import element_properties, lognormal_fields

ALL = {"ft": 0.2, "fc": 0.2, "E": 0.2, "Gf": 0.2}
# Over a few metres this field is uniform to within 0.2%. Its seed raises every property by over a quarter.
EVEN = ALL | {"length": "500 m", "seed": 4}


def sections(result, name):
    """The places of a bar's sections, and a property's mean over each."""
    x = result.mesh.plan.centres[result.mesh.elements[0], 0].round(9)
    places, section = np.unique(x, return_inverse=True)
    return places, np.bincount(section, result.concrete[name]) / np.bincount(section)


def with_even_field(case):
    """The case with a field that hardly varies, and its twin with that field's values in `[concrete]`."""
    random = changed(case, {"concrete.scatter": EVEN, "mesh.symmetry": False})
    values = element_properties(random, damageslab.check(random).layout.mesh)
    assert values["fc"].mean() > 1.25 * case.concrete.fc
    means = {f"concrete.{key}": f"{each.mean()} {'N/m' if key == 'Gf' else 'Pa'}" for key, each in values.items()}
    return random, changed(random, means | {"concrete.scatter": ""})


@pytest.mark.slow
@pytest.mark.parametrize("law", ["rotating", "fixed", "cdpm2", "power", "mazars"])
def test_a_bar_cracks_and_breaks_at_its_weakest_section(law):
    damageslab.register_law("power", PowerSoftening)
    damageslab.register_law("mazars", Mazars)
    result = damageslab.analyse(bar(law=law, seed=2, length=1.0))
    places, strengths = sections(result, "ft")
    assert strengths.min() < 0.8 * FT
    # Statics allows no more than the weakest section's strength, and it is elastic until its weakest element cracks.
    # The explicit solver adds up to 5% by its inertia.
    overshoot = 1.05 if result.case.is_explicit else 1.005
    assert 0.995 * result.concrete["ft"].min() < result.summary["peak_load_N"] / AREA < overshoot * strengths.min()
    assert result.summary["cracking_load_N"] / AREA == pytest.approx(result.concrete["ft"].min(), rel=overshoot - 1)
    assert result.failure.at_m[0] == pytest.approx(places[strengths.argmin()], abs=1e-6)


@pytest.mark.slow
def test_a_plain_bar_gets_weaker_as_it_gets_longer():
    """The expected strengths are the least of a chain of lognormal links, drawn by SciPy with the same correlation."""
    deviation = np.sqrt(np.log(1 + 0.15**2))
    means = []
    for length in (0.2, 0.8, 3.2):
        results = [damageslab.analyse(bar(length, seed=seed)) for seed in range(16)]
        mesh = results[0].mesh
        places = mesh.nodes.reshape(-1, 3)[mesh.connectivity].mean(axis=1)
        covariance = np.exp(-((places[:, None] - places) ** 2).sum(axis=2) / 0.1**2)
        normal = stats.multivariate_normal(cov=covariance, allow_singular=True, seed=0).rvs(2000)
        weakest = FT * np.exp(deviation * normal - deviation**2 / 2).min(axis=1)
        cracking = [result.summary["cracking_load_N"] / AREA for result in results]
        assert np.mean(cracking) == pytest.approx(weakest.mean(), abs=3 * weakest.std() / 4)
        means.append(np.mean([result.failure.load_N / AREA for result in results]))
    assert FT > means[0] > means[1] > means[2]


def test_a_bar_stretches_as_springs_in_a_row():
    case = changed(bar(length=1.0, E=0.3, ft=0), {"analysis.kind": "elastic", "concrete.scatter.length": "500 mm"})
    result = damageslab.analyse(case)
    _, moduli = sections(result, "E")
    assert abs(np.mean(1 / moduli) * 30e9 - 1) > 0.05
    force = result.summary["peak_load_N"]
    assert result.summary["strain_energy_J"] == pytest.approx(force**2 / (2 * AREA) * np.mean(1 / moduli), rel=0.005)


@pytest.mark.slow
def test_a_reinforced_slab_with_an_even_field_is_that_of_uniform_concrete():
    case = small(analysis={"steps": 12}, concrete={"softening": "mean"})
    random, twin = (damageslab.analyse(each).summary for each in with_even_field(case))
    for key in ("cracking_load_N", "yield_load_N", "peak_load_N", "strain_energy_J"):
        assert random[key] == pytest.approx(twin[key], rel=0.005)


@pytest.mark.slow
def test_the_shear_formula_has_the_local_concrete():
    case = floor(studs=[STUDS], mesh={"size": "600 mm"}, analysis={"kind": "elastic"})
    random, twin = (elastic_shear(damageslab.check(each)) for each in with_even_field(case))
    assert {place.mode for place in random} == {"punching", "one_way_shear"}
    assert [place.utilisation for place in random] == pytest.approx([place.utilisation for place in twin], rel=0.005)


def test_punching_goes_by_the_root_of_fc_at_the_column():
    case = floor(at=(-1.5, 1.0), mesh={"size": "600 mm"}, analysis={"kind": "elastic"})
    random = changed(case, {"concrete.scatter": {"fc": 0.2, "length": "3 m", "seed": 0}})
    uniform, scattered = (elastic_shear(damageslab.check(each))[0] for each in (case, random))
    # The control perimeter lies 300 mm from the column's centre, and the resistance between its weakest and strongest.
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    roots = lognormal_fields(random.concrete.scatter, (-1.5, 1.0) + 0.3 * corners, np.zeros(1))["fc"] ** 0.5
    assert uniform.mode == "punching" and roots.max() < 0.9
    assert roots.min() < uniform.utilisation / scattered.utilisation < roots.max()


def test_seeds_differ_only_in_the_leaves_of_the_structure():
    for law in ("rotating", "cdpm2"):
        first, second = (build_model(bar(law=law, seed=seed)).structure for seed in (1, 2))
        assert jax.tree.structure(first) == jax.tree.structure(second)
        assert not np.array_equal(first.local_concrete.ft, second.local_concrete.ft)
    assert build_model(small()).structure.hexahedra.scatter is None


def test_a_law_may_start_its_history_with_numpy():
    @dataclass(frozen=True)
    class WithNumpy(Mazars):
        def history(self, material):
            return {"kappa": np.array([float(material.ft)]), "damage": 0.0}

    material = build_model(bar(0.2)).structure.local_concrete
    history = in_blocks(WithNumpy()).undamaged(material, material.ft.shape)
    assert np.array_equal(history["kappa"], material.ft[None])


def test_bricks_are_refused_by_the_most_brittle_place():
    """CDPM2 snaps back in a band of 0.95 E Gf / ft², which is 63 mm for this concrete's mean."""
    case = changed(bar(law="cdpm2"), {"concrete.Gf": "20 N/m"})
    damageslab.check(changed(case, {"concrete.scatter": "", "mesh.symmetry": False}))
    with pytest.raises(damageslab.InputError, match=r"^mesh\.\w+: .*most brittle place"):
        damageslab.check(case)


def test_what_cannot_use_the_field_says_so():
    case = changed(small(), {"concrete.scatter": {"ft": 0.15, "length": "1 m"}})
    with pytest.raises(damageslab.InputError, match=r"^concrete\.scatter: "):
        damageslab.assess(case)
    with pytest.raises(damageslab.InputError, match=r"^concrete\.scatter: "):
        damageslab.sensitivity(case)
    assert any(text.startswith("concrete.scatter") for text in damageslab.limit(case, grid=1.0)["warnings"])


@pytest.mark.slow
def test_the_field_is_stored_drawn_and_resumed(tmp_path):
    case = bar(seed=5)

    def interrupt(step):
        if len(step.checkpoints) == 4:
            raise KeyboardInterrupt

    assert not damageslab.analyse(case, tmp_path, on_step=interrupt).finished
    with pytest.raises(damageslab.InputError, match=r"concrete\.scatter\.seed"):
        damageslab.analyse(bar(seed=6), tmp_path, resume=True)
    result = damageslab.analyse(case, tmp_path, resume=True)
    assert result.curve["load_N"] == pytest.approx(damageslab.analyse(case).curve["load_N"], rel=1e-6)
    assert np.array_equal(result.concrete["ft"], element_properties(case, result.mesh)["ft"])
    page = damageslab.write_report(result, tmp_path).read_text(encoding="utf-8")
    assert "<h2>Random concrete</h2>" in page and "coefficient of variation of ft" in page
    assert pyvista.read(tmp_path / "vtk/concrete-0001.vtu")["ft"] == pytest.approx(result.concrete["ft"])
