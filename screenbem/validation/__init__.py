"""Independent checks: exact solutions, and volume meshes against surface meshes."""
