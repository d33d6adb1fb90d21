"""The code in the manual runs, its links lead somewhere, and its reference is complete."""

import re
import shlex
from pathlib import Path

import meshio
import pytest
from screens import plate

import screenbem as sb
from screenbem.cli.arguments import parser
from screenbem.cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_code_runs_and_the_links_resolve(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    part = plate(6)
    meshio.write_points_cells("part.stl", 100 * part.vertices, [("triangle", part.cells)])
    variables = {"__name__": "__main__"}
    for block in blocks(page, "python"):
        exec(block, variables)
    for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
        program, *arguments = shlex.split(line, comments=True) or [""]
        if program == "screenbem" and "--scheduler" in arguments:
            parser().parse_args(arguments)
        elif program == "screenbem":
            assert main(arguments) == 0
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
    assert not missing([path.name for path in ROOT.glob("examples/*.py")], "gallery.md")
