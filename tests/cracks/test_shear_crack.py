"""The traced cracks of a section, the critical one and its surface, on cracks of known angle and width."""

import numpy as np
import pytest
from made_up_cracks import BOTTOM_BARS, MadeUpRun, opened, punched_slab, radius, sheared_beam, specimen
from slabs import CONCRETE

import damageslab
from damageslab.cracks.section.tracing import SectionTracer


@pytest.fixture(scope="module")
def beam():
    return sheared_beam()


@pytest.mark.parametrize(("degrees", "large_deflection"), [(22, False), (35, True), (45, False), (58, True)])
def test_the_critical_crack_has_its_angle_and_width_and_leaves_out_the_splitting(degrees, large_deflection):
    section = damageslab.section(sheared_beam(degrees, large_deflection=large_deflection))
    assert section.step == 3 and section.angle == pytest.approx(degrees, abs=4)
    assert section.shear_crack.widths.mean() == pytest.approx(2e-3, rel=0.15)
    assert section.width == pytest.approx(2e-3, rel=0.25)
    assert section.start == pytest.approx((-0.8, 0.01)) and section.end == pytest.approx((0.8, 0.01))


def test_each_crack_is_one_line_on_both_sides_of_the_mirror(beam):
    lines = damageslab.section(beam).lines
    upright = sorted((line for line in lines if np.ptp(line.points[:, 0]) < 0.01), key=lambda line: line.points[0, 0])
    assert [line.points[0, 0] for line in upright] == pytest.approx([0.75, 0.85])
    for line in upright:
        assert line.widths == pytest.approx(3e-4)
        assert sorted(line.points[[0, -1], 1]) == pytest.approx([-0.1, 0.0], abs=1e-9)
    assert sum(np.ptp(line.points[:, 1]) > 0.15 for line in lines) == 2 and len(lines) <= 6


def test_the_crack_is_named_once_it_has_formed_and_keeps_its_line(beam):
    uncracked, at_peak, failed, later = (damageslab.section(beam, step=step) for step in (1, 2, 3, -1))
    assert not uncracked.lines and uncracked.angle is None
    assert at_peak.lines and at_peak.angle is None
    assert later.angle == failed.angle and later.width == pytest.approx(3 * failed.width)
    assert not at_peak.yielded.any()
    along = failed.bars[:, 0, 0] != failed.bars[:, 1, 0]
    assert failed.bars[..., 1] == pytest.approx(-0.07)
    assert np.ptp(failed.bars[along & failed.yielded, :, 0]) == pytest.approx(0.4)


def test_a_flexural_crack_is_no_shear_crack_and_the_line_crosses_it():
    def cracks(mesh):
        return opened(mesh, lambda places: places[..., 1] - 0.11, 2e-3, lambda centres: centres[:, 2] < 0.06)

    tracer = SectionTracer(MadeUpRun(specimen(0.4, 0.6), cracks, "flexure"))
    section = tracer.at()
    assert section.angle is None and tracer.surface is None
    assert section.end - section.start == pytest.approx((0, 0.6))
    assert [line.widths.max() for line in section.lines] == pytest.approx([2e-3, 2e-3])


@pytest.mark.parametrize(("mode", "face"), [("punching", "bottom"), (None, "top")])
def test_a_cone_closes_round_its_column_and_is_cut_where_it_is_most_open(mode, face):
    sense = 1 if face == "bottom" else -1
    tracer = SectionTracer(punched_slab(30, mode, sense, reinforcement=[BOTTOM_BARS | {"face": face}]))
    cone, section = tracer.surface, tracer.at()
    assert cone.is_cone and len(cone.angles) == 48 and len(np.unique(cone.triangles)) == cone.widths.size
    assert cone.angles == pytest.approx(30, abs=4)
    off_the_cone = sense * cone.points[..., 2] - 0.101 + np.tan(np.radians(30)) * (radius(cone.points) - 0.07)
    assert np.abs(off_the_cone).max() < 0.015
    assert abs(tracer.cut.along[1]) > 0.96 and section.start + section.end == pytest.approx((0, 0), abs=1e-3)
    assert np.median(section.shear_crack.widths) == pytest.approx(3e-3, rel=0.12)


def test_the_surface_of_a_beam_spans_its_width_even_if_the_failure_has_no_name():
    surface = SectionTracer(sheared_beam(mode=None)).surface
    assert not surface.is_cone and np.ptp(surface.points[..., 1]) == pytest.approx(0.12, abs=1e-3)
    assert surface.angles == pytest.approx(35, abs=3)


def test_smeared_cracks_have_widths_but_no_lines():
    section = damageslab.section(sheared_beam(concrete=CONCRETE))
    assert not section.is_traced and not section.lines and section.angle is None
    assert section.cell_widths.max() > 1e-3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start": (0, 0)}, "start, end: one end of the line is missing"),
        ({"start": (0, 0), "end": (0, 0)}, "the line has no length"),
        ({"start": (0, 1), "end": (1, 1)}, "cuts no concrete. .* x = -0.8 to 0.8 m and y = -0.06 to 0.06 m"),
        ({"start": "left", "end": (1, 0)}, "start: left is no point in plan"),
        ({"start": (0, 0), "end": (np.nan, 0)}, "end: .* is no point in plan"),
        ({"step": 0}, "step: there is no step 0. Give one from 1 to 4"),
        ({"step": 5}, "there is no step 5"),
        ({"step": 1.5}, "there is no step 1.5"),
    ],
)
def test_bad_input_names_the_argument(beam, arguments, message):
    with pytest.raises(damageslab.InputError, match=message):
        damageslab.section(beam, **arguments)
