"""The case file: schema, units, drawings and messages."""

from functools import partial

from damageslab.released.moved import moved_module

__getattr__ = partial(moved_module, __name__)
