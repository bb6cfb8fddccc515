"""Random drawings of known area in disguise, real choices, and a fuzz of the readers."""

from contextlib import suppress
from pathlib import Path

import ezdxf
import numpy as np
import pytest
import shapely
from slabs import elastic

import damageslab
from damageslab.case.units import KINDS, to_si
from damageslab.laboratory.measured import read_curve

INPUTS = Path(__file__).with_name("inputs")
SLAB = [(0, 0), (6000, 0), (6000, 5000), (0, 5000)]


def box(x, y, width, height):
    return [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]


def new():
    document = ezdxf.new(units=4)
    return document, document.modelspace()


def read(document, folder, supports=({"kind": "simple"},), **keys):
    document.saveas(folder / "a.dxf")
    return elastic({"thickness": "200 mm", "drawing": str(folder / "a.dxf")} | keys, list(supports))


def draw_outline(rng, space, points):
    style, layer = rng.integers(4), {"layer": "SLAB"}
    sides = list(zip(points, np.roll(points, -1, axis=0), strict=True))
    if style == 0:
        space.add_lwpolyline(points, close=True, dxfattribs=layer)
    elif style == 1:
        space.add_hatch(dxfattribs=layer).paths.add_polyline_path(points)
    elif style == 2:  # two bays
        for bay in (points[:4], [*points[3:], points[0]]):
            space.add_lwpolyline(bay, close=True, dxfattribs=layer)
    else:  # loose lines, which overlap or stop short
        for index in rng.permutation(len(sides)):
            start, end = sides[index]
            way = (end - start) / np.linalg.norm(end - start)
            space.add_line(start + rng.uniform(0, 1) * way, start + 0.6 * (end - start), dxfattribs=layer)
            space.add_line(end + rng.uniform(-1, 1) * way, start + 0.4 * (end - start), dxfattribs=layer)


def draw_openings(rng, document, space):
    """In blocks that are nested, turned, mirrored, stretched and arrayed. Returns their area and number."""
    block, kind = document.blocks.new("B0"), rng.integers(3)
    area = (200 * 100, np.pi * 100**2, np.pi * 100 * 50)[kind]
    if kind == 0:
        block.add_lwpolyline(box(-100, -50, 200, 100), close=True)
    elif kind == 1:
        block.add_circle((0, 0), 100)
    else:
        block.add_ellipse((0, 0), (100, 0), 0.5)
    for depth in range(1, rng.integers(2, 7)):
        scales = rng.uniform(0.8, 1.15, 2) * rng.choice([-1, 1], 2)
        keys = {"xscale": scales[0], "yscale": scales[1], "rotation": rng.uniform(0, 360)}
        (outer := document.blocks.new(f"B{depth}")).add_blockref(block.name, (0, 0), dxfattribs=keys)
        block, area = outer, area * abs(scales.prod())
    rows, columns = rng.integers(1, 3, 2).tolist()
    space.add_blockref(block.name, (-300, -300), dxfattribs={"layer": "SLAB"}).grid((rows, columns), (600, 600))
    return area * rows * columns, rows * columns


