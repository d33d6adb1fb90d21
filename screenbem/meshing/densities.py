"""How many cells an edge length makes, and how many a shape or a wave needs. No NumPy."""

# By dimension: the measure of a cell with unit edges, and the cells that resolve a simple shape.
_UNIT_CELL = {1: 1.0, 2: 0.433, 3: 0.2}
_CELLS_OF_A_SHAPE = {1: 120, 2: 700, 3: 4000}

# Edges per wavelength by dimension: for a mesh as given, and for a fitted one that aims at 1%.
EDGES_PER_WAVELENGTH = {1: 10, 2: 10, 3: 10}
FINE_EDGES_PER_WAVELENGTH = {1: 20, 2: 10, 3: 10}


def cells_for(measure: float, size: float, dimension: int) -> float:
    """About how many cells with edges of `size` fill a length, area or volume."""
    cells = measure / _UNIT_CELL[dimension]
    for _ in range(dimension):  # A power could overflow.
        cells /= size
    return cells


def size_for(measure: float, cells: float, dimension: int) -> float:
    """The edge length at which so many `cells` fill a length, area or volume."""
    return float((measure / _UNIT_CELL[dimension] / cells) ** (1 / dimension))


def shape_size(measure: float, dimension: int) -> float:
    """The edge length that a shape needs, however long the wave."""
    return size_for(measure, _CELLS_OF_A_SHAPE[dimension], dimension)
