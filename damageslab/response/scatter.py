"""What a user should know about a run with random concrete."""

from collections.abc import Iterator

import numpy as np

from damageslab.case.schema import Case
from damageslab.mesh.scatter import element_factors, most_tensile_factor
from damageslab.mesh.solid import Mesh

ELEMENTS_PER_LENGTH = 2  # neighbours then correlate by 0.78
COARSE_SHARE = 0.05  # of the volume: a few coarse elements do not matter
ONE_SAMPLE = (
    "concrete.scatter: a run is one random slab, and another seed gives other loads. A study with samples gives their "
    "distribution. Anchorage, creep, shrinkage, the supports' stiffness and the hand methods use the mean concrete."
)
SMEARED = (
    "concrete.scatter: this law averages the cracks along bars, so the scatter moves the first crack but does not set "
    'the cracks apart. For single cracks, use law = "cdpm2".'
)


def _coarse_mesh_warnings(length: float, mesh: Mesh) -> Iterator[str]:
    """Yield a warning if the elements are too large to follow a field with this correlation length."""
    cell, _ = mesh.elements
    corners = mesh.plan.corners
    widths = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)[cell]
    volumes = mesh.plan.areas[cell] * mesh.heights
    limit = length / ELEMENTS_PER_LENGTH
    for key, sizes, word in (("mesh.size", widths, "wide"), ("mesh.layers", mesh.heights, "high")):
        if np.average(sizes > 1.01 * limit, weights=volumes) > COARSE_SHARE:
            yield (
                f"{key}: elements up to {sizes.max() * 1e3:.0f} mm {word} are too coarse for concrete.scatter.length. "
                f"They miss weak places, so the slab may seem too strong. Make them {limit * 1e3:.3g} mm or less."
            )


def scatter_warnings(case: Case, mesh: Mesh, has_bars: bool) -> Iterator[str]:
    """Yield the warnings about a case's random concrete, if it has any."""
    concrete = case.solved_concrete
    factors = element_factors(case, mesh)
    if not (concrete.scatter and factors):
        return
    yield ONE_SAMPLE
    if has_bars and case.analysis.kind == "nonlinear" and case.law == "rotating":
        yield SMEARED
    yield from _coarse_mesh_warnings(concrete.scatter.length, mesh)
    if np.any(factors.ft >= most_tensile_factor(concrete, factors.fc)):
        yield (
            "concrete.scatter: in places ft was lowered to 0.3 fc, over which the failure surface is not valid. Less "
            "scatter avoids this."
        )
