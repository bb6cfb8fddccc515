import subprocess
import sys

import pytest
from PIL import Image
from slabs import small

import damageslab
from damageslab.views import scenes


@pytest.fixture(scope="module")
def result():
    return damageslab.analyse(small(analysis={"steps": 5}))


def test_without_a_display_the_viewer_says_what_to_do(result, monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    with pytest.raises(damageslab.InputError, match=r"no display\. Use write_scenes"):
        damageslab.view(result)


def test_without_opengl_the_scenes_say_what_to_do(result, monkeypatch, tmp_path):
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: subprocess.CompletedProcess([], -11))
    with pytest.raises(damageslab.InputError, match="no OpenGL"):
        damageslab.write_scenes(result, tmp_path)


@pytest.mark.slow
def test_the_slider_and_the_gif_show_cracks_growing(result, tmp_path):
    try:
        *_, growth = damageslab.write_scenes(result, tmp_path)
    except damageslab.InputError as error:
        pytest.skip(str(error))
    with Image.open(growth) as gif:
        assert gif.n_frames == result.summary["steps"]
    plotter = scenes.viewer(result, off_screen=True)

    def planes():
        (mapper := plotter.renderers[1].actors["cracks"].mapper).Update()
        return mapper.GetInput().GetNumberOfCells()

    at_last_step = planes()
    (slider,) = plotter.widgets.slider_widgets if hasattr(plotter, "widgets") else plotter.slider_widgets
    slider.GetRepresentation().SetValue(2)
    slider.InvokeEvent("EndInteractionEvent")
    assert 0 < planes() < at_last_step
    for view, renderer in list(zip(scenes.TITLES, plotter.renderers, strict=True))[1:]:
        assert f"ghost of {view}" in renderer.actors
    plotter.close()
