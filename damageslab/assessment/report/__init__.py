"""An assessment as a calculation that a second engineer can follow."""
