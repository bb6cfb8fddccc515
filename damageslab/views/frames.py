"""What the report's viewer shows at each step, packed small enough to travel inside the page."""

import base64
from collections import defaultdict
from functools import cache
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from damageslab.case.derived.grid import PlaceNames, named_lines
from damageslab.case.schema import Case
from damageslab.cracks.faces import FACES
from damageslab.cracks.paths import CrackPath
from damageslab.cracks.raster import Raster
from damageslab.fem.section_forces import NAMES
from damageslab.mesh.reinforcement.bars import lay_bars
from damageslab.response.events import LABELS
from damageslab.runtime.arrays import Floats, Ints
from damageslab.store.result import Result
from damageslab.views.plots.curves import axis_names, monitor_differs, only_the_factor_grows
from damageslab.views.plots.plan import member_shapes, support_lines
from damageslab.views.text.measures import Measures
from damageslab.views.text.outcome import events, has_constant_load, main_deflection_name, main_deflections
from damageslab.views.text.wording import shear_place

PIXELS = 130  # along the longer side
MOST_BYTES, MOST_FRAMES = 1.7e6, 150
MOST_PATH_POINTS = 25_000
FULL_SCALE, NOTHING = 32767, -32768  # the 16-bit codes for a frame's largest value, and for no value


def packed(array: Any, dtype: str) -> str:
    """Return an array's bytes as base64 text, which `viewer.js` unpacks."""
    return base64.b64encode(np.asarray(array).astype(dtype).tobytes()).decode()


def _packed_frames(values: Floats) -> dict[str, Any]:
    """Pack values given as (frame, place) into 16-bit integers, each a fraction of its frame's largest magnitude.

    The largest magnitudes go along, so that the viewer can scale the values back. NaN gets the code `NOTHING`.
    """
    largest = np.abs(np.nan_to_num(values)).max(axis=1, keepdims=True, initial=1e-30)
    shares = np.nan_to_num(np.rint(FULL_SCALE * values / largest), nan=NOTHING)
    return {"values": packed(shares, "<i2"), "largest": largest.ravel().tolist()}


def _in_plan_units(points: Any, show: Measures, decimals: int = 4) -> Any:
    """Convert coordinates from m to the case's unit, as short numbers in nested lists."""
    return show.converted(np.array(points), "plan").round(decimals).tolist()


def _frame_steps(result: Result, bytes_per_frame: int) -> Ints:
    """Choose evenly spaced steps to show, as many as fit in the page. The peak and the events are always among them."""
    count = len(result.curve["step"])
    fewest_frames = 4
    frames = int(np.clip(MOST_BYTES / bytes_per_frame, fewest_frames, MOST_FRAMES))
    evenly = 1 + np.linspace(0, count - 1, min(frames, count)).round().astype(int)
    event_steps = [max(event["step"], 1) for event in result.summary.get("events", ())]
    return np.unique([*evenly, result.peak_step, *event_steps])


def _nearest_links(result: Result, face: str) -> Ints:
    """Return the index of the bar element (link) on a face that is nearest to each plan point, or -1 if none is near.

    There is a row for the bars along x and one for those along y, if the face has such bars. The viewer colours each
    point by the stress of that link.
    """
    links, plan = result.links, result.mesh.plan
    bar_widths = np.array([bar.width for bar in lay_bars(result.case)])[links.bar]
    reach = np.hypot(bar_widths, np.maximum(links.length, plan.size))
    middles = links.ends.mean(axis=1)
    on_face = (middles[:, 2] > 0) == (face == "top")
    rows = []
    for axis in range(2):
        chosen = np.flatnonzero(on_face & (np.abs(links.direction).argmax(axis=1) == axis))
        if len(chosen):
            distance, nearest = KDTree(middles[chosen, :2]).query(plan.points)
            rows.append(np.where(distance <= reach[chosen[nearest]], chosen[nearest], -1))
    return np.array(rows)


