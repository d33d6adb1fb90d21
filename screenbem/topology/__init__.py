"""Generalized meshes: subfacets, boundary, fracture and inflation."""
