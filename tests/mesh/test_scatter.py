"""The random field, against its stated statistics and against GSTools."""

import gstools
import numpy as np
import pytest
from scipy import stats
from slabs import CONCRETE, elastic

import damageslab
from damageslab.case.read import case_data, changed
from damageslab.mesh.build import build_layout
from damageslab.mesh.scatter import element_properties

LENGTH, SEEDS = 0.4, 20
MODEL = gstools.Gaussian(dim=3, var=np.log(1 + 0.15**2), len_scale=LENGTH, rescale=1.0)  # exp(-(r / length)²)


def slab(size="200 mm", irregular=False, side=4, **scatter):
    return elastic(
        {"shape": "rectangle", "length_x": f"{side} m", "length_y": f"{side} m", "thickness": "400 mm"},
        [{"kind": "simple"}],
        concrete=CONCRETE | {"scatter": {"ft": 0.15, "length": f"{LENGTH} m"} | scatter},
        mesh={"size": size, "layers": 4, "irregular": irregular},
    )


def centres(mesh):
    return mesh.nodes.reshape(-1, 3)[mesh.connectivity].mean(axis=1)


def realisations(case, mesh):
    return [element_properties(changed(case, {"concrete.scatter.seed": seed}), mesh) for seed in range(SEEDS)]


def is_within_sampling_error(estimates, expected):
    """Student's test at 0.1%, on one estimate from each seed."""
    return stats.ttest_1samp(estimates, expected).pvalue > 1e-3


@pytest.mark.parametrize(("size", "irregular"), [("200 mm", False), ("140 mm", True)])
def test_the_mean_the_scatter_and_the_length_are_as_given(size, irregular):
    case = slab(size, irregular)
    mesh = build_layout(case).mesh
    fields = np.array([each["ft"] for each in realisations(case, mesh)]) / 2.5e6
    assert is_within_sampling_error(fields.mean(axis=1), 1.0)
    assert is_within_sampling_error(((fields - 1) ** 2).mean(axis=1), 0.15**2)

    chosen = np.random.default_rng(0).permutation(fields.shape[1])[:700]
    places, edges = centres(mesh)[chosen].T, np.arange(0.025, 1.0, 0.05)
    variograms = [gstools.vario_estimate(places, np.log(field[chosen]), edges)[1] for field in fields]
    # The model's variogram is averaged over the same pairs of elements as the estimate.
    distances = np.linalg.norm(places[:, :, None] - places[:, None], axis=0).ravel()
    lags = stats.binned_statistic(distances, distances, bins=edges).statistic
    expected = stats.binned_statistic(distances, MODEL.variogram(distances), bins=edges).statistic
    used = np.isfinite(lags)
    assert all(is_within_sampling_error(np.array(variograms)[:, used], expected[used]))
    fitted = gstools.Gaussian(dim=3, rescale=1.0)
    fitted.fit_variogram(lags[used], np.mean(variograms, axis=0)[used], nugget=False)
    assert fitted.len_scale == pytest.approx(LENGTH, rel=0.05)


def test_the_field_is_lognormal():
    case = slab(length="10 mm", ft=0.25)  # so short that the elements are independent
    ft = element_properties(case, build_layout(case).mesh)["ft"]
    deviation = np.sqrt(np.log(1 + 0.25**2))
    assert stats.kstest(ft, stats.lognorm(deviation, scale=2.5e6 / np.sqrt(1 + 0.25**2)).cdf).pvalue > 1e-3


def test_two_meshes_have_the_same_concrete_at_the_same_place():
    by_place = []
    for case in (slab("600 mm", side=2.4), slab("200 mm", side=4.8)):
        mesh = build_layout(case).mesh
        assert not any(mesh.mirrored)
        places = map(tuple, centres(mesh).round(6).tolist())
        by_place.append(dict(zip(places, element_properties(case, mesh)["ft"], strict=True)))
    coarse, fine = by_place
    assert list(coarse.values()) == pytest.approx([fine[place] for place in coarse], rel=1e-9)


def test_properties_correlate_as_given_and_adding_one_leaves_the_others():
    case = slab("400 mm", fc=0.1, correlation=0.6)
    mesh = build_layout(case).mesh
    fields = realisations(case, mesh)
    # E[ft fc] of two lognormal variables whose logarithms correlate by 0.6
    expected = np.exp(0.6 * np.sqrt(np.log(1 + 0.15**2) * np.log(1 + 0.1**2))) - 1
    assert is_within_sampling_error([np.mean((f["ft"] / 2.5e6 - 1) * (f["fc"] / 25e6 - 1)) for f in fields], expected)
    assert np.all(fields[1]["E"] == 17e9)
    assert np.array_equal(fields[1]["ft"], element_properties(slab("400 mm", correlation=0.6), mesh)["ft"])


def test_ft_stays_where_the_failure_surface_is_valid():
    case = slab(ft=0.5, fc=0.5, correlation=0)
    inspection = damageslab.check(case)
    values = element_properties(case, inspection.layout.mesh)
    assert (values["ft"] / values["fc"]).max() == pytest.approx(0.3)
    assert any("lowered to 0.3 fc" in text for text in inspection.warnings)


def test_coarse_elements_are_warned_of():
    def warned(case):
        return [text.split(":")[0] for text in damageslab.check(case).warnings if "too coarse" in text]

    assert warned(slab("200 mm")) == []
    assert warned(slab("400 mm")) == ["mesh.size"]
    assert warned(slab("400 mm", length="100 mm")) == ["mesh.size", "mesh.layers"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"ft": 15}, r"concrete.scatter.ft: 15 is not a coefficient of variation .* 0.15 for 15%"),
        ({"ft": "0.4 MPa"}, "concrete.scatter.ft: 0.4 MPa is not a coefficient"),
        ({"ft": None}, "concrete.scatter.ft: missing"),
        ({"length": 0.4}, "concrete.scatter.length: 0.4 has no unit"),
        ({"seed": 1.5}, "concrete.scatter.seed: "),
        ({"nu": 0.1}, "concrete.scatter.nu: unknown key"),
    ],
)
def test_bad_keys_are_named(keys, message):
    with pytest.raises(damageslab.InputError, match=message):
        slab(**keys)


def test_a_case_keeps_its_scatter_and_one_without_has_no_new_key():
    case = slab(fc="10%", seed=7)
    assert damageslab.make_case(case_data(case)).concrete.scatter == case.concrete.scatter
    assert case.concrete.scatter.fc == 0.1
    assert "scatter" not in case_data(changed(case, {"concrete.scatter": ""}))["concrete"]
