"""Stages that end on a gauge, and loads that are reversed."""

import numpy as np
import pytest
from specimens import (
    AREA,
    BAR_AREA,
    DEPTH,
    FT,
    FY,
    LENGTH,
    MIDSPAN_MOMENT,
    NECKED_TIE,
    PRESSURE,
    PULL,
    RIGIDITY,
    STEEL,
    WIDTH,
    E,
    bar,
    beam,
    point,
)

import damageslab
from damageslab.views.text.measures import Measures
from damageslab.views.text.outcome import verdict

TOP = {"name": "top", "kind": "strain", "at": point(0, 0, "top"), "direction": "x"}
STRETCH = {"name": "stretch", "kind": "length", "start": point(-1, 0, 0), "end": point(1, 0, 0)}
TOP_STRAIN = -MIDSPAN_MOMENT / RIGIDITY * DEPTH / 2  # at load factor 1
SAG = 5 / 48 * MIDSPAN_MOMENT / RIGIDITY * LENGTH**2
CRACKING_FACTOR = FT * WIDTH * DEPTH**2 / 6 / MIDSPAN_MOMENT


def until(name, value):
    return {"until_gauge": {"name": name, "value": value}}


def staged(*stages, shear="off", **tables):
    return beam(gauges=[TOP, STRETCH], analysis={"stages": stages, "steps": 4, "shear": shear}, **tables)


def test_a_gauge_ends_the_analysis_in_even_steps():
    result = damageslab.analyse(beam(gauges=[TOP], analysis=until("top", -4e-5) | {"steps": 4}))
    assert result.curve["top"] == pytest.approx([-1e-5, -2e-5, -3e-5, -4e-5], rel=0.01)
    assert result.summary["peak_load_factor"] == pytest.approx(-4e-5 / TOP_STRAIN, rel=0.02)


def test_a_gauge_steers_a_load_in_the_plane():
    case = beam(loads=[PULL], gauges=[STRETCH], analysis=until("stretch", "0.1 mm") | {"steps": 4})
    result = damageslab.analyse(case)
    assert result.curve["load_N"] == pytest.approx(E * AREA / LENGTH * np.linspace(0.25e-4, 1e-4, 4), rel=0.01)


def test_a_gauge_that_the_constant_loads_reach_ends_the_analysis_there():
    loads = [PRESSURE | {"constant": True}, PRESSURE]
    result = damageslab.analyse(beam(loads=loads, gauges=[TOP], analysis=until("top", TOP_STRAIN / 2)))
    assert result.curve["load_N"][-1] == pytest.approx(200, rel=0.02)
    assert any("until_gauge: was reached under" in text for text in result.summary["warnings"])


CYCLE = (
    {"until_load_factor": 2},
    {"until_load_factor": -3},
    {"until_load_factor": -1},
    {"until_deflection": f"{SAG} m"},
    {"until_deflection": f"{-2 * SAG} m"},
    {"until_deflection": f"{-SAG} m"},
    until("top", 2 * TOP_STRAIN),
    until("top", TOP_STRAIN),
    until("top", -TOP_STRAIN),
    {"until_load_factor": 0},
)


@pytest.fixture(scope="module")
def cycled():
    return damageslab.analyse(staged(*CYCLE))


def test_an_elastic_beam_follows_every_kind_of_end_both_ways(cycled):
    ends = cycled.summary["stages"]
    assert [end["load_factor"] for end in ends] == pytest.approx([2, -3, -1, 1, -2, -1, 2, 1, -1, 0], rel=0.02)
    assert [number for number, end in enumerate(ends, 1) if end["kind"] == "unloading"] == [3, 6, 8, 10]
    assert cycled.stop_reason == "target_reached" and cycled.summary["peak_load_N"] == pytest.approx(-1200)
    assert not [text for text in cycled.summary["warnings"] if text.startswith("analysis")]
    assert cycled.summary["steps"] == 7 * 4 + 3 * 8


def test_a_run_that_is_resumed_under_reversed_load_repeats_the_unbroken_one(cycled, tmp_path):
    def interrupt(step):
        if step.stage_number == 9:
            raise KeyboardInterrupt

    damageslab.analyse(cycled.case, tmp_path, on_step=interrupt)
    assert damageslab.analyse(cycled.case, tmp_path, resume=True).summary == cycled.summary
    assert (tmp_path / "curve.csv").read_text() == (cycled.folder / "curve.csv").read_text()


def test_a_collapse_under_reversed_load_is_reported_with_its_own_load():
    """A pushed prism is then pulled, and breaks at its tensile strength, far under the load that it carried before."""
    push = PULL | {"intensity": "50 kN/m"}
    result = damageslab.analyse(staged({"until_load_factor": 10}, {"until_load_factor": -20}, loads=[push]))
    assert result.stop_reason == "collapse" and result.failure.load_N == pytest.approx(-FT * AREA, rel=0.03)
    assert verdict(result, Measures(result.case.units)).tone == "fail"


