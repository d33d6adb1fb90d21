"""The integrals over segments in 2D."""
