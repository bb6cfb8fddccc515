"""Cracks through the depth: vertical sections, the critical shear crack and its surface."""
