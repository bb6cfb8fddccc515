"""Tables of tests as people and spreadsheets write them."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import damageslab
from damageslab.laboratory.rows import read_rows

TABLES = Path(__file__).with_name("tables")
BEAM = {"row": "1", "b_mm": "200", "d_mm": "300", "a_mm": "1000", "rho_percent": "2", "fc_MPa": "30", "V_kN": "70"}


def read(folder, cells, delimiter="\t", footer=""):
    (folder / "t.csv").write_text(f"{delimiter.join(cells)}\n{delimiter.join(cells.values())}\n{footer}", "utf-8")
    (line,) = read_rows(folder / "t.csv")
    return line.row


def test_a_unit_in_brackets_is_read():
    assert [line.row.fy_MPa for line in read_rows(TABLES / "tests-unit-in-brackets.csv")] == [332, 441, 573]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("repeated-column", "line 1: fc_MPa: is repeated with other values, in columns 11 and 14. Remove one"),
        ("thousands-comma", 'line 2: the mark in "1,023" of load_kN .* decimals or thousands. Write 1023 or 1,0230'),
    ],
)
def test_an_ambiguous_sample_is_refused(name, message):
    with pytest.raises(damageslab.InputError, match=message):
        read_rows(TABLES / f"tests-{name}.csv")


@pytest.mark.parametrize(
    ("cells", "shear"),
    [
        ({"rho_percent": "1.5"}, 1023),
        ({"rho_percent": "1,5"}, 1.023),
        ({"a_mm": "1,000"}, 1023),
        ({"rho_percent": "1,500"}, 1.023),
    ],
)
def test_another_column_settles_a_mark(cells, shear, tmp_path):
    row = read(tmp_path, BEAM | cells | {"V_kN": "1,023"})
    assert (row.V_kN, row.a_mm) == (shear, 1000)


def test_a_quoted_thousands_mark_is_read(tmp_path):
    assert read(tmp_path, BEAM | {"a_mm": '"1,000"'}, ",").a_mm == 1000


@pytest.mark.parametrize(
    ("heading", "field"),
    [
        *((heading, "fy_MPa") for heading in ("fy", "fy (ksi)", "f_y/psi", "fyk_MPa", "fy_bottom_MPa")),
        *((heading, "thickness_mm") for heading in ("thicknes_mm", "Thickness (cm)", "h_mm")),
        ("dg_in", "dg_mm"),
    ],
)
def test_a_column_that_looks_like_a_missing_one_is_refused(heading, field, tmp_path):
    with pytest.raises(damageslab.InputError, match=f"looks like {field}.*put # before"):
        read(tmp_path, BEAM | {heading: "60"})
    assert getattr(read(tmp_path, BEAM | {f"#{heading}": "60"}), field) is None


@pytest.mark.parametrize("heading", ["fu_MPa", "ft (MPa)", "remarks", "year", "fc_psi", "span_mm", "a/d", ""])
def test_an_unrelated_column_is_ignored(heading, tmp_path):
    assert read(tmp_path, BEAM | {heading: "60"}) == read(tmp_path, BEAM)


def test_a_column_repeated_with_the_same_values_is_read(tmp_path):
    assert read(tmp_path, BEAM | {"fc (N/mm²)": "30"}).fc_MPa == 30


@pytest.mark.parametrize("footer", ["Source: lab 3", "Mean\t200\t300\t1000\t2\t30\t70"])
def test_a_footer_is_no_test(footer, tmp_path):
    assert read(tmp_path, BEAM, footer=footer).name == "1"


def test_a_total_under_named_tests_is_no_test(tmp_path):
    assert read(tmp_path, BEAM | {"row": "first"}, footer="Total\t\t\t\t\t30\t70").name == "first"


def test_an_incomplete_last_test_is_no_footer(tmp_path):
    with pytest.raises(damageslab.InputError, match="line 3: rho_percent: missing"):
        read(tmp_path, BEAM, footer="second\t200\t300")


@settings(max_examples=50, deadline=None, derandomize=True, database=None)
@given(
    order=st.permutations(["b_mm", "d_mm", "a_mm", "fc_MPa", "fy_MPa", "V_kN", "rho_percent"]),
    tenths=st.integers(1, 99_999),
    marks=st.sampled_from([",.", ".,", " ,"]),
    heading=st.sampled_from(["{}_{}", "{} ({})", "{} [{}]", "{}/{}", "{} {}"]),
    recase=st.sampled_from([str, str.upper, str.lower]),
    delimiter=st.sampled_from(";\t"),
)
def test_a_row_survives_its_spelling(tmp_path_factory, order, tenths, marks, heading, recase, delimiter):
    values = {field: (tenths + number) / 10 for number, field in enumerate(order)} | {"rho_percent": 1.5}
    cells = {"row": "A"}
    for field, value in values.items():
        cells[recase(heading.format(*field.split("_")))] = f"{value:,.1f}".translate(str.maketrans(",.", marks))
    row = read(tmp_path_factory.getbasetemp(), cells, delimiter)
    assert {field: getattr(row, field) for field in values} == values
