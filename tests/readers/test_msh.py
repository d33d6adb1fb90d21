"""MSH files that Gmsh writes, against what Gmsh says they hold."""

from pathlib import Path

import numpy as np
import pytest
from files import run_python, signature
from pytest import approx

import screenbem as sb
from screenbem.readers.parsing import parsed

# One straight cell of every type, with its nodes where Gmsh's reference element has them.
EVERY_TYPE = """
import gmsh
import numpy as np
gmsh.initialize()
mesh = gmsh.model.mesh
families = "Line Triangle Quadrangle Tetrahedron Pyramid Prism Hexahedron".split()
for family in families:
    for order in range(1, 7):
        for serendipity in (False, True):
            gmsh.clear()
            linear = mesh.getElementType(family, 1)
            _, dimension, _, count, local, _ = mesh.getElementProperties(linear)
            points = np.zeros((count, 3))
            points[:, :dimension] = local.reshape(count, -1)
            gmsh.model.addDiscreteEntity(dimension, 1)
            mesh.addNodes(dimension, 1, range(1, count + 1), points.ravel())
            mesh.addElementsByType(1, linear, [], range(1, count + 1))
            gmsh.option.setNumber("Mesh.SecondOrderIncomplete", serendipity)
            mesh.setOrder(order)
            gmsh.option.setNumber("Mesh.MshFileVersion", 2.2 if order % 2 else 4.1)
            gmsh.option.setNumber("Mesh.Binary", order % 4 < 2)
            gmsh.write(f"{family}-{order}-{serendipity}.msh")
"""
# A 2 by 1 by 1 box, saved in every way that adds something to the plain mesh.
BOX = """
gmsh.clear()
gmsh.model.occ.addBox(0, 0, 0, 2, 1, 1)
gmsh.model.occ.synchronize()
mesh.setPeriodic(2, [2], [1], [1, 0, 0, 2, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1])
gmsh.model.addPhysicalGroup(2, [1, 2], name="ends")
gmsh.model.addPhysicalGroup(2, range(1, 7), 7)
gmsh.model.addPhysicalGroup(3, [1], name="body")
gmsh.option.setNumber("Mesh.MeshSizeMax", 0.4)
mesh.generate(3)
nodes, points, _ = mesh.getNodes()
places = np.zeros((int(nodes.max()) + 1, 3))
places[nodes] = points.reshape(-1, 3)
np.savez("box", **{str(d): places[mesh.getElements(d)[2][0]].reshape(-1, d + 1, 3) for d in (2, 3)})
def save(name, **options):
    for key, value in options.items():
        gmsh.option.setNumber("Mesh." + key, value)
    for version in (2.2, 4.1):
        for binary in (0, 1):
            gmsh.option.setNumber("Mesh.MshFileVersion", version)
            gmsh.option.setNumber("Mesh.Binary", binary)
            gmsh.write(f"{name}-{version}-{binary}.msh")
save("periodic")
save("parametric", SaveParametric=1)
gmsh.option.setNumber("Mesh.PartitionCreateGhostCells", 1)
mesh.partition(3)
save("partitioned", SaveParametric=0)
save("all", SaveAll=1)
save("walls", PartitionOldStyleMsh2=0)
save("split", SaveAll=0, PartitionSplitMeshFiles=1)
"""
FLAVOURS = ["2.2-0", "2.2-1", "4.1-0", "4.1-1"]
# The corners, and the lengths of the edges of Gmsh's reference elements, squared.
SHAPES = {
    "Line": (2, [4]),
    "Triangle": (3, [1, 1, 2]),
    "Quadrangle": (4, [4] * 4),
    "Tetrahedron": (4, [1, 1, 1, 2, 2, 2]),
    "Pyramid": (5, [3] * 4 + [4] * 4),
    "Prism": (6, [1] * 4 + [2] * 2 + [4] * 3),
    "Hexahedron": (8, [4] * 12),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("msh")
    run_python(EVERY_TYPE + BOX, folder)
    return folder


@pytest.mark.parametrize("family", SHAPES)
def test_arcs_run_along_the_edges_at_every_order(folder, family):
    corners, squares = SHAPES[family]
    for order in range(1, 7):
        for serendipity in (False, True):
            contents = parsed((folder / f"{family}-{order}-{serendipity}.msh").read_bytes(), ".msh")
            (block,) = contents.blocks
            assert block.corners.shape == (1, corners)
            if order == 1:
                assert block.arcs is None
                continue
            arcs = contents.vertices[block.arcs]
            even = np.linspace(arcs[:, 0], arcs[:, -1], order + 1, axis=1)
            assert arcs == approx(even, abs=1e-6)
            assert np.sort(((arcs[:, 0] - arcs[:, -1]) ** 2).sum(axis=1)) == approx(squares)


def centres(cells):
    """The centres of cells (cells, corners, 3), in an order of their own."""
    points = cells.mean(axis=1)
    return points[np.argsort(points @ [1, np.e, np.pi])]


def cells_of(contents, dimension):
    blocks = [block.corners for block in contents.blocks if block.dimension == dimension]
    return contents.vertices[np.vstack(blocks)]


@pytest.mark.parametrize("flavour", FLAVOURS)
@pytest.mark.parametrize("name", ["periodic", "parametric", "partitioned", "all", "walls"])
def test_only_the_cells_of_the_model_are_read(folder, name, flavour):
    contents = parsed((folder / f"{name}-{flavour}.msh").read_bytes(), ".msh")
    for dimension, cells in np.load(folder / "box.npz").items():
        assert centres(cells_of(contents, int(dimension))) == approx(centres(cells))
    assert not contents.warnings


@pytest.mark.parametrize("flavour", FLAVOURS)
@pytest.mark.parametrize(("group", "right"), [("ends", (2, 8)), (7, (10, 0)), ("body", (10, 0))])
def test_groups_outlive_partitioning(folder, flavour, group, right):
    mesh = sb.load_mesh(folder / f"partitioned-{flavour}.msh", groups=[group])
    assert signature(mesh) == approx((*right, 0))


@pytest.mark.parametrize("flavour", FLAVOURS)
def test_the_files_of_a_split_mesh_hold_each_cell_once_and_say_so(folder, flavour):
    parts = [parsed(path.read_bytes(), ".msh") for path in folder.glob(f"split-{flavour}_*")]
    cells = np.vstack([cells_of(part, 3) for part in parts])
    assert centres(cells) == approx(centres(np.load(folder / "box.npz")["3"]))
    assert all("one part of a partitioned mesh" in part.warnings[0] for part in parts)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"2.2 0 8", b"4 0 8", "version 4 .* Save it as"),
        (b"\n9 2 2", b"\n9 34 2", "type 34 is not supported"),
        (b"\n9 2 2", b"\n9 3 2", "element 9 has the wrong number of nodes"),
        (b"$Elements", b"$Elements\n0\n$EndElements\n$Elements", "two .Elements"),
    ],
)
def test_refusals(old, new, cause):
    sample = Path(__file__).parents[1] / "data/inputs/msh22_parametric.msh"
    with pytest.raises(sb.MeshError, match=cause):
        parsed(sample.read_bytes().replace(old, new), ".msh")
