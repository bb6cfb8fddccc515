"""Draw the manual's pictures from the code: python docs/pictures.py [--work DIR] [NAME ...]

The runs are kept in the work folder, by default `out/manual`. Give the same folder as `--out` to `shear.py` and
`sustained.py` in `benchmarks/`, and the picture `measured` shows their tables too. The picture `report` needs Chromium.
"""

import argparse
import io
import json
import shutil
from pathlib import Path

import numpy as np
from fracture_pictures import compression, fracture, panel_crack
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Rectangle
from PIL import Image
from scatter_pictures import random_cracks
from shear_pictures import cone, shear_section

import damageslab
from constitutive import Band, driver, steel
from damageslab.fem.model import concrete_law
from damageslab.laboratory.comparison import comparison_figure
from damageslab.laboratory.specimen import load_specimen
from damageslab.response.deflections import sag_of
from damageslab.runtime.process import tune_process
from damageslab.views.figures import png
from damageslab.views.plots.layout import layout_figure
from damageslab.views.plots.plan import draw_outline
from damageslab.views.plots.shear import shear_figure

HERE = Path(__file__).parent
BLUE, RED, GREY = "#1f5fa8", "#b3261e", "0.55"
PLAIN = {"concrete": {"fc": "38 MPa"}, "loads": [{"kind": "pressure", "value": "1 kPa"}]}


def metres(values: object) -> list | str:
    return [metres(value) for value in values] if np.ndim(values) else f"{values} m"


def kept_run(case: "damageslab.Case", folder: Path) -> "damageslab.Result":
    result = damageslab.analyse(case, folder, resume=True)
    assert result.finished
    return result


def arrow(axes: Axes, start: tuple, end: tuple, text: str = "", colour: str = "black", bend: float = 0.0) -> None:
    style = {"arrowstyle": "-|>", "color": colour, "connectionstyle": f"arc3,rad={bend}", "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", end, start, arrowprops=style, annotation_clip=False)
    axes.annotate(text, end, (3, 2), textcoords="offset points", color=colour)


def _named_plan(axes: Axes, title: str, slab: dict, support: dict) -> None:
    case = damageslab.make_case(PLAIN | {"slab": slab | {"thickness": "200 mm"}, "supports": [support]})
    draw_outline(axes, case)
    style = {
        "ha": "center",
        "va": "center",
        "color": BLUE,
        "fontsize": 9,
        "bbox": {"fc": "white", "ec": "none", "pad": 1},
    }
    for name, edge in case.slab.all_edges.items():
        if "." not in name:
            axes.text(
                *edge.interpolate(0.37 if case.slab.shape == "floor" else 0.5, normalized=True).coords[0], name, **style
            )
    for name, box in case.slab.panels.items() if case.slab.shape == "floor" else ():
        axes.text(*box.mean(axis=0), f"panel\n{name}", **style | {"color": RED})
    reach = 0.17 * max(case.slab.extent)
    arrow(axes, (0, 0), (reach, 0), "x")
    arrow(axes, (0, 0), (0, reach), "y")
    axes.margins(0.12)
    axes.set_axis_off()
    axes.set_title(title, fontsize=10, family="monospace")


def _signs(axes: Axes) -> None:
    x = np.linspace(-4, 4, 50)
    middle = -0.5 * (1 - (x / 4) ** 2)
    axes.fill_between(x, middle - 0.4, middle + 0.4, facecolor="0.92", edgecolor="black", linewidth=1)
    axes.plot(x, middle - 0.26, color=BLUE, linewidth=2)
    axes.plot(x, 0 * x, "-.", color=GREY, linewidth=0.8)
    for place in np.linspace(-3.5, 3.5, 6):
        top = np.interp(place, x, middle) + 0.4
        arrow(axes, (place, top + 0.6), (place, top), colour=RED)
    for side in (-1, 1):
        arrow(axes, (4.25 * side, -0.55), (4.25 * side, 0.55), colour=RED, bend=0.6 * side)
    arrow(axes, (-6.3, 0), (-5.4, 0), "x")
    arrow(axes, (-6.3, 0), (-6.3, 0.9), "z")
    arrow(axes, (0, 0), (0, -0.5), " w")
    axes.text(0, 1.05, "A positive load and a positive deflection w point down", ha="center", color=RED)
    axes.text(4.75, 0, "A positive\nmoment sags", va="center", color=RED)
    axes.text(0, -1.35, "Bottom bars, at axis_distance from the bottom face", ha="center", color=BLUE)
    axes.set(xlim=(-6.6, 6.6), ylim=(-1.5, 1.5), aspect="equal")
    axes.set_axis_off()