def _fields(result: Result, steps: Ints, show: Measures) -> dict[str, Any]:
    """Pack the deflection, the moments and each face's bar stress at the plan points of the solved part, per step.

    None of them changes its sign in a mirror, so the viewer can copy them onto the whole slab.
    """
    corners = result.mesh.plan.cells.ravel()
    top_level = int(np.abs(result.mesh.levels - result.case.slab.thickness / 2).argmin())
    nearest_links = {face: _nearest_links(result, face) for face in FACES}
    frames = defaultdict(list)
    for step in steps:
        displacement, forces, bar_stress = result.fields(step, "displacement", "section_forces", "bar_stress")
        frames["deflection"].append(show.converted(-displacement[:, top_level, 2], "size"))
        for name in ("Mx", "My"):
            # Each point gets the mean of the cells around it. A cell has 4 corners.
            mean_of_cells = np.bincount(corners, np.repeat(forces[NAMES.index(name)], 4)) / np.bincount(corners)
            frames[name].append(show.converted(mean_of_cells, "moment"))
        for face, links in nearest_links.items():
            if len(links):
                stress = show.converted(np.append(bar_stress, np.nan)[links], "stress")  # link -1 picks the NaN
                more_stressed = np.nan_to_num(np.abs(stress), nan=-1).argmax(axis=0)  # of the two directions
                frames[f"bars-{face}"].append(np.choose(more_stressed, stress))
    return {name: _packed_frames(np.array(values)) for name, values in frames.items()}


def _pixels(result: Result, show: Measures) -> dict[str, Any]:
    """Give each pixel of the whole slab four plan points and their weights, from which the viewer interpolates."""
    mesh, slab = result.mesh, result.case.slab
    # Even a narrow strip gets at least 8 pixels across its width.
    raster = Raster(mesh, slab.outline, min(max(slab.extent) / PIXELS, min(slab.extent) / 8))
    places = mesh.fold(raster.places[raster.near_slab])
    cells = raster.cell[raster.near_slab] % len(mesh.plan.cells)
    # The weights are sent as bytes, so the lower limit of about 1/255 keeps each from rounding to zero.
    weights = np.nan_to_num(mesh.plan.weights(cells, places), nan=0.25).clip(0.004, 1)
    return {
        "x": _in_plan_units(raster.places[:, 0, 0], show, decimals=5),
        "y": _in_plan_units(raster.places[0, :, 1], show, decimals=5),
        "index": packed(np.flatnonzero(raster.near_slab), "<i4"),
        "points": packed(mesh.plan.cells[cells], "<i4"),
        "weights": packed(np.rint(255 * weights), "u1"),
    }


def _kept_points(paths: list[CrackPath]) -> dict[int, Ints]:
    """Thin the crack paths out to fit in the page. Return, by a path's number, the points to keep, with both ends."""
    stride = max(2, int(np.ceil(sum(len(path.points) for path in paths) / MOST_PATH_POINTS)))
    return {path.number: np.unique([*range(0, len(path.points), stride), len(path.points) - 1]) for path in paths}


def _cracks(paths: list[list[CrackPath]], steps: Ints, face: str, show: Measures) -> dict[str, Any] | None:
    """Pack the crack paths of a face at these steps. Return None if it has none.

    Paths only grow, so their points are sent once, from the last step. A frame has the widths, NaN where not yet open.
    """
    final = {path.number: path for path in paths[-1] if path.face == face}
    if not final:
        return None
    kept = _kept_points(paths[-1])
    frames = []
    for step in steps:
        widths = {number: np.full(len(path.points), np.nan) for number, path in final.items()}
        for path in paths[step - 1]:
            if path.face == face:
                # Find where this earlier, shorter path begins within the final one, and fill in its widths there.
                start = int(np.abs(final[path.number].points - path.points[0]).sum(axis=1).argmin())
                stretch = widths[path.number][start : start + len(path.widths)]
                stretch[:] = path.widths[: len(stretch)]
        frames.append(np.concatenate([widths[number][kept[number]] for number in final]))
    points = show.converted(np.concatenate([path.points[kept[number]] for number, path in final.items()]), "plan")
    numbers = np.concatenate([np.full(len(kept[number]), number) for number in final])
    return _packed_frames(show.converted(np.array(frames), "size")) | {
        "points": packed(points - points[0], "<f4"),
        "origin": points[0].tolist(),
        "numbers": packed(numbers, "<i4"),
    }


