"""The outline and the openings of a slab from a DXF drawing."""

import math
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from damageslab.case.outline import MOST_POINTS, Edge, at, enclosed
from damageslab.case.text import refuse_large
from damageslab.case.units import unit_factor
from damageslab.runtime.errors import extra

LARGEST_DRAWING = 20e6  # bytes
GAP = 5e-4  # m: ends closer than this are joined
METRES = {1: 0.0254, 2: 0.3048, 4: 1e-3, 5: 1e-2, 6: 1.0, 10: 0.9144, 14: 0.1}  # by $INSUNITS


def _entities(entities: Any, layer: str | None, depth: int = 0) -> Iterator[Any]:
    """Those on the layer, with blocks and polylines taken apart."""
    for entity in entities:
        if layer and entity.dxf.get("layer", "0").lower() != layer.lower():
            continue
        yield entity
        if entity.dxftype() in ("INSERT", "LWPOLYLINE", "POLYLINE") and depth < 4:
            yield from _entities(entity.virtual_entities(), None, depth + 1)


def _edges(entity: Any, scale: float) -> list[Edge]:
    def place(point: Any) -> tuple[float, float]:
        return point.x * scale, point.y * scale

    kind = entity.dxftype()
    if kind == "LINE":
        return [Edge(place(entity.dxf.start), place(entity.dxf.end))]
    if kind in ("ELLIPSE", "SPLINE"):
        where = at(place(next(iter(entity.flattening(1e9)))))
        raise ValueError(f"there is a curve of type {kind} at {where}. Redraw it with lines and arcs")
    if kind not in ("ARC", "CIRCLE"):
        return []
    first, sweep = (entity.dxf.start_angle, entity.dxf.end_angle - entity.dxf.start_angle) if kind == "ARC" else (0, 0)
    sweep = sweep % 360 or 360
    parts = 2 if sweep > 359 else 1
    ends = list(map(place, entity.vertices(first + np.linspace(0, sweep, parts + 1))))
    # A mirrored arc is stored as seen from below.
    bulge = math.copysign(math.tan(math.radians(sweep / parts) / 4), entity.dxf.extrusion[2])
    return [Edge(ends[n], ends[n + 1], bulge) for n in range(parts)]


def _contours(edges: list[Edge]) -> Iterator[list[Edge]]:
    marks = np.array([edge.places(np.array([0, 0.5, 1])) for edge in edges])
    near = np.linalg.norm(marks[:, None, 1] - marks[:, 1], axis=-1) < GAP
    left = ~np.tril(near, -1).any(axis=1)  # an edge drawn twice counts once
    while left.any():
        left[first := left.argmax()] = False
        chain = [edges[first]]
        while math.dist(end := chain[-1].end, chain[0].start) > GAP:
            found = np.argwhere(left[:, None] & (np.linalg.norm(marks[:, ::2] - end, axis=-1) < GAP))
            if len(found) != 1:
                fault = "branches" if len(found) else "is open"
                raise ValueError(f"the contour {fault} at {at(end)}. Close it, or choose its layer with drawing_layer")
            index, backwards = found[0]
            chain.append(edges[index].reversed() if backwards else edges[index])
            left[index] = False
        yield chain


def _table(chain: list[Edge]) -> dict[str, Any]:
    return {"points": [[f"{x!r} m" for x in edge.start] for edge in chain], "bulges": [edge.bulge for edge in chain]}


def read_drawing(path: Path, layer: str | None, units: str | None) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The tables of the largest closed contour, and of the others. Raises ValueError with the fault and its place."""
    ezdxf = extra("ezdxf", "outlines", "slab.drawing")
    refuse_large(path, LARGEST_DRAWING)
    try:
        document = ezdxf.readfile(path)
        entities = list(islice(_entities(document.modelspace(), layer), 50 * MOST_POINTS))
    except Exception:  # a damaged file fails in the reader in many ways
        raise ValueError(f"{path} cannot be read as DXF. Export it again as DXF, not DWG") from None
    # The oldest versions have no units, whatever the reader fills in.
    stated = document.header.get("$INSUNITS", 0) if (document.loaded_dxfversion or "") > "AC1009" else 0
    if not (scale := unit_factor(units, "length") if units else METRES.get(stated)):
        raise ValueError(f'{path.name} gives no units in its header ($INSUNITS). Add them, as drawing_units = "mm"')
    edges = [edge for entity in entities for edge in _edges(entity, scale) if math.dist(edge.start, edge.end) > GAP]
    if not 0 < len(edges) <= MOST_POINTS or len(entities) == 50 * MOST_POINTS:
        layers = ", ".join(sorted({entity.dxf.layer for entity in document.modelspace()})[:10])
        raise ValueError(
            f"{path.name} gives {len(edges)} edges, and needs 1 to {MOST_POINTS}. Choose a drawing_layer: {layers}"
        )
    chains = sorted(_contours(edges), key=lambda chain: -enclosed(chain).area)
    return _table(chains[0]), [_table(chain) for chain in chains[1:]]
