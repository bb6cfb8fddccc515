"""The plastic moment of bars that yield, and Johansen's rule for a section that is skew to them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from damageslab.runtime.arrays import Floats

Values = Floats | float
BLOCK_STRESS = 0.85  # of the cylinder strength, in a rectangular stress block


class Layer(NamedTuple):
    """A set of parallel bars, with values for one place or for many."""

    pull: Values  # their yield force per width
    depth: Values  # effective
    way: Floats  # their direction, with x and y along the first axis


def block_depth(pull: Values, stress: Values, deepest: Values = np.inf) -> Floats:
    """Return the depth of the stress block. `stress` is its strength times its share of the width."""
    return np.asarray(np.minimum(pull / stress, deepest))


def plastic_moment(pull: Values, depth: Values, stress: Values, deepest: Values = np.inf) -> Floats:
    """Return the moment per width. Bars that would need a block past the `deepest` add nothing."""
    block = block_depth(pull, stress, deepest)
    return np.asarray(stress * block * (depth - block / 2))


def crossing_share(cosine: Values) -> Values:
    """Return the share of a mat's force per width that acts on a section whose normal has this cosine to the bars."""
    return cosine**2


def direction_tensor(way: Floats) -> Floats:
    """Return the xx, yy and xy that a unit capacity along this direction has."""
    x, y = way
    return np.array([x * x, y * y, x * y])


def shared_pull(layer: Layer, layers: Sequence[Layer]) -> Values:
    """Return the force on a layer's stress block. Layers that are not square to it load the same concrete."""
    return sum(other.pull * np.abs((layer.way * other.way).sum(axis=0)) for other in layers)


def capacity_tensor(layer: Layer, layers: Sequence[Layer], fc: float, deepest: Values = np.inf) -> Floats:
    """Return the moments xx, yy and xy that one of the `layers` of a face resists."""
    shared = np.maximum(shared_pull(layer, layers), 1e-12)
    moment = plastic_moment(shared, layer.depth, BLOCK_STRESS * fc, deepest)
    return np.asarray(moment * layer.pull / shared * direction_tensor(layer.way))
