"""Random concrete on a mesh. Each hexahedron takes the lognormal fields' values at its centre."""

from typing import NamedTuple

import numpy as np

from damageslab.case.schema import Case
from damageslab.case.tables.materials import MOST_TENSILE_SHARE, Concrete, peak_strain_at
from damageslab.case.tables.scatter import PROPERTIES, Scatter, log_deviation
from damageslab.geometry.random_field import gaussian_field
from damageslab.mesh.solid import Mesh
from damageslab.runtime.arrays import Floats, Vector

SHARED = 0  # the stream of the field that all properties share. Their own fields follow it


class Factors(NamedTuple):
    """The concrete's properties at some places, each over the value in `[concrete]`."""

    ft: Vector
    fc: Vector
    E: Vector
    Gf: Vector
    peak_strain: Vector


UNIFORM = Factors(1.0, 1.0, 1.0, 1.0, 1.0)


def lognormal_fields(scatter: Scatter, points: Floats, heights: Floats) -> dict[str, Floats]:
    """Return a field with a mean of 1 for each property, at each point in plan (row) and each height (column)."""
    shared = gaussian_field(points, heights, scatter.length, scatter.seed, SHARED)
    fields = dict.fromkeys(PROPERTIES, np.ones_like(shared))
    for name in scatter.varied:
        own = gaussian_field(points, heights, scatter.length, scatter.seed, SHARED + 1 + PROPERTIES.index(name))
        normal = np.sqrt(scatter.correlation) * shared + np.sqrt(1 - scatter.correlation) * own
        deviation = log_deviation(scatter.variation(name))
        fields[name] = np.exp(deviation * normal - deviation**2 / 2)
    return fields


def most_tensile_factor(concrete: Concrete, fc_factor: Floats) -> Floats:
    """Return the largest factor on ft for which the failure surface is valid, where fc has this factor."""
    return MOST_TENSILE_SHARE * concrete.fc / concrete.tensile_strength * fc_factor


def element_factors(case: Case, mesh: Mesh) -> Factors | None:
    """Return the factors of each hexahedron, or None if the concrete has no scatter."""
    concrete = case.solved_concrete
    if not concrete.scatter:
        return None
    heights = (mesh.levels[:-1] + mesh.levels[1:]) / 2
    fields = lognormal_fields(concrete.scatter, mesh.plan.centres, heights)
    ft, fc, E, Gf = (fields[name][mesh.elements] for name in PROPERTIES)
    ft = np.minimum(ft, most_tensile_factor(concrete, fc))
    peak_strains = np.array([peak_strain_at(concrete.fc * factor) for factor in fc.tolist()])
    return Factors(ft, fc, E, Gf, peak_strains / concrete.peak_strain)


def mean_properties(concrete: Concrete) -> dict[str, float]:
    """Return the means of the `PROPERTIES` in SI, with the table's defaults filled in."""
    means = concrete.tensile_strength, concrete.fc, concrete.modulus, concrete.fracture_energy
    return dict(zip(PROPERTIES, means, strict=True))


def element_properties(case: Case, mesh: Mesh) -> dict[str, Floats]:
    """Return ft, fc, E and Gf of each hexahedron in SI, or nothing if the concrete has no scatter."""
    factors = element_factors(case, mesh)
    if factors is None:
        return {}
    return {name: mean * getattr(factors, name) for name, mean in mean_properties(case.solved_concrete).items()}
