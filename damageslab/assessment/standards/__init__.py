"""One object for each code, which owns all that differs between codes."""
