"""Spans, from where the supports stand."""

import numpy as np
import shapely

from damageslab.case.schema import Case

GRID, REFINEMENTS = 25, 4  # of the search for the place that is farthest from the supports


def support_axes(case: Case) -> shapely.Geometry:
    """The supported edges, the axes of lines and walls, and the centres of pads and columns."""
    slab, supported = case.slab, list[shapely.Geometry]()
    for support in case.supports:
        supported += [slab.all_edges[name] for name in support.edges or slab.edges] if support.on_edges else []
        supported += [*map(shapely.LineString, support.lines(slab)), *map(shapely.Point, support.places(slab))]
    return shapely.GeometryCollection(supported)


def _farthest_from_supports(case: Case) -> float:
    """A slab on a bed alone has no span but its length."""
    if support_axes(case).is_empty:
        return np.inf
    outline, axes = case.slab.outline, shapely.STRtree(shapely.get_parts(support_axes(case)))
    low, high = np.reshape(outline.bounds, (2, 2))
    places = shapely.get_coordinates(outline.simplify(1e-3 * min(high - low)).segmentize(max(high - low) / GRID))
    for count in (2 * GRID - 1, *[9] * REFINEMENTS):
        grid = np.stack(np.meshgrid(*np.linspace(low, high, count).T), axis=-1).reshape(-1, 2)
        places = np.vstack([places, grid[shapely.intersects_xy(outline, *grid.T)]])
        distances = axes.query_nearest(shapely.points(places), all_matches=False, return_distance=True)[1]
        places, step = places[[distances.argmax()]], (high - low) / (count - 1)
        low, high = places[0] - step, places[0] + step
    return float(distances.max())


def span_of(case: Case) -> float:
    """Twice the greatest distance to a support, but no more than the slab's length or its longest panel's."""
    sides = [np.ptp(box, axis=0).max() for box in case.slab.panels.values()]
    return float(min(max(2 * _farthest_from_supports(case), case.slab.thickness), max(sides or case.slab.extent)))


def span_at(case: Case, place: np.ndarray) -> float:
    """Twice the distance to the nearest support, but no more than the slab's span."""
    axes = support_axes(case)
    reach = np.inf if axes.is_empty else 2 * axes.distance(shapely.Point(place))
    return float(min(max(reach, case.slab.thickness), span_of(case)))
