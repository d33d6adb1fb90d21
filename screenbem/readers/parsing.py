"""Choosing the reader for a file, and checking what it returns."""

import math
from dataclasses import replace
from importlib import import_module

import numpy as np

from screenbem.errors import MeshError
from screenbem.readers.contents import Contents, check_indices
from screenbem.readers.decoding import text
from screenbem.readers.limits import check_count

# The module in `formats` that reads each suffix.
READERS = {".msh": "msh", ".stl": "stl", ".obj": "obj", ".ply": "ply", ".off": "off"}
READERS |= {".vtk": "vtk.legacy", ".vtu": "vtk.unstructured", ".inp": "abaqus", ".unv": "unv"}
READERS |= dict.fromkeys([".nas", ".bdf", ".fem", ".dat"], "nastran")
# Beyond this, squares and products of coordinates overflow.
_FARTHEST = 1e30


def parsed(data: bytes, suffix: str) -> Contents:
    """What a mesh file holds. `suffix` is one of `READERS`; any fault is a `MeshError`."""
    reader = import_module(f"screenbem.readers.formats.{READERS[suffix]}")
    try:
        with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
            contents = reader.read(data)
    except MeshError as error:
        raise MeshError(f"{error}{_true_format(data, suffix)}") from None
    except (ValueError, IndexError, KeyError, OverflowError) as cause:
        hint = _true_format(data, suffix)
        raise MeshError(f"it is damaged, or not in the {suffix} format ({cause}){hint}") from cause
    return _checked(contents)


_SIGNATURES = {
    b"$meshformat": ".msh",
    b"ply": ".ply",
    b"off": ".off",
    b"solid": ".stl",
    b"# vtk": ".vtk",
    b"iso-10303": ".step",
    b"dbrep": ".brep",
    b"*heading": ".inp",
    b"<!doctype html": ".html",
    b"<html": ".html",
    b"pk\3\4": ".zip",
    b"\x1f\x8b": ".gz",
}


def _true_format(data: bytes, suffix: str) -> str:
    head = text.narrowed(data[:256]).lstrip().lower()
    if head.startswith(b"version https://git-lfs"):
        return ". It is a Git LFS pointer; fetch the real file with `git lfs pull`"
    for signature, kind in _SIGNATURES.items():
        if head.startswith(signature) and kind != suffix:
            return f". It looks like a {kind} file under the wrong suffix"
    return ""


def _checked(contents: Contents) -> Contents:
    blocks = [block for block in contents.blocks if len(block.corners)]
    check_count(sum(len(block.corners) for block in blocks), "cells")
    count = len(contents.vertices)
    for block in blocks:
        check_indices(block.corners, count)
        if block.arcs is not None:
            check_indices(block.arcs, count)
    if (
        not -_FARTHEST
        < contents.vertices.min(initial=0)
        <= contents.vertices.max(initial=0)
        < _FARTHEST
    ):
        wrong = np.argwhere(~(abs(contents.vertices) < _FARTHEST))
        value = contents.vertices[tuple(wrong[0])]
        raise MeshError(
            f"vertex {wrong[0, 0] + 1:,} of {count:,} has the coordinate "
            f"{'NaN' if math.isnan(value) else value}; coordinates must be finite and below "
            f"{_FARTHEST:g}"
        )
    return replace(contents, blocks=blocks)
