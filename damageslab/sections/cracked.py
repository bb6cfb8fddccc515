"""The cracked elastic section, in which the concrete takes no tension."""

import numpy as np

from damageslab.runtime.arrays import Floats
from damageslab.sections.stress_block import Values

SENSES = np.array([[1], [-1]])  # of the moment that stretches the bottom, and the top


def neutral_axis(steel: Values, depth: Values, width: Values, modulus: Values) -> Floats:
    """Return the compressed depth. `steel` is the bars' E A, and `modulus` is the concrete's."""
    stiffness = steel / (modulus * width)
    return np.asarray(np.sqrt(stiffness**2 + 2 * stiffness * depth) - stiffness)


def lever_arm(depth: Values, axis: Values) -> Floats:
    """Return the distance from the bars to the resultant of the compression."""
    return np.asarray(depth - axis / 3)


def bar_tensions(force: Floats, moment: Floats, soffit: Floats, top: Floats, depth: Floats, axis: Floats) -> Floats:
    """Return the force in the bottom bars if the bottom face is cracked, and in the top bars if the top face is.

    `force` is the membrane force, and the `moment` is taken about z = 0. `soffit` and `top` are the z of the faces. The
    effective `depth` and the compressed depth `axis` each have a row for the bottom bars and one for the top bars.
    """
    # The moment about the resultant of the compression is the bars' alone.
    resultants = np.array([top - axis[0] / 3, soffit + axis[1] / 3])
    return SENSES * (moment + force * resultants) / lever_arm(depth, axis).clip(1e-6)
