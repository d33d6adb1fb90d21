"""A clean screen on its way to being a mesh, and the steps that size, fit and grade it."""
