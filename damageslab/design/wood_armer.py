"""From elastic moments to the steel that each face needs in each direction."""

import numpy as np

from damageslab.runtime.arrays import Floats

LAYERS = (("bottom", "x"), ("bottom", "y"), ("top", "x"), ("top", "y"))
DEEPEST_BLOCK = 0.5  # of the effective depth: beyond it the concrete crushes before the bars yield


def _sagging(mx: Floats, my: Floats, twist: Floats) -> list[Floats]:
    def one_way(along: Floats, across: Floats) -> Floats:
        alone = along + twist**2 / np.maximum(np.abs(across), 1e-30)  # where the other direction needs no bars
        return np.where(across < -twist, alone, along + twist).clip(0)

    return [one_way(mx, my), one_way(my, mx)]


def design_moments(mx: Floats, my: Floats, mxy: Floats) -> Floats:
    """Wood and Armer's, for each of the `LAYERS`, all positive."""
    return np.array([*_sagging(mx, my, np.abs(mxy)), *_sagging(-mx, -my, np.abs(mxy))])


def steel_area(moment: Floats, depth: Floats, fc: float, fy: float) -> Floats:
    """Per width, with a rectangular stress block of 0.85 fc. NaN where the section is too thin for the moment."""
    block = depth - np.sqrt((depth**2 - 2 * moment / (0.85 * fc)).clip(0))
    return np.where(block > DEEPEST_BLOCK * depth, np.nan, 0.85 * fc * block / fy)
