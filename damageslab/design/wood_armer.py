"""From elastic moments to the steel that each face needs in each direction."""

import numpy as np

from damageslab.runtime.arrays import Floats

LAYERS = (("bottom", "x"), ("bottom", "y"), ("top", "x"), ("top", "y"))
CRUSHING_STRAIN = 0.003
MOST_OF_BALANCED = 0.75  # of the steel that yields just as the concrete crushes


def _sagging(mx: Floats, my: Floats, twist: Floats) -> list[Floats]:
    def one_way(along: Floats, across: Floats) -> Floats:
        alone = along + twist**2 / np.maximum(np.abs(across), 1e-30)  # where the other direction needs no bars
        return np.where(across < -twist, alone, along + twist).clip(0)

    return [one_way(mx, my), one_way(my, mx)]


def design_moments(mx: Floats, my: Floats, mxy: Floats) -> Floats:
    """Wood and Armer's, for each of the `LAYERS`, all positive."""
    return np.array([*_sagging(mx, my, np.abs(mxy)), *_sagging(-mx, -my, np.abs(mxy))])


def deepest_block(fc: float, fy: float, modulus: float) -> float:
    """Of the stress block over the effective depth, up to which the bars yield well before the concrete crushes."""
    beta_1 = min(max(0.85 - 0.05 * (fc - 28e6) / 7e6, 0.65), 0.85)  # ACI 318: the block over the compressed depth
    balanced_neutral_axis = CRUSHING_STRAIN / (CRUSHING_STRAIN + fy / modulus)
    return MOST_OF_BALANCED * beta_1 * balanced_neutral_axis


def steel_area(moment: Floats, depth: Floats, fc: float, fy: float, modulus: float = 200e9) -> Floats:
    """Per width, with a rectangular stress block of 0.85 fc. NaN where the section would be over-reinforced."""
    block = depth - np.sqrt((depth**2 - 2 * moment / (0.85 * fc)).clip(0))
    return np.where(block > deepest_block(fc, fy, modulus) * depth, np.nan, 0.85 * fc * block / fy)