def test_a_beam_without_top_bars_breaks_when_it_is_lifted():
    case = staged({"until_load_factor": 5}, {"until_load_factor": -60}, steel=STEEL, bars=[bar("-40 mm")])
    result = damageslab.analyse(damageslab.changed(case, {"concrete.softening": "linear"}))
    assert result.stop_reason == "collapse" and result.failure.load_N == pytest.approx(result.curve["load_N"].min())
    # It carries more than cracks it, and less than a section whose whole depth is at the tensile strength.
    assert CRACKING_FACTOR < -result.failure.load_factor < 3 * CRACKING_FACTOR


@pytest.mark.parametrize("steps", [3, 10])
def test_a_long_step_that_reverses_the_load_carries_no_more_than_the_bars_can(steps):
    bars = [bar("-40 mm"), bar("40 mm")]
    ends = {"until_load_factor": 1.5 * CRACKING_FACTOR}, {"until_deflection": "-40 mm", "steps": steps}
    result = damageslab.analyse(staged(*ends, steel=STEEL | {"hardening": 0}, bars=bars))
    # Both bars yield about a thin compressed zone at most, and their levers add up to the depth.
    plastic_factor = BAR_AREA * FY * DEPTH / MIDSPAN_MOMENT
    assert 0.7 * plastic_factor < -result.curve["load_factor"].min() < 1.03 * plastic_factor


def yielded_tie(*stages, shear="off"):
    return staged(until("stretch", "5 mm") | {"steps": 8}, *stages, shear=shear, **NECKED_TIE)


def test_closing_a_yielded_tie_takes_a_reversed_load():
    """The bar has yielded, so the tie is still too long when its load is off."""
    pulled, pushed = damageslab.analyse(yielded_tie(until("stretch", "1.5 mm"))).summary["stages"]
    assert pulled["load_N"] == pytest.approx(FY * BAR_AREA, rel=0.03)
    assert pushed["load_N"] < -0.25 * FY * BAR_AREA and pushed["deflection_m"] == pytest.approx(1.5e-3, rel=0.05)


@pytest.mark.parametrize("end", [{"until_deflection": "1.5 mm"}, until("stretch", "1.5 mm")])
def test_unloading_that_may_not_reverse_ends_at_zero_load_with_a_warning(end):
    result = damageslab.analyse(yielded_tie(end, shear="report"))
    assert result.curve["load_N"][-1] == 0 and result.curve["stretch"][-1] > 2e-3
    assert any(text.startswith("analysis.stages[2]: ended") for text in result.summary["warnings"])


def test_a_stage_in_python_takes_a_gauge_and_refuses_a_reversal_while_shear_is_checked():
    driver = damageslab.driver(staged(shear="stop"))
    *_, last = driver.steps([damageslab.Load(until_gauge=("top", TOP_STRAIN), steps=2)])
    assert last.gauges["top"] == pytest.approx(TOP_STRAIN) and last.load_factor == pytest.approx(1, rel=0.02)
    for end in ({"until_load_factor": -1}, {"until_deflection": -1e-3}, {"until_gauge": ("top", 1e-5)}):
        with pytest.raises(damageslab.InputError, match='shear = "off"'):
            list(driver.steps([damageslab.Load(**end)], last))
    with pytest.raises(damageslab.InputError, match='no gauge "cmod"'):
        list(driver.steps([damageslab.Load(until_gauge=("cmod", 1e-3))]))
    with pytest.raises(damageslab.InputError, match="until_gauge: is not a name and a number"):
        damageslab.Load(until_gauge=("top", "1 mm"))


@pytest.mark.parametrize(
    ("analysis", "message"),
    [
        (until("cmod", "1 mm"), 'analysis.until_gauge.name: there is no gauge "cmod". Use one of: top, stretch'),
        (until("top", "1 mm"), "until_gauge.value: is a length"),
        (until("stretch", 0.001), "until_gauge.value: has no unit"),
        (until("top", 0), "until_gauge.value: is zero"),
        (until("top", 1e-4), "until_gauge.value: the growing loads move .* the other way"),
        (until("stretch", "1 mm"), "until_gauge: the gauge .* hardly moves"),
        ({"stages": [until("top", 1e-4)], "shear": "stop"}, r"stages\[1\].until_gauge.value: reverses the loads"),
        ({"stages": [{"until_deflection": "-1 mm"}], "shear": "report"}, r"stages\[1\].until_deflection: reverses"),
        ({"stages": [until("top", 1e-4) | {"until_load_factor": 1}]}, r"until_gauge: cannot go with until_load_factor"),
    ],
)
def test_a_bad_end_is_named(analysis, message):
    with pytest.raises(damageslab.InputError, match=message):
        damageslab.analyse(beam(gauges=[TOP, STRETCH], analysis=analysis))