def axes(work: Path) -> Figure:
    figure = Figure(figsize=(9, 5), layout="constrained")
    grid, simple = (
        figure.subplot_mosaic("ABCD;EEEE", height_ratios=(1.15, 1), width_ratios=(1.3, 1, 1, 1)),
        {"kind": "simple"},
    )
    floor = {"shape": "floor", "spans_x": metres([5, 6]), "spans_y": metres([5, 4])}
    _named_plan(grid["A"], "floor, rectangle", floor, {"kind": "column", "size": "400 mm", "height": "3 m"})
    _named_plan(grid["B"], "circle, ellipse", {"shape": "ellipse", "semi_major": "3 m", "semi_minor": "2.4 m"}, simple)
    _named_plan(grid["C"], "triangle", {"shape": "triangle", "height": "5 m"}, simple)
    corners = metres([(1, 1), (8, 1), (8, 5), (5, 8), (1, 8)])
    opening = {"points": metres([(3, 3), (6, 3), (6, 5), (3, 5)])}
    _named_plan(grid["D"], "polygon", {"shape": "polygon", "points": corners, "openings": [opening]}, simple)
    grid["D"].set(xlim=(-0.5, 9), ylim=(-0.5, 9))
    _signs(grid["E"])
    return figure


def stress_strain(work: Path) -> Figure:
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    compression, tension, bars = figure.subplots(1, 3)
    case = damageslab.make_case(
        PLAIN | {"slab": {"shape": "circle", "radius": "2 m", "thickness": "0.2 m"}, "supports": [{"kind": "simple"}]}
    )
    material = concrete_law(case.concrete)
    for ratio, label, colour in ((0.0, "One way", "black"), (1.0, "Equal both ways", BLUE)):
        path = driver.proportional(material, Band.plain(0.2), -np.linspace(0, 0.008, 321)[1:], (ratio, 0.0))
        compression.plot(
            -1e3 * np.append(0, path.strain[:, 0]), -np.append(0, path.stress[:, 0]) / 1e6, color=colour, label=label
        )
    compression.set(title="Concrete in compression", ylabel="Stress (MPa)", ylim=(0, None))
    compression.legend(frameon=False, loc="lower center")
    # Out, back to nothing, and out again.
    strains = np.concatenate([np.linspace(0, 2.5e-4, 120), np.linspace(2.5e-4, 1e-6, 40), np.linspace(1e-6, 6e-4, 200)])
    path = driver.proportional(material, Band.plain(0.2), strains[1:])
    tension.plot(1e3 * path.strain[:, 0], path.stress[:, 0] / 1e6, color="black")
    tension.annotate("Unloading", (0.14, 0.75), fontsize=9)
    tension.set(title="Plain concrete in tension")
    strains, plastic, stresses = np.append(np.linspace(0, 0.015, 151), np.linspace(0.015, 0.0122, 30)), 0.0, []
    for strain in strains:
        response = steel.respond(strain, plastic, steel.Steel(200e9, 550e6, 0.01))
        plastic = response.plastic_strain
        stresses.append(float(response.stress) / 1e6)
    bars.plot(1e3 * strains, stresses, color="black")
    bars.annotate("Unloading", (7.6, 170), fontsize=9)
    bars.set(title="Steel", ylim=(0, None))
    for each in (compression, tension, bars):
        each.set(xlabel="Strain (‰)", xlim=(0, None))
        each.grid(alpha=0.3)
    return figure


def _curvatures(result: "damageslab.Result", gauge: float) -> np.ndarray:
    """The mean between two points at this distance from midspan."""
    x, y = result.mesh.plan.points.T
    on_axis = np.flatnonzero(np.abs(y) < 1e-9)
    on_axis = on_axis[x[on_axis].argsort()]
    found = [0.0]
    for step in result.curve["step"]:
        sag = sag_of(result.case, result.mesh, result.field("displacement", step))
        middle, outer = np.interp((0, gauge), x[on_axis], sag[on_axis])
        found.append(2 * (middle - outer) / gauge**2)
    return np.array(found)


