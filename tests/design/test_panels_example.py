"""The six-panel example of Juárez-Luna and Gutiérrez-Morgado (2016), in kgf, cm and m."""

import json

import pytest
from slabs import command, floor_with

import damageslab
from damageslab.design.coefficients import coefficient_table
from damageslab.design.coverage import NotCovered

KGF = 9.80665
# Tables 7 and 8: hogging across the short and the long span, then sagging.
MOMENTS = {
    "ntc-2004": {
        "I": (785.8, 773.9, 418.3, 264.2),
        "II": (251.5, 182.5, 150.7, 63.1),
        "III": (468.7, 458.7, 259.6, 149.6),
        "IV": (785.8, 773.9, 418.3, 264.2),
        "V": (729.9, 624.9, 370.9, 232.0),
        "VI": (1473.3, 0.0, 1100.7, 880.6),
    },
    "proposed-2016": {
        "I": (1329.4, 1192.2, 738.3, 618.1),
        "II": (715.9, 266.7, 150.7, 85.1),
        "III": (906.8, 701.6, 441.0, 349.1),
        "IV": (1329.4, 1192.2, 738.3, 618.1),
        "V": (1515.6, 977.1, 519.9, 457.2),
        "VI": (1778.1, 0.0, 1100.7, 880.6),
    },
}
# Tables 10 and 11.
BALANCED = {
    "ntc-2004": {"I II": 599.8, "II III": 381.8, "V II": 547.4, "V III": 613.6, "IV V": 699.4, "VI V": 1101.6},
    "proposed-2016": {"I II": 1033.4, "II III": 830.5, "V III": 1166.7, "IV V": 1084.6, "VI V": 1646.9},
}
# Tables 12 and 13: the moment, and the spacing as calculated and as proposed.
# For its area of 2.157 cm^2/m the paper prints a spacing of 33.1 cm, which is 33.04.
SPACINGS = {
    "ntc-2004": {
        ("I", "bottom"): (785.8, 37.0, 35),
        ("I", "right"): (599.8, 42.3, 40),
        ("II", "bottom"): (613.6, 42.3, 40),
        ("V", "left"): (699.4, 41.6, 40),
        ("VI", "top"): (1101.6, 26.4, 25),
        ("VI", "span_x"): (880.6, 100 * 0.7126 / 2.157, 30),
    },
    "proposed-2016": {
        ("I", "bottom"): (1329.4, 21.9, 20),
        ("I", "span_y"): (738.3, 39.4, 35),
        ("I", "right"): (1033.4, 28.2, 25),
        ("II", "bottom"): (1166.7, 24.9, 20),
        ("VI", "top"): (1646.9, 17.7, 15),
        ("VI", "span_y"): (1100.7, 26.4, 25),
    },
}


def designed(**changes):
    return damageslab.design_floor(floor_with("six-panels", changes)).data()


def test_depth_and_shear():
    depth, shear = designed()["checks"][:2]
    assert (depth["name"], round(depth["demand"] * 100, 2), depth["passed"]) == ("Minimum depth, panel VI", 11.65, True)
    assert (round(shear["demand"] / KGF), round(shear["limit"] / KGF)) == (1094, 6788)
    first_try = designed(slab={"thickness": "12 cm"})
    assert round(first_try["checks"][0]["demand"] * 100, 2) == 11.46 and not first_try["passed"]


@pytest.mark.parametrize("table", MOMENTS)
def test_moments_balancing_and_spacings(table):
    found = designed(slab={"table": table})
    assert [row["type"] for row in found["panels"]] == [
        "corner",
        "edge_short",
        "corner",
        "corner",
        "edge_short",
        "end_long",
    ]
    moments = {(row["panel"], row["entry"]): abs(row["moment"]) / KGF for row in found["moments"]}
    for panel, expected in MOMENTS[table].items():
        names = ("continuous_short", "continuous_long", "span_short", "span_long")
        assert [moments.get((panel, name), 0) for name in names] == pytest.approx(expected, abs=0.051)
    balanced = {f"{row['first']} {row['second']}": row for row in found["balancing"]}
    for pair, expected in BALANCED[table].items():
        assert [balanced[pair][f"{n}_balanced"] / KGF for n in ("first", "second")] == pytest.approx(
            [expected] * 2, abs=0.051
        )
    steel = {(row["panel"], row["place"]): row for row in found["steel"]}
    for key, (moment, calculated, proposed) in SPACINGS[table].items():
        row = steel[key]
        assert (row["moment"] / KGF, 0.7126e-2 / row["area"], 100 * row["spacing"]) == pytest.approx(
            (moment, calculated, proposed), abs=0.051
        )


