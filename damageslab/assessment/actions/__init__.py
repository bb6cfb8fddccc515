"""The loads of an assessment: their parts, patterns and combinations, and what they do to the elastic slab."""
