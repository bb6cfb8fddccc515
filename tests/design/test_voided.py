"""The BDM manual (Danstek, 2016). Worked values are by hand, in kgf and cm or in pounds and inches."""

import pytest
from slabs import floor_with

import damageslab
from damageslab.design import aci, bdm, ntc

KGF, KGF_CM2, INCH, KIP = 9.80665, 98066.5, 0.0254, 4448.2216
# Table 4: cm^2/m in the seven decks, by wire diameter in mm.
MESHES = {
    4.11: (1.33, 1.06, 0.88, 0.76, 0.66, 0.59, 0.48),
    4.88: (1.87, 1.5, 1.25, 1.07, 0.94, 0.83, 0.68),
    5.6: (2.46, 1.97, 1.64, 1.41, 1.23, 1.09, 0.9),
    5.72: (2.57, 2.06, 1.71, 1.47, 1.28, 1.14, 0.93),
    6.07: (2.89, 2.32, 1.93, 1.65, 1.45, 1.29, 1.05),
    6.35: (3.17, 2.53, 2.11, 1.81, 1.58, 1.41, 1.15),
    7.01: (3.86, 3.09, 2.57, 2.21, 1.93, 1.72, 1.4),
    7.57: (4.5, 3.6, 3.0, 2.57, 2.25, 2.0, 1.64),
    7.76: (4.73, 3.78, 3.15, 2.7, 2.36, 2.1, 1.72),
    7.95: (4.96, 3.97, 3.31, 2.84, 2.48, 2.21, 1.81),
    8.11: (5.17, 4.13, 3.44, 2.95, 2.58, 2.3, 1.88),
    8.23: (5.32, 4.26, 3.55, 3.04, 2.66, 2.36, 1.93),
    8.44: (5.59, 4.48, 3.73, 3.2, 2.8, 2.49, 2.03),
    8.74: (6.0, 4.8, 4.0, 3.43, 3.0, 2.67, 2.18),
    9.21: (6.66, 5.33, 4.44, 3.81, 3.33, 2.96, 2.42),
    9.5: (7.09, 5.67, 4.73, 4.05, 3.54, 3.15, 2.58),
    9.91: (7.71, 6.17, 5.14, 4.41, 3.86, 3.43, 2.8),
    10.28: (8.3, 6.64, 5.53, 4.74, 4.15, 3.69, 3.02),
    10.64: (8.89, 7.11, 5.93, 5.08, 4.45, 3.95, 3.23),
    11.01: (9.52, 7.62, 6.35, 5.44, 4.76, 4.23, 3.46),
    11.46: (10.31, 8.25, 6.88, 5.89, 5.16, 4.58, 3.75),
    12.0: (11.31, 9.05, 7.54, 6.46, 5.65, 5.03, 4.11),
}


@pytest.mark.parametrize(
    "row",
    [
        (250, 200, 170, 31.6, 25.3, 221359),
        (300, 240, 204, 34.6, 27.7, 242487),
        (350, 280, 238, 37.4, 29.9, 261916),
        (400, 320, 272, 40.0, 32.0, 280000),
    ],
)
def test_table_2_of_concretes(row):
    laws = ntc.nominal_strength, ntc.block_stress, ntc.rupture_modulus, bdm.rupture_modulus, ntc.modulus
    assert [round(law(row[0] * KGF_CM2) / KGF_CM2, 0 if law is ntc.modulus else 1) for law in laws] == list(row[1:])


def test_table_4_of_meshes():
    for diameter, areas in MESHES.items():
        assert [1e4 * bdm.mesh_area(diameter / 1e3, deck) for deck in bdm.DECKS] == pytest.approx(areas, abs=0.0051)


def test_table_7_of_weight_saved():
    saved = [(25e3 * deck.thickness - bdm.weight(deck, 25e3 / KGF)) / KGF for deck in bdm.DECKS]
    assert saved == pytest.approx([194.8, 243.7, 291.6, 340.6, 389.5, 445.0, 486.4], rel=0.022)


def checks(changes):
    sheet = damageslab.design_floor(floor_with("voided-deck", changes))
    return {check.name.split(",")[0]: check for check in sheet.checks}


