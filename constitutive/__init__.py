"""Material laws as pure JAX functions of one point.

Tensors are six components in the order xx, yy, zz, xy, yz, xz, with engineering shear strains. Units are SI. The
functions of `concrete` and `steel` are elementwise, so they also take arrays of points on their trailing axes.
"""

import jax

from constitutive import concrete, driver, steel
from constitutive.checking import LawFault, check_law
from constitutive.fixed import Fixed
from constitutive.law import BlockLaw, ConcreteLaw, Damage, parameter
from constitutive.parameters import Band, Concrete
from constitutive.pointwise import in_blocks
from constitutive.principal import principal_strains
from constitutive.rotating import Rotating
from constitutive.steel import Steel

# A thin slab's bending energy is a small difference of large terms: single precision loses it.
jax.config.update("jax_enable_x64", True)

DEFAULT_LAW: BlockLaw = Rotating()

__all__ = [
    "DEFAULT_LAW",
    "Band",
    "BlockLaw",
    "Concrete",
    "ConcreteLaw",
    "Damage",
    "Fixed",
    "LawFault",
    "Rotating",
    "Steel",
    "check_law",
    "concrete",
    "driver",
    "in_blocks",
    "parameter",
    "principal_strains",
    "steel",
]
