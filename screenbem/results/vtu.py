"""A generalized mesh as VTU, for ParaView."""

from pathlib import Path

import meshio
import numpy as np
from numpy.typing import ArrayLike

from screenbem.arrays import Array, magnitude
from screenbem.results.files import replacing
from screenbem.topology.generalized import GeneralizedMesh


def write_vtu(
    mesh: GeneralizedMesh,
    values: dict[str, Array],
    path: Path,
    on_elements: dict[str, Array] | None = None,
) -> None:
    """Write one point for each generalized vertex, so that `values` can jump across a crack."""
    vertices = mesh.subfacets(0)
    data: dict[str, Array] = {}
    for name, field in values.items():
        if np.iscomplexobj(field):
            size = magnitude(field)
            data |= {f"{name}_real": field.real, f"{name}_imag": field.imag, f"{name}_abs": size}
        else:
            data[name] = field if field.ndim == 1 else _in_space(field)
    cells = {1: "line", 2: "triangle", 3: "tetra"}[mesh.dimension], vertices.local_to_global.copy()
    points = _in_space(mesh.vertices[vertices.simplices[:, 0]])
    cell_data: dict[str, list[ArrayLike]] = {
        name: [field] for name, field in (on_elements or {}).items()
    }
    with replacing(path) as draft:
        meshio.write(draft, meshio.Mesh(points, [cells], data, cell_data), "vtu")


def _in_space(vectors: Array) -> Array:
    return np.pad(vectors, ((0, 0), (0, 3 - vectors.shape[1])))
