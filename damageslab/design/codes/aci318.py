"""ACI 318-19 in its SI form, for normal-weight concrete and deformed bars. `fc` is the specified strength f'c."""

import math

import numpy as np

from damageslab.runtime.arrays import Flags, Floats
from damageslab.sections.johansen import block_depth, plastic_moment

Values = Floats | float
MPA = 1e6
CRUSHING_STRAIN = 0.003  # 22.2.2.1
TRANSITION_STRAIN = 0.003  # from yield to a tension-controlled section, table 21.2.2
PHI_FLEXURE, PHI_SHEAR, PHI_BEARING, PHI_PLAIN = 0.9, 0.75, 0.65, 0.6  # table 21.2.1
MOST_FLEXURAL_YIELD, MOST_SHEAR_YIELD = 690e6, 420e6  # table 20.2.2.4(a)
CONTROL_DISTANCE = 0.5  # effective depths from the column or the last stud, 22.6.4


def root(fc: float) -> float:
    """√f'c as a stress, which counts up to 8.3 MPa in shear: 22.5.3.1 and 22.6.3.1."""
    return MPA * min(math.sqrt(fc / MPA), 8.3)


def beta_1(fc: float) -> float:
    """The stress block's depth over the compressed depth, table 22.2.2.4.3."""
    return 0.65 if fc >= 55 * MPA else min(0.85 - 0.05 * (fc - 28 * MPA) / (7 * MPA), 0.85)


def phi_flexure(strain: Values, yield_strain: Values) -> Floats:
    """By the net tensile strain, table 21.2.2."""
    return np.asarray(0.65 + 0.25 * np.clip((strain - yield_strain) / TRANSITION_STRAIN, 0, 1))


def bending_resistance(
    area: Values, depth: Values, fc: float, fy: Values, width: Values = 1.0, modulus: float = 200e9
) -> Floats:
    """phi Mn by 22.2 and 22.3. Steel beyond what yields before the concrete crushes is not counted.

    Past `maximum_steel`, phi drops and the result can fall as steel is added.
    """
    fy, per_depth = np.minimum(fy, MOST_FLEXURAL_YIELD), 0.85 * fc * width
    deepest = beta_1(fc) * depth * CRUSHING_STRAIN / (CRUSHING_STRAIN + fy / modulus)
    block = block_depth(area * fy, per_depth, deepest)
    strain = CRUSHING_STRAIN * (beta_1(fc) * depth / np.maximum(block, 1e-12) - 1)
    return np.asarray(phi_flexure(strain, fy / modulus) * plastic_moment(area * fy, depth, per_depth, deepest))


def maximum_steel(depth: Values, fc: float, fy: Values, width: Values = 1.0, modulus: float = 200e9) -> Floats:
    """The most that leaves a section tension-controlled, as slabs and beams must be: 7.3.3, 8.3.3 and 9.3.3."""
    fy = np.minimum(fy, MOST_FLEXURAL_YIELD)
    axis = depth * CRUSHING_STRAIN / (CRUSHING_STRAIN + fy / modulus + TRANSITION_STRAIN)
    return np.asarray(0.85 * fc * width * beta_1(fc) * axis / fy)


def plain_tensile_strength(fc: float) -> float:
    """phi times the stress of equation 14.5.2.1a. By 14.1.3, a suspended slab may not be of plain concrete."""
    return PHI_PLAIN * 0.42 * math.sqrt(fc * MPA)


def plain_shear_stress(fc: float) -> float:
    """phi times the stress of table 14.5.5.1(a), for concrete without bars."""
    return PHI_PLAIN * 0.11 * math.sqrt(fc * MPA)


def minimum_steel(thickness: Values) -> Values:
    """Per width of a slab: 7.6.1.1 and 8.6.1.1, and 24.4.3.2 across a one-way slab."""
    return 0.0018 * thickness


def minimum_beam_steel(depth: Values, fc: float, fy: Values) -> Floats:
    """Per width of the web, 9.6.1.2."""
    return np.asarray(max(0.25 * math.sqrt(fc * MPA), 1.4 * MPA) / np.minimum(fy, 550 * MPA) * depth)


def minimum_column_steel(stress: float, perimeter: float, sides: int, fy: float) -> float:
    """Per width over a column with a high shear stress, equation 8.6.1.2."""
    return 5 * stress * perimeter / (PHI_SHEAR * alpha_s(sides) * min(fy, MOST_FLEXURAL_YIELD))


def widest_spacing(thickness: Values, is_critical: Flags | bool) -> Floats:
    """Return the widest spacing of a slab's bars (7.7.2.3). It is less where a two-way slab is critical (8.7.2.2)."""
    return np.minimum(np.where(is_critical, 2, 3) * thickness, 0.45)


def development_length(diameter: Values, fy: Values, fc: float, confinement: Values, below: Values = 0.0) -> Floats:
    """ld of an uncoated straight bar without Ktr, equation 25.4.2.4a. `confinement` is cb."""
    top_bar = np.where(below > 0.3, 1.3, 1.0)
    small_bar = np.where(diameter < 0.0195, 0.8, 1.0)
    grade = np.where(fy <= 421 * MPA, 1.0, np.where(fy <= 552 * MPA, 1.15, 1.3))
    bond = 1.1 * root(fc) * np.minimum(confinement / diameter, 2.5)
    return np.asarray(np.maximum(fy * top_bar * small_bar * grade / bond * diameter, 0.3))


