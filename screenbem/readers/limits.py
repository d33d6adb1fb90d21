"""How large an input may be. Beyond these limits it is refused before any work is done."""

from screenbem.errors import MeshError

MOST_BYTES = 2**31
MOST_CELLS = 10_000_000
# Three corners of its own for each cell, as in an STL file.
MOST_NODES = 3 * MOST_CELLS


def check_count(count: int, what: str, most: int = MOST_CELLS) -> int:
    """`count`, as a file states it, if it is plausible."""
    if count < 0:
        raise MeshError(f"it claims {count:,} {what}, so it is damaged")
    if count > most:
        raise MeshError(
            f"it claims {count:,} {what}, and the limit is {most:,}. "
            "It is damaged, or needs exporting with fewer cells"
        )
    return int(count)


def check_size(measure: float, size: float, dimension: int) -> None:
    """Refuse an edge length that would cut a length, area or volume into too many cells."""
    cells = measure / (1, 0.43, 0.2)[dimension - 1]
    for _ in range(dimension):
        cells /= size
    if cells > MOST_CELLS:
        raise MeshError(
            f"edges of {size:.3g} m would make about {cells:.2g} cells, and the limit is "
            f"{MOST_CELLS:,}. Check the unit, and give a larger size or a longer wave"
        )
