"""The keys for bars off the axes, and for bars that break."""

import math
import tomllib
from pathlib import Path

import pytest
from mat_slabs import GLASS, STEEL, circle, strip

import damageslab
from damageslab.case.read import case_data
from damageslab.case.write import case_text
from damageslab.response.reading import understood

STUDS = {"diameter": "10 mm", "rows": 2, "spacing": "80 mm"}
PAD = {"kind": "point", "at": ["0 m", "0 m"], "size": "200 mm"}


@pytest.mark.parametrize(
    ("angle", "axis"), [("0 deg", "x"), ("180°", "x"), ("90 deg", "y"), ("-90 DEG", "y"), (f"{math.pi / 2} rad", "y")]
)
def test_an_angle_along_an_axis_is_that_axis(angle, axis):
    assert strip(mats=[{"direction": angle}]) == strip(mats=[{"direction": axis}])


@pytest.mark.parametrize(
    "case",
    [
        strip(35.123456, steel=STEEL | {"ultimate_strain": 0.05}),
        strip(steel={"fu": "2 GPa", "E": "200 GPa"}),  # the modulus that a steel has by default
        circle([{"direction": "Radial", "centre": ["0.1 m", "0 m"], "radius": "1 m"}], steel=GLASS),
    ],
)
def test_a_case_survives_being_written_and_read(case):
    assert damageslab.make_case(tomllib.loads(case_text(case))) == case
    assert damageslab.make_case(case_data(case)) == case


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"mats": [{"direction": "diagonal"}]}, r'\[1\].direction: "diagonal" is no direction.*"35 deg"'),
        ({"mats": [{"direction": 35}]}, r"\[1\].direction: 35 has no unit"),
        ({"mats": [{"direction": "35 mm"}]}, r"\[1\].direction: .* not a unit of angle"),
        ({"mats": [{"direction": "35 rad"}]}, r"\[1\].direction: .* more than a full turn"),
        ({"mats": [{"centre": ["0 m", "0 m"]}]}, r'\[1\].centre: does not apply to direction = "x"'),
        ({"mats": [{"direction": "radial"}]}, r'\[1\].offset: does not apply to direction = "radial"'),
        ({"mats": [{"direction": "radial", "offset": "0 m", "radius": "500 m"}]}, r"\[1\].spacing: makes about"),
        ({"steel": {"E": "50 GPa"}}, "steel.fy: missing"),
        ({"steel": {"fu": "700 MPa"}}, "steel.E: missing"),
        ({"steel": STEEL | {"fu": "600 MPa"}}, "steel.fu: cannot go with fy"),
        ({"steel": GLASS | {"ultimate_strain": 0.01}}, "steel.ultimate_strain: does not apply"),
        ({"steel": STEEL | {"ultimate_strain": 5}}, "steel.ultimate_strain: .* 0.05 for 5%"),
        ({"steel": STEEL | {"ultimate_strain": 0.002}}, "steel.ultimate_strain: is not over the yield strain"),
        ({"steel": GLASS, "supports": [PAD], "studs": [STUDS]}, r"studs\[1\].steel: is fibre-reinforced polymer"),
    ],
)
def test_a_fault_names_its_field(tables, message):
    with pytest.raises(damageslab.InputError, match=message):
        strip(**tables)


def test_the_reading_says_how_the_bars_run():
    skew = damageslab.load_case(Path(__file__).with_name("inputs") / "skew-bars.toml")
    assert "at 56.3 deg from x" in understood(skew)[-1]
    radial, rings = understood(circle(steel=GLASS))[-2:]
    assert "124 bars around a radius of 2 m" in radial  # 2 pi 2 m / 100 mm = 125.7
    assert "in rings about (0 m, 0 m), of fibre-reinforced polymer" in rings