@pytest.mark.parametrize("seed", range(24))
def test_a_disguised_drawing_keeps_its_area(seed, tmp_path):
    rng, (document, space) = np.random.default_rng(seed), new()
    angles = (np.arange(7) + rng.uniform(0, 0.5, 7)) * 2 * np.pi / 7
    points = rng.uniform(2800, 3300, (7, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    draw_outline(rng, space, points)
    holes, count = draw_openings(rng, document, space)
    getattr(document.layers.add("OLD"), rng.choice(["off", "freeze"]))()
    space.add_circle((0, 1500), 200, dxfattribs={"layer": "OLD"})
    space.add_line((-5000, -300), (5000, -300), dxfattribs={"layer": rng.choice(["GRID", "SLAB"])})
    space.add_lwpolyline(box(-6000, -6000, 12000, 12000), close=True, dxfattribs={"layer": "TITLE"})
    slab = read(document, tmp_path).slab
    assert slab.perimeter.area == pytest.approx(shapely.Polygon(points).area / 1e6, abs=0.01)
    assert len(slab.openings) == count
    assert slab.perimeter.area - slab.outline.area == pytest.approx(holes / 1e6, rel=0.005)


def test_a_real_choice_is_listed_drawn_and_then_made(tmp_path):
    document, space = new()
    for points in (box(-1000, -1000, 12000, 8000), SLAB, box(1000, 1000, 1000, 1000)):
        space.add_lwpolyline(points, close=True)
    with pytest.raises(damageslab.InputError, match=r"2: 30 m\^2 on layer 0; 3: 1 m\^2.*drawing_contour") as refusal:
        read(document, tmp_path)
    assert Path(str(refusal.value).split("drawn in ")[1].split(". ")[0]).stat().st_size > 1000
    assert read(document, tmp_path, drawing_contour=2).slab.outline.area == pytest.approx(29)
    assert read(document, tmp_path, drawing_contour=2, drawing_openings=[]).slab.outline.area == pytest.approx(30)


@pytest.mark.parametrize("closed", [False, True])
def test_an_opening_of_loose_lines_is_never_lost_in_silence(closed, tmp_path):
    document, space = new()
    space.add_lwpolyline([*SLAB, (0, 1)])
    space.add_lwpolyline([*box(1000, 1000, 1000, 1000), (1000, 1000 if closed else 1050)][::-1]).explode()
    space.add_line((-500, 1500), (1200, 1500))
    slab = read(document, tmp_path).slab
    assert slab.outline.area == pytest.approx(29, abs=0.01) if closed else "open contour" in slab.drawing_notes[0]


def test_columns_and_walls_come_from_their_layers(tmp_path):
    document, space = new()
    space.add_lwpolyline(SLAB, close=True, dxfattribs={"layer": "SLAB"})
    space.add_lwpolyline(box(4000, 1000, 300, 500), close=True, dxfattribs={"layer": "COLUMNS"})
    space.add_circle((4000, 4000), 200, dxfattribs={"layer": "COLUMNS"})
    space.add_lwpolyline(box(0, 0, 200, 5000), close=True, dxfattribs={"layer": "WALLS"})
    tables = [{"kind": kind, "drawing_layer": f"{kind}s", "height": "3 m"} for kind in ("column", "wall")]
    oblong, rounded, wall = read(document, tmp_path, tables).supports
    assert (*oblong.at, *oblong.sides) == pytest.approx((4.15, 1.25, 0.3, 0.5))
    assert rounded.rounded and rounded.size == pytest.approx(0.4, rel=1e-4)
    assert (sorted([wall.start, wall.end]), wall.size) == ([(0.1, 0), (0.1, 5)], 0.2)


@pytest.mark.parametrize(("endless", "message"), [(True, "contains itself"), (False, "entities, over")])
def test_blocks_without_end_are_refused_at_once(endless, message, tmp_path):
    document, space = new()
    for number in range(30):
        block = document.blocks.new(f"B{number}")
        for _ in range(10 if number or endless else 0):
            block.add_blockref(f"B{(number - 1) % 30}", (0, 0))
    space.add_blockref("B29", (0, 0))
    with pytest.raises(damageslab.InputError, match=message):
        read(document, tmp_path)


def test_spoilt_drawings_are_read_or_refused_with_a_message(tmp_path):
    rng, files = np.random.default_rng(0), sorted(INPUTS.glob("*.dxf"))
    for _ in range(150):
        lines = files[rng.integers(len(files))].read_text().split("\n")
        start = lines.index("BLOCKS")
        for place in rng.integers(start, lines.index("OBJECTS"), 2):
            lines[place] = rng.choice(["0", "-1", "1e300", "nan", "1e-9", "x", "", "99999", lines[place - 2]])
        (tmp_path / "a.dxf").write_text("\n".join(lines))
        try:
            assert elastic(
                {"thickness": "200 mm", "drawing": str(tmp_path / "a.dxf")}, [{"kind": "simple"}]
            ).slab.points
        except damageslab.InputError as error:
            assert str(error).startswith("slab")


def test_random_units_and_curves_are_read_or_refused(tmp_path):
    rng = np.random.default_rng(1)
    words = [
        "1",
        "20",
        "0",
        ".",
        ",",
        "'",
        '"',
        "-",
        "/",
        " ",
        "m",
        "KN",
        "psf",
        "T",
        "e9",
        "^",
        "\n",
        ";",
        "(mm)",
        "kN",
    ]
    for _ in range(1500):
        text = "".join(rng.choice(words, rng.integers(1, 8)))
        with suppress(ValueError):
            assert np.isfinite(to_si(text, rng.choice(list(KINDS))))
        (tmp_path / "a.csv").write_text(f"mm;kN\n1;2\n{text}")
        with suppress(damageslab.InputError):
            assert np.isfinite(read_curve(tmp_path / "a.csv", 1.0)).all()
