"""From files and Gmsh to a clean mesh."""
