"""Gmsh's MSH 2.2 and 4.1, as text or binary.

meshio fails on files saved with `SaveAll` and keeps one group for each cell, and Gmsh itself
needs system libraries and runs what it does not recognise.
"""

from screenbem.readers.contents import Contents
from screenbem.readers.formats.msh import version2, version4
from screenbem.readers.formats.msh.sections import Sections


def read(data: bytes) -> Contents:
    """The nodes, cells and physical groups of an MSH file."""
    sections = Sections(data)
    return (version2 if sections.version.startswith("2") else version4).read(sections)
