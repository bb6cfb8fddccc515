"""The real bars of a slab as a code counts them: where they lie, how far they are anchored, and what they cross."""
