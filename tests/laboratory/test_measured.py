import numpy as np
import pytest

import damageslab
from damageslab.laboratory.measured import read_curve
from damageslab.laboratory.specimen import load_specimen


@pytest.mark.parametrize(
    "text",
    [
        "deflection (mm),load (kN)\n0,0\n1.5,2.5\n",
        "Ensayo número 1\n\nflecha [mm];carga [kN]\r\n0;0\r\n;\r\n1,5;2,5\r\n",
        "load_N\tdeflection_m\n0\t0\n2500\t0.0015\n",
        "w,q\nmm,kPa\n0,0\n1.5,1.25\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_curves_as_people_save_them(text, encoding, tmp_path):
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    np.testing.assert_allclose(read_curve(tmp_path / "a.csv", area=2.0), [[0, 0], [0.0015, 2500]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("deflection,load\n1,2\n", "no row that gives a length unit"),
        ("mm,kN\n1,2\n1,5,2,5\n", "line 3: has 4 values"),
        ("mm,kN\n1,2\n2,nan\n", "line 3: .* not a plain number"),
        ("mm;kN\n0,5;1.25\n1,0;2.5\n", "both points and commas"),
        ("mm;kN\n0,5;1.250\n1,0;2.500\n", 'line 2: the mark in "1.250" of kN .* Write 1250 or 1.2500'),
        ("mm\tkN\n1\t1,250\n2\t2,500\n", 'line 2: the mark in "1,250"'),
        ("mm,kN\n-1,2\n2,3\n-6,4\n", "both signs.*positive downward"),
        ("mm,kN\n1,2\nreloading\n2,3\n", "line 3: lacks the deflection or the load"),
        ("mm,kN\n1,2\n2,3\n3,4O\n", 'line 4: kN: "4O" is not a plain number'),
        ("mm,kN\n1,2\n2,3\n#DIV/0!,4\n", 'line 4: mm: "#DIV/0!" is not a plain number'),
        ("t,w (mm)\n1,2\n2,3\n", "no column has a unit of load"),
        ("time_t,w (mm)\n1,2\n2,3\n", "no column has a unit of load"),
        ("N,w (mm),F\n1,2,3\n2,3,4\n", 'load column "F" has no known unit'),
        ("point,w,load (kN)\n1,2,3\n2,3,4\n", 'deflection column "w" has no known unit'),
        ("w (mm),P,stress (MPa)\n1,2,3\n2,3,4\n", 'load column "P" has no known unit'),
        ("w/mm,q kN/m\n1,2\n2,3\n", "no column has a unit of load"),
        ("w (mm),P (kN),P (kN)\n1,2,3\n2,3,4\n", r'2 columns could be the load \(2 "P \(kN\)", 3 '),
    ],
)
def test_doubtful_curves_are_refused(text, message, tmp_path):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(damageslab.InputError, match=message):
        read_curve(tmp_path / "a.csv", area=2.0)


def test_every_input_of_a_test_must_be_marked(tmp_path):
    source = damageslab.bundled("test")["mcneice"]
    inputs = load_specimen(source).inputs
    assert (inputs["reinforcement.axis_distance"], inputs["reinforcement.spacing"]) == ("reported", "assumed")
    (tmp_path / "a.toml").write_text(source.read_text().replace('"steel", ', ""))
    with pytest.raises(damageslab.InputError, match=r'"steel\.fy" is not marked'):
        load_specimen(tmp_path / "a.toml")


def test_no_bundled_test_has_its_own_mesh_or_solver_settings():
    for path in damageslab.bundled("test").values():
        for case in load_specimen(path).cases.values():
            assert not case.mesh.model_fields_set
            assert not case.analysis.model_fields_set & {"tolerance", "large_deflection"}
            assert not case.concrete.model_fields_set & {"Gf", "softening"}
