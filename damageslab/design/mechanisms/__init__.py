"""The yield lines of any slab, by discontinuity layout optimisation (Gilbert, He, Smith and Le, 2014)."""
