"""Measured curves as loggers and spreadsheets write them."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import damageslab
from damageslab.cli.app import app
from damageslab.laboratory import validation
from damageslab.laboratory.measured import read_curve
from damageslab.laboratory.specimen import load_specimen

TABLES = Path(__file__).with_name("tables")
GAUGES = TABLES / "curve-two-gauges.csv"
CURVE = [[0, 0], [0.00125, 210e3], [0.0045, 640e3]]
POUND = 4.4482216152605  # N
SEEDED = settings(max_examples=60, deadline=None, derandomize=True, database=None)


def read(text, folder, *columns):
    (folder / "a.csv").write_text(text, encoding="utf-8")
    return read_curve(folder / "a.csv", 2.0, columns)


@pytest.mark.parametrize("name", ["footer", "negative", "unit-after-slash"])
def test_a_clear_sample_is_read(name):
    np.testing.assert_allclose(read_curve(TABLES / f"curve-{name}.csv", 1.0), CURVE)


def test_thousands_of_pounds_are_read():
    expected = [[0, 0], [0.001, 21_000 * POUND], [0.004, 64_000 * POUND], [0.009, 102_000 * POUND]]
    np.testing.assert_allclose(read_curve(TABLES / "curve-thousands-comma.csv", 1.0), expected)


def test_time_is_not_taken_for_tonnes():
    with pytest.raises(damageslab.InputError, match=r'line 1: the load column "P" has no known unit.*"P \(kN\)"'):
        read_curve(TABLES / "curve-time-column.csv", 1.0)


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("mm;N\n0,5;1.250\n1,0;2.500\n", (0.001, 2500)),
        ("mm\tkN\n0.5\t1,250\n1\t2,500\n", (0.001, 2500e3)),
        ("mm\tkN\n0,5\t1,250\n1\t2,500\n", (0.001, 2500)),
        ("mm\tkN\n1,250\t1,250\n2,500\t2,500\n", (0.0025, 2500)),
        ("mm;kN\n1;1,250E+02\n2;2,500E+02\n", (0.002, 250e3)),
        ("mm;N\n1;1 250,500\n2;2'500\n", (0.002, 2500)),
        ("mm,kN\n1,1.250\n2,2.500\n", (0.002, 2500)),
        ("mm,t\n1,1\n2,2\n", (0.002, 2 * 9806.65)),
        ("t,w,P\ns,mm,t\n7,1,1\n8,2,2\n", (0.002, 2 * 9806.65)),
        ("t,N,u/mm,q/kN/m2\n7,1,1,1\n8,2,2,3\n", (0.002, 6000)),
        ("w (centre) (mm),strain mm/m,F / kN\n1,7,1\n2,8,3\n", (0.002, 3000)),
        ("mm,kN\n0.01,-0.1\n-1,-20\n-2,-30\n", (0.002, 30e3)),
        ("t (s),mm,kN\n1,1,3\n2,2,2\n\nMax,2,3\nSource: Smith, 2019\n", (0.002, 2000)),
        ("stage,mm,kN\n1,1,2\nfailure,2,3\n", (0.002, 3000)),
    ],
)
def test_a_clear_spelling_gives_its_last_point(text, last, tmp_path):
    np.testing.assert_allclose(read(text, tmp_path)[-1], last)


@pytest.mark.parametrize("choice", ["LVDT2", "lvdt2 (mm)", "2", 2])
def test_a_gauge_is_chosen_by_heading_or_number(choice):
    np.testing.assert_allclose(read_curve(GAUGES, 1.0, [choice]), CURVE)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ([], r'could be the deflection \(1 "LVDT1 \(mm\)", 2 "LVDT2 \(mm\)"\). Choose one with columns'),
        (["LVDT3"], r'columns: "LVDT3" names 0 of the columns \(1 "LVDT1'),
        ([1, 2], "columns: names 2 columns for the deflection"),
    ],
)
def test_two_gauges_need_one_choice(choices, message):
    with pytest.raises(damageslab.InputError, match=message):
        read_curve(GAUGES, 1.0, choices)


def test_a_test_file_chooses_its_gauge(tmp_path):
    source = (TABLES.parents[1] / "case/inputs/curve-three-columns.toml").read_text()
    text = source.replace('"curve-three-columns.csv"', f"'{GAUGES}'")
    (path := tmp_path / "a.toml").write_text(text)
    with pytest.raises(damageslab.InputError, match=r"Choose one with test\.curve_columns"):
        load_specimen(path)
    path.write_text(text.replace("[test]", '[test]\ncurve_columns = "LVDT2"'))
    np.testing.assert_allclose(load_specimen(path).curve, CURVE)


class CurveArrived(Exception):
    """Stops a command where its analyses would start."""


@pytest.mark.parametrize(
    ("command", "choice"),
    [
        (["validate", "mcneice", "--curve", f"mcneice={GAUGES}"], "mcneice=LVDT2"),
        (["calibrate", "circle-simple", "--fit", "concrete.ft", "--curve", str(GAUGES)], "LVDT2"),
    ],
)
def test_a_command_chooses_its_gauge(command, choice, tmp_path, monkeypatch):
    def stop(curve):
        raise CurveArrived(curve)

    monkeypatch.setattr(validation, "_compare", lambda specimen, *_: stop(specimen.curve))
    monkeypatch.setitem(vars(damageslab), "calibrate", lambda case, curve, *_, **__: stop(curve))
    arguments = [*command, "--out", str(tmp_path / "out")]
    assert "--curve-column" in str(CliRunner().invoke(app, arguments).exception)
    arrived = CliRunner().invoke(app, [*arguments, "--curve-column", choice]).exception
    np.testing.assert_allclose(arrived.args[0], CURVE)


@SEEDED
@given(
    points=st.lists(st.tuples(st.integers(1, 9999), st.integers(1, 10**8)), min_size=2, max_size=6),
    delimiter=st.sampled_from(";\t"),
    marks=st.sampled_from([",.", ".,", " ,", "'."]),
    heading=st.sampled_from(["{} ({})", "{} [{}]", "{}/{}", "{}_{}"]),
    sign=st.sampled_from([1, -1]),
    footer=st.sampled_from(["", "Source: lab 3"]),
)
def test_a_curve_survives_its_spelling(tmp_path_factory, points, delimiter, marks, heading, sign, footer):
    values = np.array(points) / 100
    lines = [delimiter.join(["t", heading.format("w", "mm"), heading.format("F", "N")])]
    for time, row in enumerate(values):
        cells = [f"{sign * value:,.2f}".translate(str.maketrans(",.", marks)) for value in row]
        lines.append(delimiter.join([str(time), *cells]))
    found = read("\n".join([*lines, footer]), tmp_path_factory.getbasetemp())
    np.testing.assert_allclose(found, values * (1e-3, 1))


@SEEDED
@given(loads=st.lists(st.integers(500, 10**7), min_size=2, max_size=5), mark=st.sampled_from(",."))
def test_thousands_in_a_plausible_curve_are_read_rightly_or_refused(tmp_path_factory, loads, mark):
    rows = [f"{number}\t{load:,}".replace(",", mark) for number, load in enumerate(loads, 1)]
    try:
        found = read("\n".join(["mm\tN", *rows]), tmp_path_factory.getbasetemp())
    except damageslab.InputError as error:
        assert "decimals or thousands" in str(error)
    else:
        np.testing.assert_allclose(found[:, 1], loads)


@SEEDED
@given(st.lists(st.sampled_from([*'12,;.\t\n-/()"t', "mm", "kN", "000", "e999", "Max", "mm;kN\n"]), max_size=25))
def test_any_text_gives_a_curve_or_a_message(tmp_path_factory, pieces):
    try:
        assert np.isfinite(read("".join(pieces), tmp_path_factory.getbasetemp())).all()
    except damageslab.InputError as error:
        assert "a.csv" in str(error)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mm,kN\n1,40\n2,-9999\n3,80\n", "mostly positive, but its largest value is -9999"),
        ("w (mm),P x1000 (kg)\n1,4\n2,8\n", "has a multiplier"),
        ("w x 10^-2 (mm),P (kN)\n1,4\n2,8\n", "has a multiplier"),
    ],
)
def test_a_mark_for_a_missing_reading_or_a_multiplier_is_not_read_as_a_value(text, message, tmp_path):
    with pytest.raises(damageslab.InputError, match=message):
        read(text, tmp_path)
