"""Eurocode 2 (2004) for members without shear reinforcement, with mean strengths and no safety factor. All SI."""

import math


def shear_stress(depth: float, ratio: float, fc: float) -> float:
    """Over the effective depth (equations 6.2 and 6.47)."""
    size, strength = min(1 + math.sqrt(0.2 / depth), 2.0), fc / 1e6
    return 1e6 * max(0.18 * size * (100 * min(ratio, 0.02) * strength) ** (1 / 3), 0.035 * size**1.5 * strength**0.5)


def punching_load(column_perimeter: float, depth: float, ratio: float, fc: float) -> float:
    """Of an inner column, on the perimeter at twice the effective depth (section 6.4.2)."""
    return shear_stress(depth, ratio, fc) * (column_perimeter + 4 * math.pi * depth) * depth
