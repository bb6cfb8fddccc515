"""ACI 318-08 for an interior column, as the BDM manual (Danstek, 2016) applies it. Arguments and results are SI.

The factors on the root of f'c are for psi.
"""

import math
from itertools import count
from typing import NamedTuple

import numpy as np

PSI = 6894.757293168
STRONGEST_STUD = 60e3 * PSI  # the most yield stress that design may count on (section 11.4.2)
SHEAR_FACTOR = 0.75
DEFLECTION_DIVISORS = {"roof, live load": 180, "floor, live load": 360, "fragile parts": 480, "sturdy parts": 240}
Pair = tuple[float, float]


def _root(fc: float) -> float:
    """At most 100 psi (section 11.1.2)."""
    return min(math.sqrt(fc * PSI), 100 * PSI)


def deflection_limit(span: float, member: str) -> float:
    """Section 9.5.2.6."""
    return span / DEFLECTION_DIVISORS[member]


def shrinkage_ratio(fy: float) -> float:
    """Section 7.12.2.1."""
    return max(0.0018 * 4200 * 98066.5 / fy, 0.0014)


def shear_fraction(along: float, across: float) -> float:
    """The share of a moment that eccentric shear carries, for a section of these sides (section 11.11.7)."""
    return 1 - 1 / (1 + 2 / 3 * math.sqrt(along / across))


def polar_moment(along: float, across: float, depth: float) -> float:
    """Jc of the critical section, m⁴. The manual's copy has lost the 6 under the last term."""
    return depth * (along**3 / 6 + across * along**2 / 2) + along * depth**3 / 6


def punching_stress(column: Pair, depth: float, force: float, moments: Pair) -> float:
    """At a corner of the section d / 2 from the column. `moments` bend along x and along y (section 11.11.7)."""
    x, y = column[0] + depth, column[1] + depth
    sides = ((x, y), (y, x))
    eccentric = (
        shear_fraction(*s) * m * s[0] / 2 / polar_moment(*s, depth) for s, m in zip(sides, moments, strict=True)
    )
    return force / (2 * (x + y) * depth) + sum(eccentric)


def punching_strength(column: Pair, depth: float, fc: float) -> float:
    """The design stress without studs (section 11.11.2.1)."""
    shape, size = 2 + 4 * min(column) / max(column), 2 + 40 * depth / (2 * (sum(column) + 2 * depth))
    return SHEAR_FACTOR * min(shape, size, 4) * _root(fc)


def strength_with_studs(fc: float) -> float:
    """The most that any studs allow (section 11.11.5)."""
    return SHEAR_FACTOR * 8 * _root(fc)


def outer_stress(column: Pair, depth: float, force: float, moments: Pair, reach: float) -> float:
    """On the octagon d / 2 beyond studs that reach this far from the column's faces."""
    near, far = np.add(column, depth * (math.sqrt(2) - 1)) / 2, np.divide(column, 2) + reach + depth / 2
    quarter = np.array([(far[0], 0), (far[0], near[1]), (near[0], far[1]), (0, far[1])])
    lengths, a, b = np.linalg.norm(np.diff(quarter, axis=0), axis=1), quarter[:-1], quarter[1:]
    inertia = 4 * depth * lengths @ (a * a + a * b + b * b) / 3
    fractions = np.array([shear_fraction(*far), shear_fraction(*far[::-1])])
    return float(force / (4 * lengths.sum() * depth) + (quarter @ (fractions * moments / inertia)).max())


class Studs(NamedTuple):
    rails: int
    per_rail: int
    spacing: float  # the first stud stands d / 2 from the column


def studs(
    column: Pair, depth: float, force: float, moments: Pair, fc: float, stud_force: float, seismic: bool
) -> Studs:
    """Rails of studs that each yield at `stud_force` N (section 11.11.5)."""
    needed, root = punching_stress(column, depth, force, moments) / SHEAR_FACTOR, _root(fc)
    spacing = (0.75 if needed <= 6 * root else 0.5) * depth
    concrete = min(3 * root, punching_strength(column, depth, fc) / SHEAR_FACTOR)
    by_strength = max(needed - concrete, 2 * root) * 2 * (sum(column) + 2 * depth) * spacing / stud_force
    # Rails stand at both ends of each face, and no more than 2 d apart.
    rails = max(4 * math.ceil(by_strength / 4), sum(2 * (math.ceil(side / (2 * depth)) + 1) for side in column))
    allowed = SHEAR_FACTOR * (1.5 if seismic else 2.0) * root
    enough = (
        n for n in count(2) if outer_stress(column, depth, force, moments, depth / 2 + (n - 1) * spacing) <= allowed
    )
    return Studs(rails, next(enough), spacing)
