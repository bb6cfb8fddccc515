"""The ultimate moment of a section with two mats, by hand. The bars have a modulus of 200 GPa."""

import math


def two_mats(pull, depth, other_area, other_depth, fc=30e6):
    """The main bars yield, and those near the compressed face are in elastic tension. All is per width.

    With the neutral axis at c, those have a stress of 200 GPa * 0.003 (d' - c) / c. The block of 0.85 fc over beta c
    balances both mats, which is a quadratic in c.
    """
    beta = min(0.85, 0.85 - 0.05 * (fc - 28e6) / 7e6)
    a, stiffness = 0.85 * fc * beta, 600e6 * other_area
    b = pull - stiffness
    c = (b + math.sqrt(b * b + 4 * a * stiffness * other_depth)) / (2 * a)
    other = stiffness * (other_depth - c) / c
    assert other > 0
    return pull * (depth - beta * c / 2) + other * (other_depth - beta * c / 2)


def yielding(*layers, fc=30e6, width=1.0):
    """Each layer, given as its force and its depth, yields in tension against one stress block of this width."""
    block = sum(pull for pull, _ in layers) / (0.85 * fc * width)
    return sum(pull * (depth - block / 2) for pull, depth in layers)
