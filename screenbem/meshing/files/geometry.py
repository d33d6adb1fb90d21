"""Reading a geometry, given as a shipped name or a path, into its `Contents`."""

import difflib
import hashlib
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from screenbem.arrays import real_number
from screenbem.errors import InputError, MeshError, warn
from screenbem.meshing import shipped
from screenbem.meshing.files import gmsh_models, scripts
from screenbem.meshing.files.gmsh_models import GmshModel, Sizes
from screenbem.meshing.limits import MeshLimit
from screenbem.readers.contents import Contents
from screenbem.readers.decoding import text
from screenbem.readers.limits import MOST_BYTES
from screenbem.readers.parsing import READERS, parsed
from screenbem.units import metres_in, unit_of

Geometry = str | os.PathLike[str]


class GeometryFile:
    """A file or a shipped geometry, read once. A shipped name wins over a file of that name.

    A Gmsh model is meshed throughout its volume if it has one of the groups `fracture`.

    Attributes:
        metres: the length of the file's unit.
        model: the Gmsh model of a script or a CAD file; None for a mesh file.
    """

    def __init__(self, source: Geometry, unit: str, fracture: Sequence[str] = ()) -> None:
        if not isinstance(source, str | os.PathLike):
            raise InputError(
                "the source must be a shipped geometry's name or a path, not "
                + type(source).__name__
            )
        self.name, self.metres = os.fsdecode(source), metres_in(unit)
        # Unlike `Path.expanduser`, this never raises.
        self._path = shipped.paths().get(self.name) or Path(os.path.expanduser(self.name))  # noqa: PTH111
        self._suffix, self.model = self._path.suffix.lower(), None
        with naming(self.name):
            self._data = _bytes_of(self._path, self.name)
            if self._suffix in gmsh_models.SUFFIXES:
                self.model = GmshModel(self._path, self._data, self.metres, fracture)

    def contents(self, sizes: Sizes, limit: MeshLimit) -> Contents:
        """The cells in the file's unit. A script or a CAD file is meshed anew with `sizes`."""
        found = (
            self.model.contents(sizes, limit) if self.model else parsed(self._data, self._suffix)
        )
        return replace(found, warnings=(*found.warnings, *_unit_warnings(found.unit, self.metres)))

    def warn_of(self, sentences: Iterable[str]) -> None:
        """Issue each of `sentences` as a warning about this geometry."""
        for sentence in sentences:
            warn(f"{self.name}: {sentence}")

    def digest(self) -> str:
        """A SHA-256 digest of the file, and for a script also of the files that it names."""
        named = scripts.with_named_files(self._path)[1:] if self._suffix == ".geo" else []
        parts = (
            hashlib.sha256(data).digest() for data in (self._data, *map(Path.read_bytes, named))
        )
        return hashlib.sha256(b"".join(parts)).hexdigest()


def checked_length(length: float | None, name: str) -> float | None:
    """`length` as a positive number of metres, or None; else raise `InputError`."""
    if length is not None and real_number(length, name) <= 0:
        raise InputError(f"{name} must be a positive length in metres, not {length!r}")
    return None if length is None else float(length)


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the geometry's name before each `MeshError` raised within."""
    try:
        yield
    except MeshError as error:
        raise type(error)(f"{name}: {error}") from error.__cause__


def _unit_warnings(declared: float | None, metres: float) -> list[str]:
    """A warning if the file declares another unit than the one that it was read in."""
    if declared is None or math.isclose(declared, metres, rel_tol=1e-6):
        return []
    name = unit_of(declared)
    return [
        f"The file declares its lengths in {name or f'units of {declared:g} m'}, but one unit "
        f"was taken as {metres:g} m. If the file is right, "
        + (f"give the unit {name}." if name else "export it in metres or millimetres.")
    ]


def _bytes_of(path: Path, name: str) -> bytes:
    suffixes = [*READERS, *gmsh_models.SUFFIXES]
    try:
        if not path.exists():
            if path.suffix:
                raise MeshError("there is no such file")
            names = list(shipped.paths())
            close = difflib.get_close_matches(name.lower(), names, n=1)
            raise MeshError(
                "there is no such file or shipped geometry. "
                + "".join(f"Did you mean {guess}? " for guess in close)
                + f"The geometries are {', '.join(names)}"
            )
        if not path.is_file():
            raise MeshError("it is a folder or a device, not a file")
        if path.suffix.lower() not in suffixes:
            raise MeshError(f"the suffix {path.suffix!r} is not one of {', '.join(suffixes)}")
        if (size := path.stat().st_size) > MOST_BYTES:
            raise MeshError(f"it has {size:,} bytes, and the limit is {MOST_BYTES:,}")
        data = path.read_bytes()
    except OSError as cause:
        raise MeshError(f"it cannot be read: {cause.strerror}") from None
    if len(data) < 4096 and not text.plain(data).strip():
        raise MeshError("the file is empty")
    return data
