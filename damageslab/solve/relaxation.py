"""Damping for corrections of the softening that swing to and fro.

In a section that is stretched through its whole depth, a small tilt decides which bars hold the cracks. Full
corrections may then overshoot for ever.
"""

import numpy as np

from damageslab.runtime.arrays import Floats

LEAST_SHARE = 0.05  # of a correction
RECOVERY = 1.2  # by which the share grows after a correction that went the same way as the last


class Relaxation:
    """Follows the corrections of one step, and halves the share that it takes of them whenever they turn back."""

    def __init__(self) -> None:
        self.share = 1.0
        self.last_correction: Floats | None = None

    def damped(self, assumed: Floats | None, found: Floats) -> Floats | None:
        """Return the crack strain to assume next, or None if that is the one found."""
        if assumed is None:
            return None
        correction = found - assumed
        if self.last_correction is not None and np.vdot(correction, self.last_correction) < 0:
            self.share = max(self.share / 2, LEAST_SHARE)
        else:
            self.share = min(RECOVERY * self.share, 1.0)
        self.last_correction = correction
        return None if self.share == 1 else assumed + self.share * correction
