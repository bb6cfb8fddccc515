"""Fractiles and their intervals, against known distributions and SciPy's own test of a quantile."""

import numpy as np
import pytest
from scipy import stats

from damageslab.studies.fractiles import LoadDistribution, share_of

TRIALS = 1500
ERROR = 3 * np.sqrt(0.05 * 0.95 / TRIALS)  # three standard errors of a share of 5%


def all_known(loads):
    return LoadDistribution(np.array(loads, dtype=float), np.ones(len(loads), dtype=bool))


@pytest.mark.parametrize("count", [59, 100, 333])
@pytest.mark.parametrize("share", [0.05, 0.5])
def test_the_interval_is_that_of_scipy(count, share):
    loads = np.random.default_rng(count).random(count)
    found = all_known(loads).fractile(share)
    assert (found.low, found.high) == tuple(stats.quantile_test(loads, p=share).confidence_interval(0.9))
    assert found.value == pytest.approx(np.quantile(loads, share, method="weibull")) and not found.is_lower_bound


@pytest.mark.parametrize("truth", [stats.weibull_min(5), stats.lognorm(0.2)], ids=["weibull", "lognormal"])
def test_each_limit_holds_with_95_percent_and_the_estimate_is_unbiased(truth):
    loads = truth.rvs((TRIALS, 100), random_state=0)
    value, low, high, _ = np.array([all_known(row).fractile() for row in loads]).T
    assert np.mean(low > truth.ppf(0.05)) < 0.05 + ERROR and np.mean(high < truth.ppf(0.05)) < 0.05 + ERROR
    assert stats.ttest_1samp(truth.cdf(value), 0.05).pvalue > 1e-3


def test_weak_samples_that_stop_early_never_raise_the_fractile():
    random = np.random.default_rng(1)
    for _ in range(100):
        loads = random.weibull(5, 100)
        known = random.random(100) < np.where(loads < 0.7, 0.5, 0.95)
        whole = all_known(loads).fractile()
        cut = LoadDistribution(np.where(known, loads, loads * random.random(100)), known).fractile()
        assert cut.value <= whole.value and cut.low <= whole.low and (cut.high is None or cut.high >= whole.high)
        assert cut.is_lower_bound or cut.value == whole.value


def test_strong_samples_that_stop_early_change_nothing():
    loads = np.arange(1.0, 101)
    assert LoadDistribution(np.minimum(loads, 50), loads <= 50).fractile() == all_known(loads).fractile()


def test_too_few_samples_give_no_figure():
    """The least of n lies under the fractile with 1 - 0.95^n, which passes 95% at n = 59."""
    assert all_known(range(18)).fractile().value is None and all_known(range(19)).fractile().value == 0
    assert all_known(range(58)).fractile().low is None and all_known(range(59)).fractile().low == 0


def test_a_mode_that_every_sample_has_may_still_be_absent_in_some():
    assert share_of(100, 100) == pytest.approx((100, 1, 0.05 ** (1 / 100), 1))
