"""The integrals over triangles in 3D. Each kernel has a file, and all share `double_loop`."""
