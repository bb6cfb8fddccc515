"""The shear check: the critical shear crack criteria, with the forces and rotations of our own solution."""
