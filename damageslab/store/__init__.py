"""The files of a run, and `Result`."""
