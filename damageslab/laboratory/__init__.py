"""Test files, measured curves, checks, the gate and their report."""
