"""What a CAD program shows of a drawing, as edges in plan on named layers."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from damageslab.case.arcs import fitted
from damageslab.case.outline import Edge
from damageslab.runtime.arrays import Floats

MOST_ENTITIES, DEEPEST = 200_000, 50
FLATNESS = 1e-4  # m: how closely arcs follow a spline or an ellipse
SOLIDS = ("REGION", "3DSOLID", "BODY", "ACAD_PROXY_ENTITY", "MESH")


class Curve(NamedTuple):
    layer: str
    edges: list[Edge]
    filled: bool = False  # the border of a hatch


class Sheet(NamedTuple):
    curves: list[Curve]
    unread: list[tuple[str, str]]  # layer, and what on it may hold an outline but could not be read


def _plan(points: Any) -> Floats:
    return np.array([tuple(point)[:2] for point in points], float).reshape(-1, 2)


def _exact(entity: Any) -> list[Edge]:
    """Of a line, an arc or a circle, in the coordinates of its block."""
    if (kind := entity.dxftype()) == "LINE":
        start, end = map(tuple, _plan([entity.dxf.start, entity.dxf.end]).tolist())
        return [Edge(start, end)]
    first, turn = (entity.dxf.start_angle, entity.dxf.end_angle - entity.dxf.start_angle) if kind == "ARC" else (0, 360)
    if abs(turn) < 1e-9:
        return []
    sweep = turn % 360 or 360
    parts = 2 if sweep > 359 else 1
    ends = list(map(tuple, _plan(entity.vertices(first + np.linspace(0, sweep, parts + 1))).tolist()))
    # A mirrored arc is stored as seen from below.
    bulge = math.copysign(math.tan(math.radians(sweep / parts) / 4), entity.dxf.extrusion[2])
    return [Edge(ends[n], ends[n + 1], bulge) for n in range(parts)]


def _moved(edges: list[Edge], frame: Floats) -> list[Edge]:
    """`frame` is a 3 x 3 matrix for rows (x, y, 1). If it stretches one way more, arcs are fitted anew."""
    turn, shift, moved = frame[:2, :2], frame[2, :2], []
    alike = np.allclose(turn @ turn.T / max(abs(np.linalg.det(turn)), 1e-300), np.eye(2), atol=1e-9)
    for edge in edges:
        if edge.bulge and not alike:
            moved += fitted(np.array(edge.line.coords) @ turn + shift, FLATNESS)
        else:
            start, end = map(tuple, (np.array(edge[:2]) @ turn + shift).tolist())
            moved.append(Edge(start, end, edge.bulge * float(np.sign(np.linalg.det(turn)))))
    return moved


def _loops(entity: Any, frame: Floats) -> list[Floats]:
    """The points of anything that is not made of lines and arcs."""
    from ezdxf import path
    from ezdxf.acis import api

    kind, scale = entity.dxftype(), float(np.linalg.norm(frame[:2, :2], 2))
    if kind == "REGION":
        bodies = api.load_dxf(entity)
        if not bodies or "ellipse" in str(entity.acis_data) or "spline" in str(entity.acis_data):
            raise ValueError("it has curved edges")
        meshes = [mesh for body in bodies for mesh in api.mesh_from_body(body)]
        loops = [_plan(mesh.vertices)[[*face, face[0]]] for mesh in meshes for face in mesh.faces]
        if len(loops) != 1:
            raise ValueError("it has several faces")
    elif kind in ("HATCH", "MPOLYGON"):
        loops = [_plan(loop.flattening(FLATNESS / scale / 10, segments=8)) for loop in path.from_hatch(entity)]
    elif kind in ("SPLINE", "ELLIPSE"):
        tool = entity.construction_tool()
        loops = [
            _plan(
                tool.approximate(min(60 * tool.count, 6000))
                if kind == "SPLINE"
                else entity.vertices(entity.params(721))
            )
        ]
    else:
        loops = [_plan(entity.wcs_vertices(close=True))]
    return [loop @ frame[:2, :2] + frame[2, :2] for loop in loops]


class _Reader:
    def __init__(self, document: Any) -> None:
        self.document, self.sheet = document, Sheet([], [])
        self.frozen = {layer.dxf.name.lower() for layer in document.layers if layer.is_frozen()}
        self.hidden = self.frozen | {layer.dxf.name.lower() for layer in document.layers if layer.is_off()}
        self.size_of = cache(self._size_of)
        self.open_blocks: list[str] = []

    def _size_of(self, name: str) -> int:
        if name in self.open_blocks or len(self.open_blocks) > DEEPEST:
            raise ValueError(
                f'the block "{name[:60]}" contains itself, or lies over {DEEPEST} deep. Explode or remove it'
            )
        self.open_blocks.append(name)
        size = self.count(self.document.blocks.get(name) or ())
        self.open_blocks.pop()
        return size

    def count(self, entities: Any) -> int:
        """How many entities these come to, without laying any block out."""
        return sum(
            e.mcount * (1 + self.size_of(e.dxf.name.lower())) if e.dxftype() == "INSERT" else 1 for e in entities
        )

    def _insert(self, insert: Any, layer: str, frame: Floats) -> None:
        block = self.document.blocks.get(insert.dxf.name)
        if block is None or (block.block.is_xref and not len(block)):
            name = block.block.dxf.get("xref_path", "") if block is not None else ""
            self.sheet.unread.append(
                ("", f"the external reference {name or insert.dxf.name}, which is not bound into it")
            )
            return
        for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
            own = np.array(list(copy.matrix44().rows()))[np.ix_((0, 1, 3), (0, 1, 3))]
            self.read(block, layer, own @ frame)

    def _curves(self, entity: Any, layer: str, frame: Floats) -> Iterator[Curve]:
        kind = entity.dxftype()
        if kind in ("LINE", "ARC", "CIRCLE"):
            yield Curve(layer, _moved(_exact(entity), frame))
        elif kind in ("LWPOLYLINE", "POLYLINE"):
            parts = (part for part in entity.virtual_entities() if part.dxftype() in ("LINE", "ARC"))
            yield Curve(layer, _moved([edge for part in parts for edge in _exact(part)], frame))
        elif kind in ("SPLINE", "ELLIPSE", "HATCH", "MPOLYGON", "REGION", "SOLID", "3DFACE"):
            yield from (
                Curve(layer, fitted(loop, FLATNESS), kind in ("HATCH", "SOLID")) for loop in _loops(entity, frame)
            )
        elif kind in SOLIDS:
            raise ValueError("it is not made of lines")

    def read(self, entities: Any, inherited: str, frame: Floats) -> None:
        for entity in entities:
            known = hasattr(entity.dxf, "is_supported") and entity.dxf.is_supported("layer")
            layer = entity.dxf.get("layer", "0") if known else "0"
            layer = inherited if layer == "0" else layer
            if not known or (entity.dxf.is_supported("invisible") and entity.dxf.get("invisible", 0)):
                continue
            if entity.dxftype() == "INSERT":
                # A frozen layer hides a whole block. One that is only off leaves what the block has on other layers.
                if layer.lower() not in self.frozen:
                    self._insert(entity, layer, frame)
            elif layer.lower() not in self.hidden:
                try:
                    self.sheet.curves.extend(list(self._curves(entity, layer, frame)))
                except Exception:  # a faulty entity fails in the library in many ways
                    self.sheet.unread.append((layer, f"a {entity.dxftype()} on layer {layer} that cannot be read"))


def visible_curves(document: Any, scale: float) -> Sheet:
    """Of the model space, in m. Raises ValueError for blocks without end."""
    reader = _Reader(document)
    if (count := reader.count(document.modelspace())) > MOST_ENTITIES:
        raise ValueError(
            f"its blocks and arrays come to {count:.3g} entities, over {MOST_ENTITIES}. Export the slab alone"
        )
    reader.read(document.modelspace(), "0", np.diag([scale, scale, 1.0]))
    curves = []
    for curve in reader.sheet.curves:
        if not all(abs(value) < 1e8 for edge in curve.edges for value in (*edge.start, *edge.end, edge.bulge)):
            raise ValueError(f"a line on layer {curve.layer} has a coordinate out of range. Remove it")
        if edges := [edge for edge in curve.edges if math.dist(edge.start, edge.end) > FLATNESS]:
            curves.append(curve._replace(edges=edges))
    return Sheet(curves, reader.sheet.unread)
