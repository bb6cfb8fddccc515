"""Fractiles and shares of independent samples, with confidence intervals that assume no shape of distribution."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from damageslab.runtime.arrays import Flags, Floats

CHARACTERISTIC = 0.05  # the share of all slabs that lie under the characteristic load
CONFIDENCE = 0.9  # of an interval, so that each of its two limits holds with 95%
_TAIL = (1 - CONFIDENCE) / 2
SAMPLES_FOR_FRACTILE = round(1 / CHARACTERISTIC) - 1
SAMPLES_FOR_LOWER_LIMIT = math.ceil(math.log(_TAIL) / math.log(1 - CHARACTERISTIC))


class Fractile(NamedTuple):
    """An estimate with its confidence interval. What the samples cannot tell is None."""

    value: float | None
    low: float | None
    high: float | None
    is_lower_bound: bool = False  # whether samples with an unknown load could raise the value


class Share(NamedTuple):
    """How many samples ended in one way, with the confidence interval of that share of all slabs."""

    samples: int
    share: float
    low: float
    high: float


def share_of(count: int, total: int) -> Share:
    """Return a share with Clopper and Pearson's interval."""
    from scipy.stats import binomtest

    low, high = binomtest(count, total).proportion_ci(CONFIDENCE)
    return Share(count, count / total, float(low), float(high))


def _at_rank(ordered: Floats, rank: float) -> float | None:
    """Return the value at a rank, counted from 1 and interpolated. There is none outside the samples or at infinity."""
    if not 1 <= rank <= len(ordered):
        return None
    below, above = float(ordered[math.floor(rank) - 1]), float(ordered[math.ceil(rank) - 1])
    return below + rank % 1 * (above - below) if math.isfinite(above) else None


@dataclass(frozen=True)
class LoadDistribution:
    """One load of every sample. Where it is not `known`, `loads` holds what the sample is known to have carried."""

    loads: Floats
    known: Flags
    sense: float = 1.0  # -1 if the loads are counted upward, or reversed
    is_mixed: bool = False  # whether some were reached the other way. Each is then counted in its own sense

    @property
    def mean(self) -> float | None:
        """Return the mean of the known loads."""
        return float(self.loads[self.known].mean()) if self.known.any() else None

    @property
    def cov(self) -> float | None:
        """Return the coefficient of variation of the known loads."""
        mean = self.mean
        return float(self.loads[self.known].std(ddof=1) / abs(mean)) if mean and self.known.sum() > 1 else None

    def fractile(self, share: float = CHARACTERISTIC) -> Fractile:
        """Return the load under which this share of all slabs lies, from the order of the samples.

        On average a share k / (n + 1) lies under the k-th of n samples. The number of samples under the true fractile
        is binomial, which gives the ranks of the two limits. An unknown load counts as the least that it could be for
        the value and the lower limit, and as infinite for the upper limit.
        """
        from scipy.stats import binom

        count = len(self.loads)
        least = np.sort(self.loads)
        most = np.sort(np.where(self.known, self.loads, np.inf))
        rank = round(share * (count + 1), 9)
        value = _at_rank(least, rank)
        low = _at_rank(least, binom.ppf(_TAIL, count, share))
        high = _at_rank(most, binom.ppf(1 - _TAIL, count, share) + 1)
        return Fractile(value, low, high, is_lower_bound=value != _at_rank(most, rank))
