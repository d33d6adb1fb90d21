"""Dense and hierarchical linear algebra. Knows nothing of meshes or physics."""
