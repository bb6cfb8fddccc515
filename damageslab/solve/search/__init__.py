"""The search for equilibrium of the implicit solver, which the host runs in Python and a device compiles."""