def moment_curvature(work: Path) -> Figure:
    """A strip of 4.2 m under two line loads, with the sections of Eurocode 2 by hand."""
    thickness, depth, area, modulus, ft, arm = 0.2, 0.17, 1.13e-3, 33.6e9, 2.9e6, 1.4
    lines = [{"start": metres((x, -0.2)), "end": metres((x, 0.2))} for x in (-0.7, 0.7)]
    strip = {
        "slab": {"shape": "rectangle", "length_x": "4.2 m", "length_y": "0.4 m", "thickness": metres(thickness)},
        "steel": {"fy": "550 MPa"},
        "reinforcement": [
            {"face": "bottom", "direction": "x", "bar": "Ø12 @ 100", "axis_distance": "30 mm", "offset": "50 mm"}
        ],
        "supports": [{"kind": "simple", "edges": ["left", "right"]}],
        "loads": [{"kind": "line", "intensity": "1 kN/m", **line} for line in lines],
        "analysis": {"until_deflection": "48 mm", "steps": 96, "large_deflection": False},
    }
    figure = Figure(figsize=(6.5, 4), layout="constrained")
    axes = figure.subplots()
    for softening, colour in (("linear", BLUE), ("mean", "black")):
        concrete = {"fc": "38 MPa", "E": f"{modulus} Pa", "ft": f"{ft} Pa", "softening": softening}
        result = kept_run(damageslab.make_case(strip | {"concrete": concrete}), work / f"strip-{softening}")
        label = f'softening = "{softening}"' + ", the default" * (softening == "mean")
        axes.plot(
            1e3 * _curvatures(result, 0.6), arm * np.append(0, result.curve["load_factor"]), color=colour, label=label
        )
    steel_area = 200e9 / modulus * area
    axis = steel_area * (np.sqrt(1 + 2 * depth / steel_area) - 1)
    whole = thickness**3 / 12 + steel_area * (depth - thickness / 2) ** 2
    cracked = axis**3 / 3 + steel_area * (depth - axis) ** 2
    moments = np.linspace(1, 92e3, 200)
    share = (1 - (ft * whole / (thickness / 2) / moments) ** 2).clip(0)
    curvatures = moments / modulus * (share / cracked + (1 - share) / whole)
    axes.plot(1e3 * curvatures, moments / 1e3, "--", color=RED, label="Eurocode 2, equations 7.18 and 7.19")
    axes.plot(1e3 * moments / modulus / cracked, moments / 1e3, ":", color=GREY, label="Fully cracked section")
    axes.set(xlabel="Mean curvature (1/km)", ylabel="Moment (kN m/m)", xlim=(0, None), ylim=(0, None))
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    return figure


def perimeters(work: Path) -> Figure:
    column = {"kind": "column", "size": "400 mm", "height": "3 m"}
    bars = [{"face": face, "bar": "Ø16 @ 150", "axis_distance": "40 mm"} for face in ("bottom", "top")]
    opening = {"points": metres([(3.2, 2.1), (3.9, 2.1), (3.9, 2.9), (3.2, 2.9)])}
    wall = {"kind": "wall", "size": "250 mm", "height": "3 m", "start": metres((5.4, 0.9)), "end": metres((5.4, 3.1))}
    data = PLAIN | {
        "slab": {
            "shape": "polygon",
            "thickness": "300 mm",
            "points": metres([(0, 0), (6.6, 0), (6.6, 4), (0, 4)]),
            "openings": [opening],
        },
        "steel": {"fy": "550 MPa"},
        "reinforcement": bars,
        "supports": [*(column | {"at": metres((x, y))} for x in (0.2, 2.6) for y in (0.2, 2.5)), wall],
    }
    case = damageslab.make_case(data)
    figure = shear_figure(case, damageslab.check(case).layout.mesh, None, [], "")
    labels = {
        "Corner column": (0.75, 0.65),
        "Edge column": (2.6, 0.7),
        "The opening hides\na part": (3.1, 3.1),
        "Wall": (5.4, 3.5),
    }
    for text, place in labels.items():
        figure.axes[0].text(*place, text, ha="center", fontsize=9)
    return figure


