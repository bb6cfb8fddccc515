"""The tables of a slab, its openings, its columns and its walls, from a DXF drawing."""

import logging
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from damageslab.case.dxf_choice import Chooser
from damageslab.case.dxf_contours import GAP as GAP
from damageslab.case.dxf_contours import closed_contours, edges_of, loose_end
from damageslab.case.dxf_curves import Curve, Sheet, visible_curves
from damageslab.case.outline import MOST_POINTS, Edge, at
from damageslab.case.text import refuse_large
from damageslab.case.units import unit_factor
from damageslab.runtime.errors import extra

LARGEST_DRAWING = 20e6  # bytes
UNITS = {1: "inches", 2: "feet", 4: "mm", 5: "cm", 6: "m", 10: "yards", 14: "dm"}  # by $INSUNITS
METRES = {1: 0.0254, 2: 0.3048, 4: 1e-3, 5: 1e-2, 6: 1.0, 10: 0.9144, 14: 0.1}
MOST_EDGES = 50_000
SLENDER = 200  # length over thickness, past which the drawing's unit is in doubt
logging.getLogger("ezdxf").addHandler(logging.NullHandler())  # its remarks on a faulty file are not for our users


def _metres(*values: float) -> list[str]:
    return [f"{float(value)!r} m" for value in values]


def _table(chain: list[Edge]) -> dict[str, Any]:
    if len(chain) > MOST_POINTS:
        raise ValueError(f"a contour has {len(chain)} edges, over the limit of {MOST_POINTS}. Simplify it")
    return {"points": [_metres(*edge.start) for edge in chain], "bulges": [float(edge.bulge) for edge in chain]}


