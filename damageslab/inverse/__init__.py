"""Gradients of an analysis, and what they are for: ranking inputs, fitting a test, and the least steel."""
