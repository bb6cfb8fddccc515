"""Steps whose cracks were still spreading when the corrections ran out."""

from slabs import small

import damageslab
from damageslab.solve import advancing


def test_an_unsettled_step_is_listed_and_warned_of_also_after_resuming(monkeypatch, tmp_path):
    case, seen = small(analysis={"steps": 6}), []
    assert damageslab.analyse(case).summary["unsettled_steps"] == []

    def interrupt(step):
        seen.append(step)
        if len(seen) == 5:
            raise KeyboardInterrupt

    monkeypatch.setattr(advancing, "MOST_CORRECTIONS", 0)
    unbroken = damageslab.analyse(case).summary
    assert unbroken["unsettled_steps"][0] < 5
    assert any(f"at the end of step {unbroken['unsettled_steps'][0]}" in text for text in unbroken["warnings"])
    damageslab.analyse(case, tmp_path, on_step=interrupt)
    assert damageslab.analyse(case, tmp_path, resume=True).summary == unbroken