def rotation(work: Path) -> Figure:
    """A section through Birkle's slab 10 at its failure, with the column below as in a floor."""
    result = kept_run(damageslab.load_case(damageslab.bundled("test")["birkle-10"]), work / "birkle")
    case, mesh, scale = result.case, result.mesh, 25
    x, y = mesh.plan.points.T
    on_axis = np.flatnonzero((np.abs(y) < 1e-9) & (x > -1e-9))
    on_axis = on_axis[x[on_axis].argsort()]
    sag = sag_of(case, mesh, result.field("displacement"))[on_axis]
    radii, drop = x[on_axis], -scale * np.abs(sag - sag[0])
    half, face, depth = case.slab.thickness / 2, 0.175, 0.26
    figure = Figure(figsize=(8, 2.3), layout="constrained")
    axes = figure.subplots()
    across, level = np.append(-radii[::-1], radii), np.append(drop[::-1], drop)
    axes.fill_between(across, level - half, level + half, facecolor="0.92", edgecolor="black", linewidth=1)
    axes.add_patch(Rectangle((-face, -0.65), 2 * face, 0.65 - half, facecolor="0.75", edgecolor="black"))
    axes.plot(across, level + depth - half, color=BLUE, linewidth=1.5)
    slopes = np.gradient(drop, radii)
    steepest = int(slopes[radii < 0.85 * radii[-1]].argmin())
    start, angle = (radii[steepest], drop[steepest] + half), np.arctan(slopes[steepest])
    for turn in (0, angle):
        axes.plot(*np.transpose([start, np.add(start, (np.cos(turn), np.sin(turn)))]), color=RED, linewidth=1)
    axes.add_patch(Arc(start, 1.7, 1.7, theta1=np.degrees(angle), theta2=0, color=RED))
    axes.text(start[0] + 0.9, start[1] + 0.45 * np.sin(angle), "ψ", color=RED, fontsize=14, va="center")
    for side in (-1, 1):
        axes.plot([side * (face + depth / 2)] * 2, (-0.3, 0.3), "--", color="black", linewidth=1)
        axes.plot(
            side * np.array([face, face + 1.2 * depth]),
            (-half, half + np.interp(face + 1.2 * depth, radii, drop)),
            color=RED,
            linewidth=2,
        )
    axes.text(0, 0.35, "The perimeter, at d / 2 from the column", ha="center")
    axes.text(-0.45, -0.45, "Critical shear crack", color=RED, ha="right")
    axes.text(-radii[-1], 0.12, "Top bars", color=BLUE)
    axes.text(0.25, -0.62, f"Deflections are drawn {scale} times as large", color="0.35", fontsize=9)
    axes.set(aspect="equal")
    axes.set_axis_off()
    return figure


def _scores(path: Path) -> list[dict]:
    return json.loads(path.read_text(encoding="utf-8"))["tests"] if path.exists() else []


def measured(work: Path) -> Figure:
    if not (work / "validation/validation.json").exists():
        damageslab.validate(work / "validation", overwrite=True)
    bundled = _scores(work / "validation/validation.json")
    punching, one_way, held = (_scores(work / name / "table.json") for name in ("punching", "one-way", "sustained"))

    def of_mode(mode: str) -> list[tuple[float, float]]:
        return [
            (test["computed_peak_N"] / 1e3, test["measured_peak_N"] / 1e3)
            for test in bundled
            if test["failure"] == mode and test["measured_peak_N"]
        ]

    def loads(scores: list[dict], slender: bool = True) -> list[tuple[float, float]]:
        return [(each["computed_N"] / 1e3, each["measured_N"] / 1e3) for each in scores if each["slender"] == slender]

    def deflections(when: str) -> list[tuple[float, float]]:
        return [(1e3 * each[f"computed{when}_m"], 1e3 * each[f"measured{when}_m"]) for each in held]

    panels = {
        "Flexure, kN": {"Slabs and a beam": of_mode("flexure")},
        "Punching, kN": {
            "Slender (fitted on)": loads(punching) or of_mode("punching"),
            "Squat": loads(punching, False),
        },
        "One-way shear, kN": {"Beams and strips": loads(one_way) or of_mode("one_way_shear")},
        "Deflection under a held load, mm": {"At the end": deflections(""), "At loading": deflections("_initial")},
    }
    figure = Figure(figsize=(8, 8), layout="constrained")
    for axes, (title, series) in zip(figure.subplots(2, 2).ravel(), panels.items(), strict=True):
        if not (series := {label: np.array(points) for label, points in series.items() if points}):
            axes.set_visible(False)
            continue
        values = np.concatenate(list(series.values()))
        ends = np.array([values.min() / 1.5, values.max() * 1.5])
        is_load = title.endswith("kN")
        axes.fill_between(ends, ends, ends[0 if is_load else 1], color=RED, alpha=0.07, label="Unsafe side")
        axes.plot(ends, ends, color="black", linewidth=0.8)
        for (label, points), style in zip(
            series.items(), ({"color": BLUE}, {"color": "#c77700", "marker": "^"}), strict=False
        ):
            axes.scatter(*points.T, s=16, label=f"{label}: {len(points)}", **style)
        axes.set(
            title=title,
            xlabel="Computed",
            ylabel="Measured",
            xscale="log",
            yscale="log",
            xlim=ends,
            ylim=ends,
            aspect="equal",
        )
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_ticks(
                [tick for power in range(5) for digit in (1, 2, 5) if ends[0] < (tick := digit * 10**power) < ends[1]]
            )
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter("")
        axes.legend(loc="upper left", fontsize=9)
    return figure