# BDM280: d = 25 cm, 12 mm at 12.5 cm is 9.048 cm^2/m, f*c = 240 kgf/cm^2, design load 1.4 (443.0 + 400) kgf/m^2.
@pytest.mark.parametrize(
    ("name", "demand", "limit", "unit", "failing"),
    [
        ("Span", 9, 10, 1, {"voided.thickness": "23 cm"}),
        ("Flexure limit", 0.196 * 6 * 0.225 / (300 * 0.28**3), 0.2, 1, {"voided.moment": "31000 kgf*m/m"}),
        ("Flexural steel", 0.7 * 300**0.5 / 5000 * 2500, 9.048, 1e-4, {"voided.moment": "9500 kgf*m/m"}),
        ("Maximum steel", 9.048, 0.9 * 204 / 5000 * 5100 / 11000 * 2500, 1e-4, {"bars.diameter": "28 mm"}),
        ("Shrinkage steel", 0.001512 * 2800, 18.096, 1e-4, {"bars.diameter": "4.11 mm"}),
        (
            "One-way shear",
            4500,
            0.6 * 0.8 * 2500 * (0.2 + 20 * 0.003619) * 240**0.5,
            KGF,
            {"voided.shear": "5200 kgf/m"},
        ),
        ("Deflection", 3, 900 / 240 + 0.5, 0.01, {"voided.fragile": True}),
        ("Live-load deflection", 0.8, 900 / 360, 0.01, {"voided.live_deflection": "2.6 cm"}),
        # n rho = 0.02985, so the neutral axis is 5.408 cm deep and the steel takes 2042 kgf/cm^2.
        (
            "Crack control",
            2042 * 225 ** (1 / 3) * 22.592 / 19.592,
            40000,
            100 * KGF,
            {"voided.exposure": "d", "voided.moment": "8500 kgf*m/m"},
        ),
        # b0 = 300 cm, gamma = 0.4, Jc = 7,226,562 cm^4; 300 kgf/cm^2 is 4267 psi, whose root is 4.593 kgf/cm^2.
        (
            "Punching",
            95000 / 7500 + 0.4 * 5e5 * 37.5 / 7226562,
            0.75 * 4 * 4.593,
            KGF_CM2,
            {"column.force": "1e5 kgf", "column.stud_diameter": ""},
        ),
        # 95000 - 1180 s^2 = 4 s (0.6 * 0.5 * 0.8 * 2500 * 15.49).
        ("Side of the solid zone", 2.376, 9, 1, {"column.force": "5e5 kgf"}),
    ],
)
def test_each_check_passes_its_worked_slab_and_fails_another(name, demand, limit, unit, failing):
    check = checks({})[name]
    assert (check.demand / unit, check.limit / unit) == pytest.approx((demand, limit), rel=1e-3)
    assert check.passed and not checks(failing)[name].passed


def test_studs_by_hand():
    # A 20 in column, d = 10 in, 4000 psi and 300 kip: 250 psi, over the 189.7 psi of plain concrete.
    actions = (20 * INCH, 20 * INCH), 10 * INCH, 300 * KIP, (0.0, 0.0)
    assert aci.punching_stress(*actions) / aci.PSI == pytest.approx(250)
    # Studs carry 333.3 - 189.7 psi on 120 x 7.5 in, or 129 kip: 13 of 10 kip. At 94.9 psi the outer section needs
    # 316.2 in = 4 x 24.14 + 4 sqrt(2) (reach + 2.93), a reach of 35.9 in: just more than 5 + 4 x 7.5.
    assert aci.studs(*actions, 4000 * aci.PSI, 10 * KIP, False) == pytest.approx((16, 6, 7.5 * INCH))
    assert checks({"column.force": "1.5e5 kgf"})["Punching"].passed
    assert not checks({"column.force": "2.1e5 kgf"})["Punching"].passed


def test_si_and_kgf_input_give_the_same_design():
    si = {
        "materials": {"fc": "29.41995 MPa", "fy": "490.3325 N/mm2"},
        "loads": {"dead": "1.4709975 kPa", "live": "2451.6625 Pa"},
        "voided": {"moment": "58.8399 kN*m/m", "shear": "44.129925 kN/m", "deflection": "30 mm"},
        "column": {"force": "931.63175 kN", "moments": ["49.03325 kN m", "0 kN*m"]},
    }
    for name, check in checks(si).items():
        assert check[2:4] == pytest.approx(checks({})[name][2:4], rel=1e-9)


def test_strong_concrete_and_strong_studs_count_only_up_to_the_codes_caps():
    assert aci.strength_with_studs(100e6) == pytest.approx(0.75 * 8 * 100 * aci.PSI)
    strong = {"materials.fc": "100 MPa", "column.force": "1700 kN"}
    assert not damageslab.design_floor(floor_with("voided-deck", strong | {"column.stud_diameter": ""})).passed
    assert "studs" in damageslab.design_floor(floor_with("voided-deck", strong)).tables
    heavy = {"materials.fc": "60 MPa", "column.force": "1500 kN", "column.stud_diameter": "8 mm"}
    tables = [
        damageslab.design_floor(floor_with("voided-deck", heavy | {"column.stud_fy": fy})).tables["studs"].rows
        for fy in ("60 ksi", "900 MPa", "300 MPa")
    ]
    assert tables[0] == tables[1] != tables[2]


@pytest.mark.parametrize("name", damageslab.bundled("floor"))
def test_concrete_under_class_1_fails(name):
    sheet = damageslab.design_floor(floor_with(name, {"materials.fc": "240 kgf/cm^2"}))
    assert [check.passed for check in sheet.checks if "class 1" in check.name] == [False]
