"""The section and the cone as figures, in the report and from the command line."""

import csv
import json
import shutil

import pytest
from made_up_cracks import sheared_beam
from slabs import CONCRETE
from typer.testing import CliRunner

import damageslab
from damageslab.cli.app import app
from damageslab.views.figures import failure_tracer, write_section_figures
from damageslab.views.pages import rendered
from damageslab.views.section.frames import section_data
from damageslab.views.text.measures import Measures


@pytest.fixture(scope="module")
def beam():
    return sheared_beam()


@pytest.fixture(scope="module")
def data(beam):
    return json.loads(json.dumps(section_data(failure_tracer(beam), Measures(beam.case.units)), allow_nan=False))


def test_the_report_opens_on_the_failure_with_its_loads_and_supports(beam, data):
    assert [frame["angle"] is not None for frame in data["frames"]] == [False, False, True, True]
    assert data["frames"][data["openingFrame"]]["caption"].startswith("Step 3 of 4: 40 kN")
    metre = 1 / Measures(beam.case.units).units["plan"].in_si
    assert [first / metre for first, *_ in data["supports"]] == pytest.approx([0, 1.6], abs=2e-3)
    assert [value / metre for value in data["loads"][0][:3]] == pytest.approx([0.74, 0.86, 0.1], abs=2e-3)
    assert "The diagonal crack" in rendered("section.html", section=data)


def test_a_run_of_the_default_law_gets_no_section_unless_asked_and_is_told_why_it_has_no_angle(tmp_path):
    smeared = sheared_beam(concrete=CONCRETE)
    assert write_section_figures(failure_tracer(smeared), tmp_path) == []
    assert (
        "no lines and no angle" in damageslab.section_figure(smeared, damageslab.section(smeared)).axes[0].get_title()
    )


def test_the_command_draws_a_line_in_any_units_and_names_its_flags(beam, tmp_path, monkeypatch):
    monkeypatch.setattr(damageslab, "open_result", lambda folder: beam)

    def section(*arguments):
        return CliRunner().invoke(app, ["section", "beam", "--out", str(tmp_path), *arguments])

    done = section("--start", "-80 cm", "0 m", "--end", "0 mm", "0 m", "--step", "-1")
    assert "Step 4 of 4" in done.stdout and "Critical shear crack: 3" in done.stdout
    assert (tmp_path / "beam-section-4.png").stat().st_size > 10_000
    rows = list(csv.DictReader((tmp_path / "beam-section-4.csv").read_text().splitlines()))
    assert rows[0]["crack"] == "0" and all(0 <= float(row["s_m"]) <= 0.8 for row in rows)
    for arguments, message in [
        (["--start", "0", "0", "--end", "1 m", "0 m"], "--start: 0 has no unit"),
        (["--end", "1 m", "0 m"], "--start, --end: one end"),
        (["--step", "9"], "--step: there is no step 9"),
    ]:
        error = section(*arguments).exception
        assert isinstance(error, damageslab.InputError) and str(error).startswith(message)


@pytest.mark.slow
def test_the_still_figures_are_written(beam, tmp_path):
    paths = write_section_figures(failure_tracer(beam), tmp_path)
    assert [path.stem for path in paths] == ["cracks-section", "cracks-cone"]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_slider_moves_the_section_in_a_browser(data):
    playwright = pytest.importorskip("playwright.sync_api")
    scripts = f'<script id="section-data" type="application/json">{json.dumps(data)}</script>'
    scripts += rendered("charts.html") + f"<script>{rendered('section.js')}</script>"
    errors = []
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.on("pageerror", lambda error: errors.append(error))
        page.set_content(rendered("section.html", section=data) + scripts)
        count_cracks = "document.getElementById('section').data.filter(trace => trace.meta === 'cracks').length"
        assert page.evaluate(count_cracks) and "°" in page.inner_text("#section-caption")
        assert page.evaluate("document.getElementById('cone').data[0].type") == "mesh3d"
        page.fill("#section-step", "0")
        assert not page.evaluate(count_cracks) and "No critical shear" in page.inner_text("#section-caption")
    assert not errors
