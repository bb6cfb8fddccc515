"""Study files, sweeps, workers and their tables."""

from functools import partial

from damageslab.released.moved import moved_module

__getattr__ = partial(moved_module, __name__)
