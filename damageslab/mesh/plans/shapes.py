"""Block-structured plans of the built-in shapes. Each has mesh lines on its axes of symmetry."""

import numpy as np

from damageslab.mesh.plan import Plan, join
from damageslab.mesh.spacing import divisions, spaced
from damageslab.runtime.arrays import Floats


def _block(grid: Floats) -> Plan:
    """Return the plan of a logically rectangular grid of points, given as (row, column, x or y)."""
    index = np.arange(grid.shape[0] * grid.shape[1]).reshape(grid.shape[:2])
    cells = np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], axis=-1)
    return Plan(grid.reshape(-1, 2), cells.reshape(-1, 4))


def _patch(a: Floats, b: Floats, c: Floats, d: Floats, along_ab: int, along_ad: int) -> Floats:
    """Return an even grid of points in the quadrilateral a, b, c, d, with these numbers of cells along two sides."""
    return np.linspace(np.linspace(a, d, along_ad + 1), np.linspace(b, c, along_ad + 1), along_ab + 1)


def _images(plan: Plan, matrices: list[Floats]) -> Plan:
    """Build a whole plan from one part, by joining a copy of the part for each mirroring or rotation matrix."""
    return join([Plan(plan.points @ matrix.T, plan.cells) for matrix in matrices])


def grid(xs: Floats, ys: Floats) -> Plan:
    return _block(np.stack(np.meshgrid(xs, ys, indexing="ij"), axis=-1))


def _core_around(half: Floats, corner: Floats, size: float) -> Floats:
    """Return the grid of points for a quarter of the central block of an ellipse's mesh, with lines along a stub.

    `half` holds the column stub's half sides, and the block reaches to `corner`. Outside the stub, the block's sides
    bulge toward the rim: by 15% on the x axis and 20% on the y axis, as they do in `ellipse` without a stub.
    """
    lines = [spaced([0, inner, outer], size / 1.15) for inner, outer in zip(half, corner, strict=True)]
    points = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1)
    outside = ((points - half) / (corner - half)).clip(0)
    return points + corner * (0.15, 0.2) * outside * (1 - points / corner)[..., ::-1]


def ellipse(a: float, b: float, size: float, stub: tuple[float, float] | None = None) -> Plan:
    """Mesh an ellipse of half axes a and b as a rectangular core in a ring. Mesh lines follow a central `stub`."""
    # The proportions keep the cells of the core and of the ring near `size`, and near square.
    nx, ny = (max(2, divisions(0.62 * axis, size)) for axis in (a, b))
    ring = max(2, divisions(0.42 * np.sqrt(a * b), size))
    split = np.arctan((b / a) ** 0.35)  # the angle on the rim that faces the core's corner
    corner = 0.66 * np.array([a * np.cos(split), b * np.sin(split)])
    core = _patch(np.zeros(2), np.array([1.15 * corner[0], 0]), corner, np.array([0, 1.2 * corner[1]]), nx, ny)
    if stub:
        core = _core_around(np.divide(stub, 2), corner, size)
        nx, ny = (count - 1 for count in core.shape[:2])
    angle = np.concatenate([np.linspace(0, split, ny, endpoint=False), np.linspace(split, np.pi / 2, nx + 1)])
    # The rim's points lie just outside the ellipse, so that the chords enclose the true area.
    swell = np.sqrt(np.pi / 2 / np.sin(np.diff(angle)).sum())
    rim = swell * np.column_stack([a * np.cos(angle), b * np.sin(angle)])
    inner = np.concatenate([core[-1, :-1], core[::-1, -1]])  # the core's two outer sides, where the ring starts
    quarter = join([_block(core), _block(np.linspace(inner, rim, ring + 1))])
    return _images(quarter, [np.diag([x, y]) for x in (1.0, -1.0) for y in (1.0, -1.0)])


def disc(radius: float, reach: float, fine: float, coarse: float, stub: tuple[float, float] | None) -> Plan:
    """Mesh a circle with `fine` cells within `reach` of its centre. They grow from there, to `coarse` at most."""
    if reach > 0.75 * radius:
        return ellipse(radius, radius, fine, stub)
    # The ring's cells widen towards the rim, so a core that is too small would make them wider than `coarse`.
    corner = np.full(2, max(0.7 * reach, 0.7 * radius * fine / coarse))
    half = np.minimum(np.divide(stub, 2), 0.8 * corner) if stub else corner / 2
    core = _core_around(half, corner, fine * 1.1)
    nx, ny = (count - 1 for count in core.shape[:2])
    angle = np.concatenate([np.linspace(0, np.pi / 4, ny, endpoint=False), np.linspace(np.pi / 4, np.pi / 2, nx + 1)])
    swell = np.sqrt(np.pi / 2 / np.sin(np.diff(angle)).sum())
    rim = swell * radius * np.column_stack([np.cos(angle), np.sin(angle)])
    inner = np.concatenate([core[-1, :-1], core[::-1, -1]])
    radii = [float(np.linalg.norm(inner, axis=1).mean())]
    while radii[-1] < radius:
        radii.append(radii[-1] + min(fine + 0.4 * max(radii[-1] - reach, 0.0), coarse))
    shares = (np.array(radii) - radii[0]) / (radii[-1] - radii[0])
    quarter = join([_block(core), _block(inner + shares[:, None, None] * (rim - inner))])
    return _images(quarter, [np.diag([x, y]) for x in (1.0, -1.0) for y in (1.0, -1.0)])


def triangle(height: float, size: float) -> Plan:
    """Mesh an equilateral triangle as six like right triangles of three blocks each, so that it favours no corner."""
    # One sixth is meshed first. Its corners are the centroid, the middle of the base and a corner of the slab.
    centre, foot, tip = np.array([(0, 0), (0, -1), (3**0.5, -1)]) * height / 3
    # With these counts the points are about evenly spaced along all three sides, and a cell covers size^2.
    i, j, k = (divisions(share * height, size) for share in (0.09, 0.156, 0.337))
    on_axis = centre + (foot - centre) * i / (i + j)
    on_base = foot + (tip - foot) * k / (k + i)
    on_ray = centre + (tip - centre) * k / (k + j)
    hub = 0.15 * on_axis + 0.425 * (on_base + on_ray)  # the inner point where the three blocks meet
    blocks = [
        _patch(centre, on_axis, hub, on_ray, i, k),
        _patch(on_axis, foot, on_base, hub, j, k),
        _patch(hub, on_base, tip, on_ray, j, i),
    ]
    sixth = join([_block(block) for block in blocks])
    turn = np.array([(-1, -(3**0.5)), (3**0.5, -1)]) / 2  # by 120 degrees
    moves = [np.linalg.matrix_power(turn, n) @ np.diag([x, 1.0]) for n in range(3) for x in (1.0, -1.0)]
    return _images(sixth, moves)
