"""A Gaussian random field in space, as a sum of plane waves. It is a function of the place and the seed alone."""

import numpy as np

from damageslab.runtime.arrays import Floats

WAVES = 1000  # the correlation within one field is then off by about 1 / sqrt(2 WAVES), or 0.02
POINTS_AT_ONCE = 2000  # which limits the memory


def _waves(length: float, seed: int, stream: int) -> tuple[Floats, Floats]:
    """Draw the wave vectors in 1/m, as (axis, wave), and the phases.

    The spectrum of the correlation exp(-(r / length)²) is a normal distribution with a variance of 2 / length².
    """
    from scipy.special import ndtri

    # Only uniform numbers are drawn, since NumPy may change how it makes the others.
    uniform = np.random.Generator(np.random.PCG64([seed, stream])).random((4, WAVES))
    return np.sqrt(2) / length * ndtri(uniform[:3]), 2 * np.pi * uniform[3]


def gaussian_field(points: Floats, heights: Floats, length: float, seed: int, stream: int = 0) -> Floats:
    """Return a field with a mean of 0 and a variance of 1, at each point in plan (row) and each height (column).

    Places a distance r apart correlate by exp(-(r / length)²). Fields of another `seed` or `stream` are independent.
    """
    vectors, phases = _waves(length, seed, stream)
    in_height = np.outer(vectors[2], heights)
    sums = []
    for start in range(0, len(points), POINTS_AT_ONCE):
        in_plan = points[start : start + POINTS_AT_ONCE] @ vectors[:2] + phases
        # This is the cosine of the sum of the two angles, added up over the waves.
        sums.append(np.cos(in_plan) @ np.cos(in_height) - np.sin(in_plan) @ np.sin(in_height))
    return np.asarray(np.sqrt(2 / WAVES) * np.concatenate(sums))
