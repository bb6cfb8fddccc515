"""Bar numbers that may have been meant as diameters in mm."""

import pytest
from slabs import elastic

import damageslab
from damageslab.case.doubts import doubts
from damageslab.case.read import case_data

SLAB = {"shape": "rectangle", "length_x": "4 m", "length_y": "4 m", "thickness": "300 mm"}


def with_mat(**keys):
    mat = {"face": "bottom", "axis_distance": "50 mm"} | keys
    return elastic(SLAB, [{"kind": "simple"}], steel={"fy": "420 MPa"}, reinforcement=[mat])


@pytest.mark.parametrize(("number", "diameter"), [(6, 19.05), (8, 25.4), (10, 31.75), (12, 38.1)])
@pytest.mark.parametrize("spacing", ["150 mm", "12.5cm", "0.2 m"])
def test_a_number_with_a_metric_spacing_gets_one_warning(number, diameter, spacing):
    for case in (with_mat(bar=f"#{number} @ {spacing}"), with_mat(bar=f"#{number}", spacing=spacing)):
        (doubt,) = case.doubts
        assert doubt.startswith("reinforcement[1].bar") and f"{diameter} mm" in doubt and f'"Ø{number}"' in doubt
        assert damageslab.make_case(case_data(case)).doubts == (doubt,)


@pytest.mark.parametrize(
    "bar", ["#3 @ 20 cm", "#4 @ 200 mm", "#5 @ 0.15 m", "#10 @ 12 in", '#8 @ 7 1/2"', "#6 @ 7.3 in", "Ø10 @ 150"]
)
def test_a_usual_spelling_gets_none_even_when_stored(bar):
    assert not damageslab.make_case(case_data(with_mat(bar=bar))).doubts


def test_a_bare_number_gets_a_warning_with_any_spacing():
    assert '"Ø10"' in with_mat(bar="10 @ 6 in").doubts[0]


def test_the_other_meanings_of_number_ten_are_named():
    assert 'soft-metric #10, write "#3"' in with_mat(bar="#10 @ 150 mm").doubts[0]


@pytest.mark.parametrize("bar", ["#13", "#16", "10M", "15M"])
def test_other_metric_designations_are_not_misread(bar):
    with pytest.raises(damageslab.InputError, match=r"is not a bar number.*diameter or area"):
        with_mat(bar=f"{bar} @ 150 mm")


def test_the_bars_and_stirrups_of_a_beam_are_doubted_too():
    sizes = [("#10", "50 mm"), ("#8", "50 mm"), ("#10", "2.5 in")]
    beam = {"bars": [{"bar": bar, "axis_distance": axis} for bar, axis in sizes], "stirrups": {"Bar": "#8 @ 15 cm"}}
    fields = [doubt.partition(":")[0] for doubt in doubts({"beams": [beam]})]
    assert fields == ["beams[1].bars[1].bar", "beams[1].stirrups.bar"]
