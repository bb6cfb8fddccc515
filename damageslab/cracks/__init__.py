"""From stored steps to crack fields and paths."""
