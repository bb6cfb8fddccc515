"""The analyses to failure, their safety format, and what they may overrule."""