def mcneice(work: Path) -> Figure:
    specimen = load_specimen(damageslab.bundled("test")["mcneice"])
    figure = comparison_figure(specimen, {"": kept_run(specimen.cases[""], work / "mcneice")})
    figure.set_size_inches(6, 4)
    return figure


def crack_paths(work: Path) -> Figure:
    figure = Figure(figsize=(9, 7.4), layout="constrained")
    views = (("simple", "bottom"), ("clamped", "bottom"), ("clamped", "top"))
    for shape, row in zip(
        ("circle", "ellipse", "triangle"), figure.subplots(3, 3, height_ratios=(1, 0.55, 0.9)), strict=True
    ):
        for (edge, face), axes in zip(views, row, strict=True):
            result = kept_run(damageslab.load_case(f"{shape}-{edge}"), work / f"{shape}-{edge}")
            paths = [path for path in damageslab.crack_paths(result)[-1] if path.face == face]
            pieces = np.concatenate([np.stack([path.points[:-1], path.points[1:]], axis=1) for path in paths])
            widths = np.concatenate([path.widths[1:] for path in paths])
            draw_outline(axes, result.case)
            axes.add_collection(LineCollection(list(pieces), linewidths=0.25 + 1.5 * widths / widths.max(), colors=RED))
            axes.set_axis_off()
            if shape == "circle":
                axes.set_title(f"{'Simply supported' if edge == 'simple' else 'Clamped'}, {face} face", fontsize=11)
    return figure


def floor(work: Path) -> Figure:
    case = damageslab.load_case("drawn-floor")
    return layout_figure(case, damageslab.check(case).layout)


def utilisation(work: Path) -> bytes:
    damageslab.assess(damageslab.load_case("drawn-floor"), "EC2", work / "drawn-floor", workers=None)
    return (work / "drawn-floor/utilisation.png").read_bytes()


def report(work: Path) -> bytes:
    from playwright.sync_api import sync_playwright

    result = kept_run(damageslab.load_case("office-floor"), work / "office-floor")
    path = damageslab.write_report(result, result.folder, only=[result.peak_step]).resolve()
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        page = browser.new_page(viewport={"width": 1180, "height": 900})
        page.goto(path.as_uri())
        page.wait_for_selector("#caption:has-text('Step')")
        viewer = page.locator(".viewer").bounding_box()
        return page.screenshot(
            full_page=True, clip={"x": 0, "y": 0, "width": 1180, "height": viewer["y"] + viewer["height"] + 8}
        )


PICTURES = (
    axes,
    stress_strain,
    moment_curvature,
    perimeters,
    rotation,
    measured,
    mcneice,
    crack_paths,
    floor,
    utilisation,
    report,
    fracture,
    compression,
    panel_crack,
    shear_section,
    cone,
    random_cracks,
)

if __name__ == "__main__":
    by_name = {draw.__name__.replace("_", "-"): draw for draw in PICTURES}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", default=list(by_name))
    parser.add_argument("--work", type=Path, default=Path("out/manual"))
    options = parser.parse_args()
    tune_process()
    (HERE / "pictures").mkdir(exist_ok=True)
    for name in options.names:
        drawn = by_name[name](options.work)
        picture = Image.open(io.BytesIO(drawn if isinstance(drawn, bytes) else png(drawn, 120)))
        picture.convert("RGB").save(HERE / f"pictures/{name}.png", optimize=True)
        print(name, flush=True)