def hook_length(diameter: Values, fy: Values, fc: float, spacing: Values) -> Floats:
    """ldh of an uncoated standard hook with ample side cover, 25.4.3.1."""
    crowded = np.where(spacing >= 6 * diameter, 1.0, 1.6)
    concrete = min(fc / (105 * MPA) + 0.6, 1.0)
    length = fy * crowded * concrete / (23 * root(fc)) * (1e3 * diameter) ** 1.5 / 1e3
    return np.asarray(np.maximum(length, np.maximum(8 * diameter, 0.15)))


def bearing_factor(size: float, thickness: float, room: float = math.inf) -> float:
    """Return the root of A2 / A1 in table 22.8.3.2, with a spread of two to one."""
    return max(min(1 + 4 * thickness / size, room, 2.0), 1.0)


def cracking_torque(width: float, height: float, fc: float) -> float:
    """Tcr of a solid rectangle, table 22.7.5.1. The threshold Tth is a quarter of it."""
    return 0.33 * root(fc) * (width * height) ** 2 / (2 * (width + height))


def stirrup_spacings(depth: float, required: float, fc: float) -> tuple[float, float]:
    """Return the widest spacings along a beam and across it, table 9.7.6.2.2. `required` is Vs / (bw d)."""
    share = 1.0 if required <= 0.33 * root(fc) else 0.5
    return share * min(depth / 2, 0.6), share * min(depth, 0.6)


def size_factor(depth: Values) -> Floats:
    """lambda_s, equation 22.5.5.1.3."""
    return np.asarray(np.minimum(np.sqrt(2 / (1 + 4 * depth)), 1.0))


def shear_stress(depth: Values, ratio: Values, fc: float, axial: Values = 0.0) -> Floats:
    """Vc / (bw d) without stirrups, table 22.5.5.1(c). `axial` is Nu / Ag, negative in tension."""
    stress = 0.66 * size_factor(depth) * np.cbrt(ratio) * root(fc) + np.minimum(axial / 6, 0.05 * fc)
    return np.asarray(np.clip(stress, 0.0, 0.42 * root(fc)))


def minimum_stirrups(fc: float) -> float:
    """Av,min fyt / (bw s), table 9.6.3.4."""
    return max(0.062 * math.sqrt(fc * MPA), 0.35 * MPA)


def stirrup_stress(yield_stress: Values, ratio: Values, fc: float, axial: Values = 0.0) -> Floats:
    """(Vc + Vs) / (bw d) with at least the minimum stirrups: table 22.5.5.1(a, b), 22.5.8.5.3 and 22.5.1.2.

    `yield_stress` is Av fyt / (bw s), with fyt at most `MOST_SHEAR_YIELD`.
    """
    concrete = np.maximum(0.17, 0.66 * np.cbrt(ratio)) * root(fc) + np.minimum(axial / 6, 0.05 * fc)
    return np.asarray(np.clip(concrete, 0.0, 0.42 * root(fc)) + np.minimum(yield_stress, 0.66 * root(fc)))


def alpha_s(sides: int) -> int:
    """For a critical section with so many sides, 22.6.5.3."""
    return 10 * min(max(sides, 2), 4)


def punching_stress(depth: float, perimeter: float, side_ratio: float, sides: int, fc: float) -> float:
    """vc without shear reinforcement, table 22.6.5.2. `side_ratio` is the column's long side over its short one."""
    factor = min(0.33, 0.17 * (1 + 2 / side_ratio), 0.083 * (2 + alpha_s(sides) * depth / perimeter))
    return float(factor * size_factor(depth) * root(fc))


def moment_share(b1: float, b2: float) -> float:
    """gamma_v = 1 - gamma_f, equations 8.4.2.2.2 and 8.4.4.2.2. b1 is the critical section's size along the span."""
    return 1 - 1 / (1 + 2 / 3 * math.sqrt(b1 / b2))


def transfer_width(column: float, thickness: float) -> float:
    """bslab, over which bending takes the rest of a column's moment, table 8.4.2.2.3. It stops at a free edge."""
    return column + 3 * thickness


def stud_stress(row_area: float, spacing: float, perimeter: float, fy: float) -> float:
    """vs, equation 22.6.8.2."""
    return row_area * min(fy, MOST_SHEAR_YIELD) / (perimeter * spacing)


def minimum_stud_stress(fc: float) -> float:
    """Of vs, equation 22.6.8.3."""
    return 0.17 * math.sqrt(fc * MPA)


def studded_stress(unreinforced: float, of_studs: float, depth: float, spacing: float, fc: float) -> float:
    """vc + vs with headed studs, tables 22.6.6.1 and 22.6.6.3. Rows over d / 2 apart carry less, by 8.7.7.1.2."""
    concrete = min(0.25 * float(size_factor(depth)) * root(fc), unreinforced)
    return min(concrete + of_studs, (0.66 if spacing <= 0.5001 * depth else 0.5) * root(fc))


def outer_stress(depth: float, fc: float) -> float:
    """vc outside the studs, table 22.6.6.1."""
    return 0.17 * float(size_factor(depth)) * root(fc)
