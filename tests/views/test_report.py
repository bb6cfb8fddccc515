"""What the report says, and the page itself in a browser."""

import html
import re
import shutil
from contextlib import closing
from pathlib import Path

import h5py
import pytest
from slabs import PRESSURE, small, variant

import damageslab
from damageslab.response.records import CRACK_RECORDS, RECORDS
from damageslab.views import report
from damageslab.views.painter import Painter

HOSTILE = '</script><script>window.broken = 1</script><img src=x onerror="window.broken = 1"> & <b>co</b>'
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")


def words(page):
    """Return the text that a reader sees above the inputs."""
    body = page[page.index("<body>") : page.index("<h2>Inputs")]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    case = small(title=HOSTILE, analysis={"until_deflection": "50 mm", "steps": 10})
    result = damageslab.analyse(case, tmp_path_factory.mktemp("run"))
    return result, damageslab.write_report(result, result.folder)


def test_it_opens_with_the_answer_and_leaves_out_what_is_empty(run):
    page = run[1].read_text(encoding="utf-8")
    text = words(page)
    assert text.startswith(f"{HOSTILE} The slab did not fail up to")
    assert "4 m by 4 m and 100 mm thick, simply supported all round" in text and "50 mm (span / 80)" in text
    assert "peak" not in text and "centre_x" not in page.split("<script id")[0]
    assert "aggregate 16 mm*" in page and "mean strength 25 MPa<" in page
    assert 'alt="paths-bottom"' in page


def test_a_large_run_writes_its_key_steps_and_a_rebuild_all(run, tmp_path, monkeypatch):
    def written(folder):
        with h5py.File(folder / "cracks.h5") as file:
            in_file = sorted(map(int, file["steps"]))
        in_series = re.findall(r'timestep="(\d+)"', (folder / "vtk/concrete.pvd").read_text())
        assert in_file == list(map(int, in_series))
        return in_file

    result = run[0]
    steps, loads = result.curve["step"].tolist(), result.curve["load_N"]
    assert report.key_steps(result) == [] and written(result.folder) == steps
    monkeypatch.setattr(report, "MOST_CELLS", 1000)
    monkeypatch.setattr(report, "write_field_figures", lambda *_: [])
    damageslab.write_report(result, tmp_path, only=report.key_steps(result))
    assert written(tmp_path) == sorted({steps[loads.argmax()], steps[-1]})
    last = f"vtk/concrete-{steps[-1]:04d}.vtu"
    assert (tmp_path / last).read_bytes() == (result.folder / last).read_bytes()


@pytest.mark.slow
def test_what_the_figures_process_prints_at_its_start_does_no_harm(run, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome to the cluster')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("DAMAGESLAB_THREADS", "2")
    with closing(Painter()) as painter:
        painter.start(run[0].case)
        painter.begin(run[0], tmp_path)
        figures, hand = painter.finish()
    assert tmp_path / "figures/load-deflection.png" in figures and all(path.exists() for path in figures)
    assert hand["yield_line_load_N"] == pytest.approx(damageslab.limit(run[0].case)["yield_line_load_N"])


@pytest.mark.slow
def test_an_uncracked_slab_has_no_crack_figure_and_units_follow_the_case(tmp_path):
    tables = {
        "slab": {"shape": "rectangle", "length_x": "12'-6\"", "length_y": "12 ft", "thickness": "6 in"},
        "concrete": {"fc": "4000 psi"},
        "supports": [{"kind": "simple"}],
        "loads": [{"kind": "pressure", "value": "40 psf"}],
        "mesh": {"size": "2 ft"},
        "analysis": {"until_load_factor": 1, "steps": 2},
    }
    damageslab.analyse(damageslab.make_case(tables), tmp_path)
    page = damageslab.write_report(damageslab.open_result(tmp_path), tmp_path).read_text(encoding="utf-8")
    assert "6,000 lbf (40 psf)" in words(page) and "12.5 ft by 12 ft and 6 in thick" in words(page)
    assert "4,000 psi" in words(page) and 'alt="cracks-' not in page and 'value="cracks"' not in page
    assert (tmp_path / "figures/cracks-top.png").exists()


@pytest.mark.parametrize(
    ("load", "units"),
    [
        (PRESSURE, ("kN", "kPa")),
        (PRESSURE | {"value": "350 kg/m2"}, ("kgf", "kgf/m²")),
        ({"kind": "patch", "force": "2e1 kips", "at": ["0 m", "0 m"], "size": "1 ft"}, ("kip", "ksf")),
    ],
)
def test_the_units_of_a_load_are_found_and_survive_a_change(load, units):
    data = {key: value for key, value in variant().model_dump(mode="json", exclude_none=True).items() if key != "units"}
    case = damageslab.changed(damageslab.make_case(data | {"loads": [load]}), {"slab.thickness": "0.2 m"})
    assert (case.units.force, case.units.pressure) == units


@pytest.mark.slow
def test_a_punching_failure_says_where_and_how_far_to_trust_it():
    case = damageslab.changed(damageslab.load_case(damageslab.bundled("test")["li-p300"]), {"mesh.size": "200 mm"})
    text = words(html.unescape(damageslab.analyse(case)._repr_html_()))
    assert "failed by punching" in text and "It failed at (0, 0) mm." in text and "120 laboratory tests" in text
    assert text.count("safety factor") == text.count("scatter") == text.count("lower bound") == 1


@pytest.mark.parametrize(("page", "records"), [("validation", RECORDS), ("shear-cracks", CRACK_RECORDS)])
def test_the_records_are_those_of_the_manual(page, records):
    manual = (Path(__file__).parents[2] / f"docs/{page}.md").read_text(encoding="utf-8")
    for tests, mean, scatter, least in records.values():
        (found,) = re.findall(rf"\| {tests} \| {mean:.2f} \| ([\d.]+)% \| {least:.2f} \|", manual)
        assert float(found) == pytest.approx(100 * scatter, abs=0.5)


@pytest.fixture
def browse():
    """Give a function that opens a page. At the end, check that it was silent and asked for nothing else."""
    if not CHROMIUM:
        pytest.skip("needs Chromium on the path")
    faults = []
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=quiet).new_page()
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on(
            "request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or faults.append(request.url)
        )
        yield lambda path: page.goto(path.as_uri()) and page
        assert page.evaluate("window.broken") is None
    assert faults == []


