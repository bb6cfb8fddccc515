"""Propose where the top bars go, by the method of Juárez-Luna and Caballero-Garatachea (2014)."""

from typing import Any, NamedTuple

import shapely

from damageslab.advice.hogging import Zone, hogging_zones
from damageslab.analysis import analyse
from damageslab.case.read import as_elastic
from damageslab.case.schema import Case


class TopBars(NamedTuple):
    zones: list[Zone]
    tables: list[dict[str, Any]]  # of `reinforcement`, ready for a case


def _ring(ring: shapely.LinearRing) -> list[list[str]]:
    return [[f"{value:.3f} m" for value in point] for point in ring.coords[:-1]]


def extent_keys(zone: shapely.Polygon) -> dict[str, Any]:
    """Those that keep a table of `reinforcement` to this zone."""
    return {"inside": _ring(zone.exterior), "outside": [_ring(hole) for hole in zone.interiors]}


def propose_top_bars(case: Case) -> TopBars:
    """Bars over the hogging zones of an elastic analysis, plus the greater of the thickness and 12 bar diameters.

    Their size and spacing copy the case's first layer, or are #3 at 200 mm: this proposes the extent only.
    """
    like: dict[str, Any] = {"bar": "#3", "spacing": "200 mm", "axis_distance": "25 mm"}
    diameter = 0.009525
    for layer in case.reinforcement[:1]:
        keys = {"area", "diameter", "bar", "steel", "spacing", "axis_distance"}
        like, diameter = layer.model_dump(mode="json", include=keys, exclude_none=True), layer.bar_diameter
    zones = hogging_zones(analyse(as_elastic(case)), max(case.slab.thickness, 12 * diameter))
    tables = [
        {"face": "top", "direction": zone.direction, **like, **extent_keys(part)}
        for zone in zones
        for part in shapely.get_parts(zone.bars)
    ]
    return TopBars(zones, tables)
