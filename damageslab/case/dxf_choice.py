"""Which of a drawing's contours are the slab and its openings. A real choice is left to the user."""

import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import shapely

from damageslab.case.dxf_contours import GAP, WIDEST_GAP, Contour

SLAB = re.compile(r"slab|losa|forjado|dalle|decke|deck|outline|contorno", re.IGNORECASE)
OPENING = re.compile(r"open|opng|hole|void|shaft|hueco|vacio|tremie|cut.?out|sleeve", re.IGNORECASE)
OTHER = re.compile(
    r"title|frame|border|sheet|marco|grid|axis|axes|eje|dim|cota|text|anno|defpoints|furn|door|glaz|"
    r"col|pilar|wall|muro|beam|viga|rebar|reinf|hatch|patt",
    re.IGNORECASE,
)
MOST_LISTED = 12
LARGE_OPENING = 0.15  # of the outline: it may be the slab, inside a frame


class Choice(NamedTuple):
    outline: Contour
    openings: list[Contour]
    notes: list[str]


def _picture(contours: list[Contour]) -> Path:
    from matplotlib.figure import Figure

    axes = (figure := Figure(figsize=(9, 7), layout="constrained")).subplots()
    for number, contour in enumerate(contours[:200], 1):
        (line,) = axes.plot(*contour.area.exterior.xy, linewidth=1)
        if number <= 40:
            x, y = max(contour.area.exterior.coords, key=lambda point: point[1] - point[0])
            axes.text(x, y, f" {number}: {contour.layer}", va="top", color=line.get_color(), parse_math=False)
    axes.set(aspect="equal", xlabel="x (m)", ylabel="y (m)", title="Closed contours, with number and layer")
    figure.savefig(path := Path(tempfile.mkdtemp(prefix="damageslab-")) / "contours.png", dpi=120)
    return path