@pytest.mark.slow
def test_the_slider_the_curve_and_the_play_button_move_the_cracks(run, browse):
    result, path = run
    page = browse(path)

    def drawn():
        return page.evaluate(
            "plan.data.filter(t => t.meta === 'cracks').flatMap(t => t.customdata.filter(Boolean).map(c => c[1]))"
        )

    assert page.inner_text("h1") == page.title() == HOSTILE
    widest = max(path.widths.max() for path in damageslab.crack_paths(result)[-1] if path.face == "bottom")
    assert max(last := drawn()) == pytest.approx(widest * 1e3, rel=0.05)
    page.locator("#step").fill("3")
    assert 0 < max(drawn()) < max(last) and "Step 4 of" in page.inner_text("#caption")
    page.locator("#curve .scatterlayer .trace .point").nth(7).click(force=True)
    page.wait_for_selector("#caption:has-text('Step 7 of')")
    page.click("#play")
    page.wait_for_selector(f"#caption:has-text('Step {result.summary['steps']} of')")
    assert drawn() == last

    page.check("input[value=deflection]")
    assert page.evaluate("Math.max(...plan.data[0].z.flat())") == pytest.approx(50, rel=0.01)
    page.locator("#plan").hover(position={"x": 300, "y": 200}, force=True)
    assert "mm" in page.wait_for_selector("#plan .hovertext").text_content()
    for choice in ("Mx", "My", "shear", "bars", "top"):
        page.check(f"input[value={choice}]")
    assert "No bars near the top face" in page.inner_text("#plan")
    page.set_viewport_size({"width": 380, "height": 700})
    page.wait_for_timeout(500)
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


@pytest.mark.slow
def test_a_notebook_shows_the_same_view(run, browse, tmp_path):
    (tmp_path / "cell.html").write_text(f'<meta charset="utf-8">{run[0]._repr_html_()}', encoding="utf-8")
    frame = browse(tmp_path / "cell.html").frame_locator("iframe")
    assert frame.locator("#caption:has-text('Step')").inner_text().startswith(f"Step {run[0].summary['steps']} of")


@pytest.mark.slow
def test_a_study_overlays_its_runs(browse, tmp_path):
    settings = {"mesh.size": "500 mm", "mesh.layers": 4, "analysis.steps": 4}
    study = damageslab.make_study(
        {"title": "t", "base": "square-benchmark", "set": settings, "cases": [{"name": "<b>a</b>"}, {"name": "b"}]}
    )
    result = damageslab.run_study(study, tmp_path, workers=1, figures=False, skip_validation=True)
    page = browse(damageslab.write_study_report(result))
    page.check("input[value=force]")
    assert page.locator("#overlay .legendtext").all_text_contents() == ["UNVALIDATED: <b>a</b>", "UNVALIDATED: b"]