def _shear(result: Result, steps: Ints, show: Measures) -> list[list[list[Any]]] | None:
    """List, for each step, the x, y, utilisation and name of every place checked in shear, on the whole slab."""
    tables = [place.place for place in result.shear]
    if not tables:
        return None
    names = PlaceNames(result.case)
    unit = show.units["plan"].in_si
    name_of = cache(lambda table, x, y: shear_place(names, table, (x * unit, y * unit)))
    frames = []
    for step in steps:
        # If a run of file format 1 or 2 was resumed, its older steps, which lack `one_way_use`, list other places
        # than the summary does. They cannot be matched with the names, so they show none.
        matches_summary = result.summary["format_version"] < 3 or result.stores("one_way_use", step)
        rows = result.field("shear_use", step) if matches_summary else ()
        places = {}  # keyed, so that a place on a plane of symmetry comes once
        for table, (x, y, utilisation) in zip(tables, rows, strict=False):
            for sign_x, sign_y in result.mesh.mirrors:
                places[table, round(x * sign_x / unit, 4), round(y * sign_y / unit, 4)] = round(utilisation, 3)
        frames.append([[x, y, utilisation, name_of(table, x, y)] for (table, x, y), utilisation in places.items()])
    return frames


def curve_of(result: Result, show: Measures) -> dict[str, list[float]]:
    """Return the monitor's deflection as `x` and the total load as `y`, from the origin and in the case's units."""
    deflections = show.converted(result.curve["deflection_m"], "size")
    loads = show.converted(result.curve["load_N"], "force")
    return {"x": [0.0, *deflections.tolist()], "y": [0.0, *loads.tolist()]}


def _load_curve(result: Result, show: Measures) -> dict[str, Any]:
    """Return the viewer's curve with its events. Its axis is the load factor where the total load does not grow."""
    at_the_monitor = curve_of(result, show)
    largest = [0.0, *show.converted(main_deflections(result), "size").tolist()]
    factors = [0.0, *result.curve["load_factor"].tolist()]
    by_factor = only_the_factor_grows(result)
    unit = "times the loads" if by_factor else show.units["force"].name
    deflection_name, load_name = axis_names(result)
    marks = []
    for event in events(result):
        x = largest[event["step"]] if by_factor else show.converted(event["largest_deflection_m"], "size")
        y = factors[event["step"]] if by_factor else show.converted(event["load_N"], "force")
        marks.append({"name": LABELS[event["event"]], "x": x, "y": y})
    return {
        "curve": {"x": largest, "y": factors if by_factor else at_the_monitor["y"]},
        "events": marks,
        "loadAxis": {"title": "Load factor" if by_factor else f"{load_name} ({unit})", "unit": unit},
        "deflectionAxis": {"title": deflection_name, "curve": main_deflection_name(result)},
        "monitored": at_the_monitor["x"] if monitor_differs(result) else None,
        "factors": factors if has_constant_load(result.case) and not by_factor else None,
    }


def _structure(case: Case, show: Measures) -> dict[str, Any]:
    """Return what every plan of the viewer shows: the outline, columns and walls, line supports, and the grid."""
    outline = shapely.orient_polygons(case.slab.outline.simplify(tolerance=1e-4 * max(case.slab.extent)))
    members = shapely.get_parts(shapely.simplify(member_shapes(case), tolerance=1e-3))
    return {
        "outline": [_in_plan_units(ring.coords, show, decimals=5) for ring in shapely.get_rings(outline)],
        "members": [_in_plan_units(ring.coords, show) for ring in shapely.get_rings(members)],
        "supportLines": [_in_plan_units(line, show) for line in support_lines(case)],
        "grid": [{"name": name, "ends": _in_plan_units(ends, show)} for name, *ends in named_lines(case)],
    }


def viewer_data(result: Result, paths: list[list[CrackPath]], hand: dict[str, Any], show: Measures) -> dict[str, Any]:
    """Return all that `viewer.js` reads, from a run, each step's crack `paths` and the `hand` methods' results."""
    path_points = sum(map(len, _kept_points(paths[-1]).values()))
    steps = _frame_steps(result, 2 * (5 * len(result.mesh.plan.points) + path_points))  # five fields, two bytes a value
    mechanism = hand.get("mechanism") or {"sagging": [], "hogging": []}
    yield_lines = {"bottom": mechanism["sagging"], "top": mechanism["hogging"]}
    return {
        "units": {kind: unit.name for kind, unit in show.units.items()},
        "steps": steps.tolist(),
        **_load_curve(result, show),
        "days": result.curve.get("time_days", np.zeros_like(result.curve["step"])).tolist(),
        "yieldLoad": show.converted(hand.get("yield_line_load_N") or 0, "force"),
        "yieldLines": {face: [_in_plan_units(line, show) for line in yield_lines[face]] for face in FACES},
        **_structure(result.case, show),
        "pixels": _pixels(result, show),
        "fields": _fields(result, steps, show),
        "cracks": {face: _cracks(paths, steps, face, show) for face in FACES},
        "shear": _shear(result, steps, show),
    }
