"""The concrete of each element, where it scatters about its mean."""

from dataclasses import replace

from constitutive import Concrete
from damageslab.mesh.scatter import Factors


def local_concrete(mean: Concrete, factors: Factors | None) -> Concrete:
    """Return the concrete with an array over the elements for each property that may vary, or else the `mean`."""
    if factors is None:
        return mean
    return replace(
        mean,
        E=mean.E * factors.E,
        ft=mean.ft * factors.ft,
        fc=mean.fc * factors.fc,
        Gf=mean.Gf * factors.Gf,
        Gc=mean.Gc * factors.Gf,
        peak_strain=mean.peak_strain * factors.peak_strain,
    )
