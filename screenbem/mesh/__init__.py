"""Plain simplicial meshes: geometry, refinement and grading."""
