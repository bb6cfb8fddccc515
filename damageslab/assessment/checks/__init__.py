"""The checks of an assessment. Each gives a result, or a gap that says why it has none."""
