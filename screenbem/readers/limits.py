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