class Drawing:
    """Its methods raise ValueError with the fault, its place and the fix."""

    def __init__(self, path: Path, units: str | None) -> None:
        ezdxf = extra("ezdxf", "outlines", "slab.drawing")
        refuse_large(path, LARGEST_DRAWING)
        unreadable = ValueError(f"{path} cannot be read as DXF. Export it again as DXF, not DWG")
        try:
            document = ezdxf.readfile(path)
            # The oldest versions have no units, whatever the reader fills in.
            stated = document.header.get("$INSUNITS", 0) if (document.loaded_dxfversion or "") > "AC1009" else 0
        except Exception:  # a damaged file fails in the reader in many ways
            raise unreadable from None
        if not (scale := unit_factor(units, "length") if units else METRES.get(stated)):
            raise ValueError(f'{path.name} gives no units in its header ($INSUNITS). Add them, as drawing_units = "mm"')
        self.name, self.units = path.name, f'drawing_units, "{units}",' if units else f"its header, {UNITS[stated]},"
        try:
            self.sheet: Sheet = visible_curves(document, scale)
        except ValueError as error:
            raise ValueError(f"{path.name}: {error}") from None
        except Exception:
            raise unreadable from None

    def _on(self, layers: Sequence[str]) -> list[Curve]:
        curves = [curve for curve in self.sheet.curves if not layers or curve.layer.lower() in layers]
        count, found = sum(len(curve.edges) for curve in curves), {curve.layer.lower() for curve in curves}
        if not 0 < count <= MOST_EDGES or set(layers) - found:
            names = sorted({curve.layer for curve in self.sheet.curves})
            listed = ", ".join(names[:200]) + (f", and {len(names) - 200} more" if len(names) > 200 else "")
            missing = f" on layer {', '.join(sorted(set(layers) - found))}" if set(layers) - found else ""
            fault = f"gives {0 if missing else count} edges{missing}, and needs 1 to {MOST_EDGES}"
            raise ValueError(f"{self.name} {fault}. Choose a drawing_layer: {listed}")
        return curves

    def slab(
        self, layers: Sequence[str] = (), number: int | None = None, openings: Sequence[int] | None = None
    ) -> tuple[dict[str, Any], list[dict[str, Any]], list[str]]:
        """The tables of the outline and of its openings, and what the user should check."""
        faults = [what for layer, what in self.sheet.unread if not (layer and layers) or layer.lower() in layers]
        if faults and openings is None:
            fix = "Bind or explode it, or list the openings with drawing_openings"
            raise ValueError(f"{self.name} holds {faults[0]}. That may be an outline or an opening. {fix}")
        own = self._on(layers)
        crowded = sum(len(curve.edges) for curve in self.sheet.curves) > MOST_EDGES
        contours = closed_contours(own if crowded else self.sheet.curves)
        if not any(not layers or contour.layer.lower() in layers for contour in contours):
            contours = closed_contours(own)
        if not contours:
            raise ValueError(
                f"the contour is open at {at(loose_end(own))}. Close it, or choose its layer with drawing_layer"
            )
        outline, holes, notes = Chooser(contours).choose(layers, number, openings)
        notes += [f"it holds {what}." for _, what in self.sheet.unread[:3]]
        notes += ["the other layers are too full to be searched for openings."] * crowded
        notes += _unclosed(outline.area, holes, [curve for curve in own if curve.layer == outline.layer])
        first, *others = (_table(edges_of(contour.area, own, contour.edges)) for contour in (outline, *holes))
        return first, others, [f"slab.drawing: {note}" for note in notes]

    def unit_doubt(self, outline: dict[str, Any], thickness: float) -> str:
        extent = np.ptp([[float(value.split()[0]) for value in point] for point in outline["points"]], axis=0)
        if 1 <= extent.max() / thickness <= SLENDER:
            return ""
        size = f"a {thickness * 1e3:g} mm slab of {extent[0]:.4g} x {extent[1]:.4g} m"
        return f"slab.drawing: the unit of {self.units} makes {size}. If it is wrong, set drawing_units."

    def _members(self, layer: str) -> list[shapely.Polygon]:
        areas = [contour.area for contour in closed_contours(self._on([layer.lower()])) if not contour.pieced]
        if not areas:
            raise ValueError(f"layer {layer} has no closed contour. Draw each member's outline")
        return [area for n, area in enumerate(areas) if not any(other.buffer(GAP).covers(area) for other in areas[:n])]

    def columns(self, layer: str) -> list[dict[str, Any]]:
        """Their `at`, `size` and `shape`. Any but a circle or a rectangle along the axes is the square of its area."""
        found = []
        for area in self._members(layer):
            table: dict[str, Any] = {"at": _metres(*np.round(area.centroid.coords[0], 6))}
            if area.area > 0.99 * area.envelope.area:
                table["size"] = _metres(*np.ptp(np.reshape(area.bounds, (2, 2)), axis=0).round(6))
            else:
                rounded = area.area > 0.98 * math.pi * shapely.minimum_bounding_radius(area) ** 2
                table["size"] = _metres(round(math.sqrt(area.area * (4 / math.pi if rounded else 1)), 6))[0]
                table["shape"] = "round" if rounded else "rectangular"
            found.append(table)
        return found

    def walls(self, layer: str) -> list[dict[str, Any]]:
        """Their `start`, `end` and `size`."""
        found = []
        for area in self._members(layer):
            if area.area < 0.95 * (box := area.oriented_envelope).area:
                raise ValueError(
                    f"the wall at {at(area.point_on_surface().coords[0])} is bent. Draw each leg as a rectangle"
                )
            corners = np.array(box.exterior.coords)[:4]
            corners = np.roll(corners, int(math.dist(*corners[:2]) > math.dist(*corners[1:3])), axis=0)
            start, end = (_metres(*corners[pair].mean(axis=0).round(6)) for pair in ([0, 1], [2, 3]))
            found.append({"start": start, "end": end, "size": _metres(round(math.dist(*corners[:2]), 6))[0]})
        return found


def _unclosed(slab: shapely.Polygon, holes: Sequence[Any], curves: list[Curve]) -> list[str]:
    """Lines on the slab's own layer that lie well inside it and close nothing."""
    known = shapely.union_all([slab.exterior, *(hole.area for hole in holes)]).buffer(10 * GAP + 1e-3)
    lines = [edge.line for curve in curves for edge in curve.edges]
    stray = shapely.line_merge(
        shapely.union_all([line for line in lines if slab.contains(line) and not known.covers(line)])
    )
    bent = [part for part in shapely.get_parts(stray) if part.convex_hull.area > 0.01 and not part.is_closed]
    return [f"an open contour ends at {at(part.coords[0])}. If it is an opening, close it." for part in bent[:3]]


def read_drawing(path: Path, layer: str | None, units: str | None) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The tables of the outline and of its openings."""
    return Drawing(path, units).slab([layer.lower()] if layer else [])[:2]
