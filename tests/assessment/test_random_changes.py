"""A few of the random slabs of `benchmarks/random_assessments.py`."""

import pytest
from hypothesis import HealthCheck, Phase, given, seed, settings
from random_assessments import findings, trials


@pytest.mark.slow
@pytest.mark.parametrize("number", [1, 2])
def test_no_change_for_the_worse_helps_and_no_slight_change_matters(number):
    @seed(number)
    @settings(
        max_examples=5, deadline=None, database=None, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
    )
    @given(trials)
    def holds(trial):
        for code, change, moved in findings(trial):
            assert [text for text, is_explained in moved if not is_explained] == [], (code, change)

    holds()
