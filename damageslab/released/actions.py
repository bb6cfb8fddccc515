"""`damageslab.case.actions`, which held the tables of supports and of loads."""

from damageslab.case.loads import LOAD_KEYS, Load
from damageslab.case.outline import LINE_WIDTH
from damageslab.case.supports import SUPPORT_KEYS, Support

__all__ = ["LINE_WIDTH", "LOAD_KEYS", "SUPPORT_KEYS", "Load", "Support"]
