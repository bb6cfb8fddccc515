"""A table of tests with polymer bars. Its row is made up."""

import pytest

import damageslab
from damageslab.laboratory.row_cases import row_case
from damageslab.laboratory.rows import read_rows

HEADER = (
    "name,slab_size_mm,support_size_mm,d_mm,column_shape,column_mm,bar_area_mm2,spacing_mm,E_GPa,fu_MPa,fc_MPa,load_kN"
)


def row_with(folder, spacing):
    (table := folder / "tests.csv").write_text(f"{HEADER}\nA,1200,1000,100,square,200,80,{spacing},60,900,35,250\n")
    return read_rows(table)[0].row


def test_the_case_has_the_polymer_and_the_area_per_width_of_its_row(tmp_path):
    case = damageslab.make_case(row_case(row_with(tmp_path, 130)))
    assert (case.steel.fy, case.steel.fu, case.steel.E) == (None, 900e6, 60e9)
    assert case.reinforcement[0].bar_area / case.reinforcement[0].spacing == pytest.approx(80e-6 / 0.13, rel=1e-4)
    assert len(case.pads) == 8


@pytest.mark.parametrize("spacing", ["", "0", "wide"])
def test_a_bad_spacing_is_named(tmp_path, spacing):
    with pytest.raises(damageslab.InputError, match="line 2: spacing_mm"):
        row_with(tmp_path, spacing)
