"""The failure criteria, with mean strengths and no safety factor. Arguments and results are SI.

They are those of the critical shear crack theory (Muttoni 2008; Muttoni and Fernández Ruiz 2008). The share of shear
reinforcement follows the fib Model Code 2010.
"""

import numpy as np

from damageslab.runtime.algebra import namespace
from damageslab.runtime.arrays import Floats
from damageslab.sections.stress_block import Values

# The theory has 0.75, 15 and no size factor, for rotations that were measured. These are fitted to ours, on half of
# the series of tests in docs/validation.md.
PUNCHING, PUNCHING_DECAY, SIZE_EXPONENT, SIZE_REFERENCE = 0.68, 12.0, 0.25, 0.12  # the last is a depth, in m
SIZE_RANGE = (0.25, 2.0)  # of the reference over the depth
ONE_WAY = 1 / 3
ONE_WAY_DECAY = 120.0
CONTROL_DEPTH = 0.6  # of the effective depth: where the strain is read
CRACK_ROUGHNESS = 0.016  # m: that of a crack without any aggregate
PUNCHING_STRESS_CAP = 0.5  # of the root of fc: the most that a slab carries in punching, however little it turns
SOUND_AGGREGATE = 60e6  # the greatest strength at which the aggregate counts in full
MOST_ROUGHNESS = 0.032 / 0.75  # m: the Model Code holds 32 / (16 + dg) at 0.75 or more
LEVER = 0.9  # of the effective depth


def _root(fc: Values) -> Values:
    """Return the square root of the strength as the formulas mean it, in MPa, as a stress in Pa."""
    return np.sqrt(fc * 1e6)


def roughness(aggregate: float, fc: Values) -> Values:
    """Return the roughness of a crack's faces, as a length. In strong concrete the crack runs through the aggregate."""
    return np.minimum(CRACK_ROUGHNESS + aggregate * np.minimum(SOUND_AGGREGATE / fc, 1.0) ** 2, MOST_ROUGHNESS)


def punching_stress(rotation: Values, depth: Values, fc: Values, aggregate: float) -> Values:
    """Return the punching strength at this rotation, as a stress over the effective depth on the control perimeter.

    This is the failure criterion of the critical shear crack theory: the crack opens as rotation times depth, and the
    strength falls with that opening over the crack's roughness. The size factor is fitted to tests.
    """
    opening = rotation * depth / roughness(aggregate, fc)
    size_factor = np.clip(np.divide(SIZE_REFERENCE, depth), *SIZE_RANGE) ** SIZE_EXPONENT
    coefficient = namespace(rotation).minimum(PUNCHING / (1 + PUNCHING_DECAY * opening), PUNCHING_STRESS_CAP)
    return _root(fc) * size_factor * coefficient


def one_way_stress(strain: Values, depth: Values, fc: Values, aggregate: float) -> Values:
    """Return the one-way shear strength by the critical shear crack theory, as a stress over the effective depth.

    `strain` is the longitudinal strain at 0.6 d from the compressed face, and `aggregate` is the aggregate's size.
    """
    return _root(fc) * ONE_WAY / (1 + ONE_WAY_DECAY * strain * depth / roughness(aggregate, fc))


def control_strain(tension: Floats, steel: Floats, depth: Floats, axis: Floats) -> Floats:
    """Return the strain at 0.6 d from the compressed face of a cracked elastic section.

    `tension` is the bars' force, `steel` their E A, and `axis` the depth of the neutral axis.
    """
    return namespace(tension).maximum(tension / steel * (CONTROL_DEPTH * depth - axis) / (depth - axis), 0.0)


def stud_stress(rotation: Values, depth: float, diameter: Floats, modulus: Floats, fy: Floats, bond: Values) -> Floats:
    """Return the stress in upright shear reinforcement that the punching crack crosses.

    This is equation 7.3-65 of the Model Code 2010. `bond` is the bond strength, and `depth` the effective depth.
    """
    return namespace(rotation).minimum(modulus * rotation / 6 * (1 + bond / fy * depth / diameter), fy)


def with_moment(force: Values, moment: Values, area: float) -> Values:
    """Return V (1 + e / b), the concentric force that is as severe in punching as this force with this moment.

    b is the diameter of a circle with the `area` inside the perimeter (Model Code 2010, equation 7.3-59).
    """
    return force + moment / np.sqrt(4 * area / np.pi)


def crushing_stress(fc: Values) -> Values:
    """Return the shear stress at which the struts beside a column crush, whatever the reinforcement."""
    return _root(fc)


def web_crushing_stress(fc: Values) -> Values:
    """Return the shear stress, over the effective depth, at which a web's struts at 45 degrees crush."""
    # The strength is reduced for cracking, and for brittleness above 30 MPa.
    strength_reduction = 0.55 * np.minimum((30e6 / fc) ** (1 / 3), 1.0)
    return strength_reduction * fc * LEVER / 2  # sin 45 cos 45 = 1 / 2