def test_the_other_minimum_and_a_monolithic_floor():
    rows = designed(slab={"minimum_steel": "ratio"})["steel"]
    assert max(row["largest_spacing"] for row in rows) == pytest.approx(0.2969, abs=1e-4)
    for row in designed(slab={"joint": "monolithic"})["balancing"]:
        left = row["first_balanced"] - row["second_balanced"]
        assert left == pytest.approx((row["first_moment"] - row["second_moment"]) / 3, abs=1e-6)


def test_tables_interpolate_but_never_extrapolate_or_bridge_a_lost_entry():
    assert coefficient_table("proposed-2016").entry(
        "corner", "continuous_short", "resting", 0.75
    ).value == pytest.approx(-952)
    assert coefficient_table("istructe").entry("corner", "span_short", "monolithic", 1 / 1.125).value == pytest.approx(
        425
    )
    assert coefficient_table("waffle-2018").entry("corner", "span_long", "monolithic", 0.75).doubtful
    for table, ratio, message in (("proposed-2016", 0.95, "missing"), ("istructe", 0.4, "outside 0.5 to 1")):
        with pytest.raises(NotCovered, match=message):
            coefficient_table(table).entry("interior", "span_long", "monolithic", ratio)
    with pytest.raises(damageslab.InputError, match=r"panels\[1\]: there is no row in istructe"):
        designed(slab={"table": "istructe"})


def test_the_computed_table_can_take_the_published_ones_place():
    # An isolated square that rests on walls is a simply supported plate; on beams it sags more.
    only = [{"name": "A", "at": ["0 m", "0 m"], "size": ["4 m", "4 m"]}]
    rows = designed(slab={"table": "computed"}, panels=only)["moments"]
    assert 442 <= rows[-1]["coefficient"] < 830


def test_waffle_ribs_take_the_published_coefficient_and_edge_factor():
    found = damageslab.design_floor(damageslab.load_floor("waffle-panels")).data()
    load = 1.4 * (3500 + 2400 * KGF * (0.45 - 0.4 * (0.75 / 0.9) ** 2))
    row = next(row for row in found["moments"] if row["place"] == "span_x")
    assert (row["central_rib"], row["edge_rib"]) == pytest.approx([0.0382 * load * 81 * 0.9 * k for k in (1, 3.5)])


def test_a_design_writes_cases_with_its_bars_and_names_its_edition(tmp_path):
    sheet = damageslab.design_floor(floor_with("six-panels", {"title": "<script>"}), tmp_path)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "NTC-2004: the edition that the source publications use" in report and "<script>" not in report
    case = damageslab.load_case(tmp_path / "cases/i.toml")
    assert sorted(layer.spacing for layer in case.reinforcement) == pytest.approx([0.2, 0.25, 0.35, 0.4, 0.4, 0.4])
    assert damageslab.limit(case)["yield_line_pressure_Pa"] > sheet.data()["loads"][0]["design"]
    with pytest.raises(damageslab.InputError, match="add overwrite=True"):
        damageslab.design_floor(damageslab.load_floor("six-panels"), tmp_path)


@pytest.mark.slow
def test_verify_runs_the_corner_panel(tmp_path, record_property):
    done = command(tmp_path, "design", "six-panels", "--out", "out", "--verify", "--panel", "I")
    assert done.returncode == 0, done.stderr
    (row,) = json.loads((tmp_path / "out/design.json").read_text())["verification"]
    record_property("row", str(row))
    plate = damageslab.limit(damageslab.load_case(tmp_path / "out/cases/i.toml"))["plate_theory"]
    uncracked = plate["deflection"] * 756 * KGF * 4**4 / (221359e4 * KGF * 0.14**3 / 11.52)
    assert row["service_deflection"] == pytest.approx(uncracked, rel=0.1) and row["service_crack_width"] < 1e-5
    # The model reads stress half a cell inside the clamped edge, where the moment is about a quarter less.
    at_edge = 1.5 * 250**0.5 * 1e4 * KGF * 0.14**2 / 6 / (-plate["edge_y"] * 4**2)
    assert at_edge < row["cracking_load"] < 1.4 * at_edge
    assert row["peak_load"] == pytest.approx(row["yield_line_load"], rel=0.12)
    assert row["reserve"] == pytest.approx(row["peak_load"] / (1058.4 * KGF))
