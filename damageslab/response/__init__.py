"""What a converged state means: section forces, coefficients, events and warnings."""
