"""From a name or a path to the cells that it holds, through Gmsh where that is needed."""
