"""Integrals of the Helmholtz kernel over cells and pairs of cells."""
