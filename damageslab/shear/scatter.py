"""Random concrete as the shear formula sees it: averaged through the depth, and over each section."""

import numpy as np
from scipy.sparse import csr_array

from damageslab.mesh.scatter import UNIFORM, Factors
from damageslab.mesh.solid import Mesh


def section_factors(mesh: Mesh, scatter: Factors | None, weights: csr_array) -> Factors:
    """Return the geometric mean of the hexahedra's factors for each section.

    `weights` are those by which each section (row) takes its forces from the cells (columns). A section that
    meets no cell keeps the mean concrete.
    """
    if scatter is None:
        return UNIFORM
    cell, _ = mesh.elements
    shares = abs(weights)  # a fit along a line may give a cell a negative weight
    totals = shares.sum(axis=1).clip(1e-30)
    logarithms = (np.bincount(cell, np.log(factor).ravel() * mesh.heights) / mesh.depths for factor in scatter)
    return Factors(*(np.exp(shares @ by_cell / totals) for by_cell in logarithms))
