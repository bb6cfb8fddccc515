"""How well the failure loads of laboratory tests are predicted. docs/validation.md has the same figures."""

from typing import NamedTuple


class Record(NamedTuple):
    """The statistics of measured over computed failure load, for one mode of failure."""

    tests: int
    mean: float
    scatter: float
    least: float


RECORDS = {
    "flexure": Record(4, 1.06, 0.05, 1.01),
    "punching": Record(120, 1.08, 0.14, 0.72),
    "one_way_shear": Record(64, 1.01, 0.094, 0.80),
}
# Without the series that the punching constants were fitted on, which would flatter the scatter.
UNFITTED_RECORDS = RECORDS | {"punching": Record(65, 1.06, 0.156, 0.72)}
# Where the elements find the failure. docs/shear-cracks.md has these.
CRACK_RECORDS = {"punching": Record(15, 1.13, 0.149, 0.80), "one_way_shear": Record(16, 1.09, 0.148, 0.88)}
