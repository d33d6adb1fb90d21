"""Universal files give the right cells, groups and unit, or a refusal that names the record."""

import numpy as np
import pytest
from finite_element_files import (
    ELEMENTS,
    INPUTS,
    PLATE,
    assert_is_element,
    corners_of,
    group_sizes,
    write_with_gmsh,
)
from pytest import approx

import screenbem as sb
from screenbem.readers.formats import unv

# The format has no pyramids, and Gmsh writes none.
WRITTEN = [name for name in ELEMENTS if not name.startswith("pyramid")]


def dataset(number, *records):
    lines = [r if isinstance(r, str) else "".join(f"{x:10}" for x in r) for r in records]
    return "\n".join(["    -1", f"{number:>6}", *lines, "    -1\n"])


def nodes(points, number=2411):
    return dataset(number, *(r for n, p in enumerate(points, 1) for r in ([n, 1, 1, 11], p)))


def element(descriptor, count, label=1):
    beam = [[0, 0, 0]] if descriptor < 40 else []
    return dataset(2412, [label, descriptor, 1, 1, 7, count], *beam, range(1, count + 1))


def system(origin):
    return dataset(2420, [1], "Part", [1, 0, 8], "CS1", *np.eye(3), origin)


def read(*datasets):
    return unv.read("".join(datasets).encode())


def test_samples():
    membrane = unv.read((INPUTS / "unv_membrane_quad_71.unv").read_bytes())
    assert corners_of(membrane) == approx(PLATE) and membrane.unit is None
    millimetres = unv.read((INPUTS / "unv_units_mm.unv").read_bytes())
    assert corners_of(millimetres) == approx(1000 * PLATE) and millimetres.unit == 1e-3


@pytest.fixture(scope="module")
def gmsh_files(tmp_path_factory):
    return write_with_gmsh(tmp_path_factory.mktemp("unv"), WRITTEN, ".unv")


@pytest.mark.parametrize("name", WRITTEN)
def test_elements_as_gmsh_writes_them(gmsh_files, name):
    contents = unv.read((gmsh_files / f"{name}-1.unv").read_bytes())
    assert_is_element(contents, name)
    assert not contents.warnings


@pytest.mark.parametrize(
    ("descriptor", "count", "corners", "last_arc"),
    [
        (11, 2, [0, 1], None),
        (22, 3, [0, 2], [0, 1, 2]),
        (74, 3, [0, 1, 2], None),
        (42, 7, [0, 2, 4], [4, 5, 0]),
        (93, 9, [0, 3, 6], [6, 7, 8, 0]),
        (75, 8, [0, 2, 4, 6], [6, 7, 0]),
        (66, 12, [0, 3, 6, 9], [9, 10, 11, 0]),
        (101, 6, [0, 1, 2, 3, 4, 5], None),
        (105, 16, [0, 2, 4, 6, 8, 10, 12, 14], [14, 15, 8]),
        (114, 13, [0, 2, 4, 6, 12], [6, 11, 12]),
        (117, 32, [0, 3, 6, 9, 20, 23, 26, 29], [9, 15, 19, 29]),
    ],
)
def test_descriptors(descriptor, count, corners, last_arc):
    (block,) = read(nodes(np.zeros((count, 3))), element(descriptor, count)).blocks
    assert block.corners.tolist() == [corners]
    assert (block.arcs if last_arc is None else block.arcs[-1].tolist()) == last_arc


@pytest.mark.parametrize(
    "datasets",
    [
        [nodes(PLATE, 15), dataset(71, [1, 5, 94, 1, 1, 7, 4], [1, 2, 3, 4])],
        [nodes(PLATE, 781), dataset(780, [1, 94, 1, 1, 1, 1, 7, 4], [1, 2, 3, 4])],
    ],
)
def test_older_datasets(datasets):
    group = dataset(2430, [1, 0, 0, 0, 0, 0, 0, 2], "old", [7, 3, 8, 1])
    contents = read(dataset(156, "         7IN", [39.3701, 1.0, 1.0]), *datasets, group)
    assert corners_of(contents) == approx(PLATE)
    assert group_sizes(contents) == {"old": 1} and contents.unit == 0.0254


def test_a_whole_model():
    contents = read(
        dataset(151, "model", ""),
        system([0, 0, 0]),
        nodes(PLATE),
        *(element(94, 4), element(91, 3, label=2), element(161, 1, label=3)),
        dataset(2477, [1, 0, 0, 0, 0, 0, 0, 3], "a b", [8, 2, 0, 0, 7, 1, 0, 0], [8, 3, 0, 0]),
        dataset(2467, [6, 0, 0, 0, 0, 0, 0, 1], "", [8, 1, 0, 0]),
        dataset(2414, [1], "Result", [-1], [1.5]),
    )
    assert [list(block.groups) for block in contents.blocks] == [["a b"], ["6"]]
    assert not contents.warnings and "1 of descriptor 161" in contents.notes[0]


@pytest.mark.parametrize(
    ("more", "doubt"),
    [
        (system([5, 0, 0]), "local coordinate system"),
        (element(84, 4, label=2), "axisymmetric"),
        (element(221, 4, label=2), "descriptor 221"),
        (dataset(9999, "?"), "unknown datasets: 9999"),
    ],
)
def test_doubts(more, doubt):
    contents = read(nodes(PLATE), element(94, 4), more)
    assert corners_of(contents)[:4] == approx(PLATE)
    assert len(contents.warnings) == 1 and doubt in contents.warnings[0]


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (element(300, 4), "descriptor 300"),
        (element(95, 4), "descriptor 95 with 4 nodes"),
        (element(91, 4), "descriptor 91 with 4 nodes"),
        (dataset(2412, [1, 94, 1, 1, 7, 99999999], [1, 2]), "cut short"),
        (system([5, 0, 0]) + nodes(PLATE, 781), "local coordinate systems"),
        (dataset(164, "1", [1.0]) + dataset(164, "5", [1000.0]), "several units"),
        ("    -1\n" + element(94, 4) + "    -1\n", "not between two lines"),
    ],
)
def test_refusals(more, cause):
    with pytest.raises(sb.MeshError, match=cause):
        read(nodes(PLATE), more)
