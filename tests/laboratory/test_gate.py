import json
import sys
from dataclasses import replace

import pytest

import damageslab
from damageslab.cli.app import main
from damageslab.fem import model
from damageslab.laboratory import gate


@pytest.fixture(autouse=True)
def own_cache(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


def exit_status(monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", ["damageslab", "validate", *map(str, arguments)])
    with pytest.raises(SystemExit) as stop:
        main()
    return stop.value.code


def half_yield_stress(monkeypatch):
    build = model.link_set

    def weakened(layout):
        links = build(layout)
        return links._replace(material=links.material._replace(fy=links.material.fy / 2))

    monkeypatch.setattr(model, "link_set", weakened)


def no_softening(monkeypatch):
    law = model.concrete_law
    monkeypatch.setattr(model, "cracked_sections", lambda *parts: None)
    monkeypatch.setattr(model, "concrete_law", lambda table: replace(law(table), Gf=1e6 * law(table).Gf))


@pytest.mark.parametrize(
    ("fault", "test", "check"), [(half_yield_stress, "janney", "peak_load"), (no_softening, "mcneice", "curve")]
)
@pytest.mark.slow
def test_a_broken_model_fails_with_its_check_named(fault, test, check, monkeypatch, tmp_path, capsys):
    fault(monkeypatch)
    assert exit_status(monkeypatch, test, "--out", tmp_path / "out") == 1
    assert f"Validation failed:\n  {test}: {check}: " in capsys.readouterr().out
    stored = json.loads((tmp_path / "out/validation.json").read_text())
    assert stored["passed"] is False and stored["tests"][0]["stop_reason"] == "target_reached"


@pytest.mark.slow
def test_a_users_test_and_curve_reach_the_report_as_text(monkeypatch, tmp_path):
    text = damageslab.bundled("test")["mcneice"].read_text().replace("McNeice, corner", "<script>")
    (tmp_path / "mine.toml").write_text(text)
    (tmp_path / "curve.csv").write_text("deflection (mm);load (kN)\n1,0;5,73\n5,0;10,83\n")
    assert exit_status(monkeypatch, tmp_path, "--curve", f"mine={tmp_path}/curve.csv", "--out", tmp_path / "out") == 0
    report = (tmp_path / "out/report.html").read_text()
    assert "<script>" not in report and "&lt;script&gt;" in report
    assert "2 of 2 measured points" in report and report.count("data:image/png") == 2  # the top has no crack


@pytest.mark.slow
def test_the_verdict_is_kept_until_the_source_changes(monkeypatch, tmp_path):
    assert all(any(folder.rglob("*.py")) or any(folder.glob("*.toml")) for folder in gate.source_folders())
    (tmp_path / "defaults.py").write_text("BOND = 0.2")
    wrong = tmp_path / "wrong.toml"
    wrong.write_bytes(damageslab.bundled("test")["kupfer"].read_bytes().replace(b"39.6", b"50"))
    monkeypatch.setattr(gate, "source_folders", lambda: [tmp_path])
    monkeypatch.setattr(gate, "validate", lambda on_test: damageslab.validate(tests=["kupfer"]))
    assert damageslab.gate() == ([], False)
    monkeypatch.setattr(gate, "validate", lambda on_test: damageslab.validate(tests=[wrong]))
    assert damageslab.gate() == ([], True)
    (tmp_path / "defaults.py").write_text("BOND = 0.3")
    verdict = damageslab.gate()
    assert not verdict.reused and not verdict.passed and "biaxial_peak 1:0.52" in verdict.failures[0]
