"""The drawings of a vertical section and of the critical crack in three dimensions."""
