"""The code in the manual runs, its links lead somewhere, and its reference is complete."""

import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import meshio
import numpy as np
import pytest
from screens import X, Y, Z, difference, plate, reflector, sphere

import screenbem as sb
from screenbem.cases import schema
from screenbem.cli.arguments import parser

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
TABLES = [item for name, item in vars(schema).items() if name.endswith(("Table", "Case"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def save_stl(name, *meshes):
    corners = np.concatenate([mesh.vertices[mesh.cells] for mesh in meshes]).reshape(-1, 3)
    meshio.write_points_cells(name, corners, [("triangle", np.arange(len(corners)).reshape(-1, 3))])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_code_runs_and_the_links_resolve(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_stl("part.stl", plate(6, first=100 * X, second=100 * Y))
    save_stl("wall.stl", plate(1, origin=-1500 * Y, first=3000 * Y, second=1500 * Z))
    ground = plate(1, origin=-50 * (X + Y), first=100 * X, second=100 * Y)
    save_stl("antenna.stl", ground, plate(1, origin=-2 * X, first=4 * X, second=70 * Z))
    for block in blocks(page, "toml"):
        Path(tomllib.loads(block)["source"]).with_suffix(".toml").write_text(block, "utf-8")
    variables = {"__name__": "__main__"}
    for block in blocks(page, "python"):
        exec(block, variables)
    for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
        program, *arguments = shlex.split(line, comments=True) or [""]
        if program == "screenbem" and "--scheduler" in arguments:  # See sweeps/test_processes.py.
            parser().parse_args(arguments)
        elif program == "screenbem":
            subprocess.run([sys.executable, "-m", "screenbem", *arguments], check=True)
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists()


def test_every_public_name_flag_and_example_is_in_the_manual():
    def missing(names, page):
        text = (ROOT / "docs" / page).read_text("utf-8")
        return [name for name in names if name not in text]

    commands = parser()._subparsers._group_actions[0].choices.values()
    flags = {flag for command in commands for flag in command._option_string_actions}
    assert not missing(sb.__all__, "reference.md")
    assert not missing(flags - {"-h", "--help"}, "command-line.md")
    examples = [*ROOT.glob("examples/*.py"), *ROOT.glob("examples/cases/*.toml")]
    assert not missing([path.name for path in examples], "gallery.md")
    keys = {key for table in TABLES for key in table.known_keys()}
    assert not missing(keys, "case-files.md")


def test_the_first_example_is_right_to_one_percent():
    variables = {}
    exec(blocks(ROOT / "README.md", "python")[0], variables)
    ours, around = variables["solution"], sphere(3).vertices[np.unique(sphere(3).cells)]
    exact = sb.Problem(reflector(40).graded(4), ours.kind, ours.wavenumber).solve(ours.wave)
    assert difference(ours.far_field(around), exact.far_field(around)) < 0.01
    assert ours.cross_section((0, 0, 1)) == pytest.approx(exact.cross_section((0, 0, 1)), rel=0.01)
