"""The codes' punching checks, at every column, wall end and concentrated load."""
