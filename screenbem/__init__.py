"""Boundary elements for sound and radar scattering by thin sheets that branch and cross."""

from importlib import import_module
from typing import TYPE_CHECKING

from screenbem.errors import InputError, MeshError, ScreenbemError, ScreenbemWarning, SolverError

if TYPE_CHECKING:
    from screenbem.mesh.mesh import Mesh as Mesh
    from screenbem.topology.generalized import GeneralizedMesh as GeneralizedMesh
    from screenbem.topology.inflation import inflate as inflate
    from screenbem.topology.point_contacts import point_contacts as point_contacts

__version__ = "0.1.0"

# Public names load on first use, so that importing the package costs nothing.
_HOMES = {
    "Mesh": "mesh.mesh",
    "GeneralizedMesh": "topology.generalized",
    "inflate": "topology.inflation",
    "point_contacts": "topology.point_contacts",
}

__all__ = ["InputError", "MeshError", "ScreenbemError", "ScreenbemWarning", "SolverError"]
__all__ += _HOMES


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'screenbem' has no attribute {name!r}")
    return getattr(import_module(f"screenbem.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