class Chooser:
    """Contours are numbered from the largest, over all visible layers."""

    def __init__(self, contours: list[Contour]) -> None:
        self.contours, self.numbers = contours, {id(contour): n for n, contour in enumerate(contours, 1)}

    def listed(self, contours: Sequence[Contour]) -> str:
        lines = [f"{self.numbers[id(c)]}: {c.area.area:.5g} m^2 on layer {c.layer}" for c in contours[:MOST_LISTED]]
        return "; ".join(lines) + (f"; and {len(contours) - MOST_LISTED} more" if len(contours) > MOST_LISTED else "")

    def refusal(self, fault: str, contours: Sequence[Contour], fix: str) -> ValueError:
        return ValueError(f"{fault} ({self.listed(contours)}). They are drawn in {_picture(self.contours)}. {fix}")

    def numbered(self, number: int) -> Contour:
        if not 1 <= number <= len(self.contours):
            raise self.refusal(f"there is no contour {number}", self.contours, "Give the number of one")
        return self.contours[number - 1]

    def _slab_layers(self) -> set[str]:
        names = {contour.layer for contour in self.contours}
        plain = {name for name in names if not (OPENING.search(name) or OTHER.search(name))}
        if len(names) == 1 or (named := {name for name in plain if SLAB.search(name)}):
            return names if len(names) == 1 else named
        if not plain:
            raise self.refusal("no layer is plainly the slab's", self.contours, "Choose with drawing_layer")
        return plain

    def _outline(self, own: list[Contour]) -> Contour:
        """Bays that adjoin are one slab. Its `area` may have holes between them."""
        tree = shapely.STRtree([contour.area for contour in own])
        outer, inner = tree.query(shapely.buffer(tree.geometries, GAP, join_style="mitre"), "covers")
        tops = [contour for index, contour in enumerate(own) if index not in set(inner[outer < inner])]
        if len(tops) == 1:
            return tops[0]
        grown = shapely.union_all([top.area.buffer(WIDEST_GAP / 2, join_style="mitre") for top in tops])
        whole = grown.buffer(-WIDEST_GAP / 2, join_style="mitre")
        overlap = (
            sum(top.area.area for top in tops) - whole.area > 0.02 * tops[-1].area.area + WIDEST_GAP * whole.length
        )
        if whole.geom_type != "Polygon" or overlap or len({top.layer for top in tops}) > 1:
            fault = f"there are {'two' if len(tops) == 2 else len(tops)} separate outlines"
            raise self.refusal(fault, tops, "Choose one with drawing_contour, as drawing_contour = 1")
        return Contour(tops[0].layer, whole)

    def choose(self, layers: Sequence[str], number: int | None, openings: Sequence[int] | None) -> Choice:
        asked = {
            c.layer
            for c in self.contours
            if set(c.layer.lower().split("+")) <= set(layers) or c.layer.lower() in layers
        }
        own_layers = asked if layers else {self.numbered(number).layer} if number else self._slab_layers()
        own = [contour for contour in self.contours if contour.layer in own_layers and not contour.pieced]
        outline = self.numbered(number) if number else self._outline(own)
        between = [Contour(outline.layer, shapely.Polygon(ring)) for ring in outline.area.interiors]
        area = shapely.Polygon(outline.area.exterior)
        if openings is not None:
            return Choice(outline._replace(area=area), between + [self.numbered(n) for n in openings], [])
        room = area.buffer(GAP, join_style="mitre")
        inside = [c for c in self.contours if room.covers(c.area) and c.area.area < 0.999 * area.area]
        taken = [c for c in inside if not c.pieced and (c.layer in own_layers or not (layers or OTHER.search(c.layer)))]
        holes = self._openings(area, taken)
        notes = self._notes(
            area, holes, [c for c in inside if not any(c is other for other in taken)], own_layers, outline.filled
        )
        return Choice(outline._replace(area=area), between + holes, notes)

    def _openings(self, area: shapely.Polygon, inside: list[Contour]) -> list[Contour]:
        fix = "List the openings with drawing_openings, as [2, 3] or [], or choose the slab with drawing_contour"
        on_edge = [contour for contour in inside if contour.area.dwithin(area.exterior, GAP)]
        if on_edge:
            ring = shapely.union_all([contour.area.buffer(WIDEST_GAP) for contour in on_edge])
            if not ring.covers(area.exterior):
                raise self.refusal("contours touch the slab's edge, and may be bays or notches", on_edge, fix)
            # They are bays, and so is whatever adjoins them.
            inside = [contour for contour in inside if not contour.area.exterior.dwithin(ring.boundary, 2 * WIDEST_GAP)]
        holes: list[Contour] = []
        for contour in inside:
            others = [hole for hole in holes if hole.area.intersects(contour.area)]
            if others and (others[0].area ^ contour.area).area > GAP * contour.area.length:
                raise self.refusal("contours in the slab overlap, or lie in one another", [others[0], contour], fix)
            holes += [] if others else [contour]
        return holes

    def _notes(
        self, area: shapely.Polygon, holes: list[Contour], left: list[Contour], layers: set[str], hatched: bool
    ) -> list[str]:
        notes, net = [], area.area - sum(hole.area.area for hole in holes)
        left = [contour for contour in left if not any(hole.area.buffer(GAP).covers(contour.area) for hole in holes)]
        for layer in dict.fromkeys(contour.layer for contour in left):
            some = [contour for contour in left if contour.layer == layer]
            other = net - shapely.union_all([contour.area for contour in some]).area
            notes.append(
                f"closed contours in the slab were not taken as openings ({self.listed(some)}). With them the net "
                f"area would be {other:.5g} m^2, not {net:.5g}. To take any, list them in drawing_openings."
            )
        doubtful = [
            h
            for h in holes
            if (h.filled and not hatched) or not ((h.layer in layers and len(layers) == 1) or OPENING.search(h.layer))
        ]
        if doubtful:
            notes.append(
                f"these were taken as openings ({self.listed(doubtful)}). If they are not, give drawing_openings."
            )
        for hole in (hole for hole in holes if hole.area.area > LARGE_OPENING * area.area):
            notes.append(
                f"a large contour was taken as an opening ({self.listed([hole])}). If it is the slab, and the outer "
                f"one of {area.area:.5g} m^2 a frame, set drawing_contour = {self.numbers[id(hole)]}."
            )
        return notes
