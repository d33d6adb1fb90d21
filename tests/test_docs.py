"""The code in the manual runs, its links lead somewhere, and its reference is complete."""

import doctest
import json
import re
import shlex
import tomllib
from pathlib import Path

import meshio
import numpy as np
import pytest
from screens import X, Y, Z, difference, plate, reflector, sphere

import screenbem as sb
from screenbem.cases.json_schema import schema_text
from screenbem.cli.arguments import parser
from screenbem.cli.main import main

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.rglob("*.md"))]
FENCED = re.compile(r"^```(\S*)\n(.*?)^```", re.S | re.M)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    """The language and the text of each block of code."""
    return FENCED.findall(page.read_text("utf-8"))


def prose(page):
    return FENCED.sub("", page.read_text("utf-8"))


def links(page):
    """The file and the anchor, which may be empty, of each link within the repository."""
    found = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page))
    return [((page.parent / (path or page.name)).resolve(), anchor) for path, anchor in found]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def listed(text):
    """The whole words that a table gives as code, leaving out the arguments of calls."""
    rows = "".join(re.findall(r"^\|.*", text, re.M))
    code = " ".join(re.sub(r"\(.*", "", span) for span in re.findall(r"`([^`]+)`", rows))
    return set(re.findall(r"[\w-]+", code))


def save_stl(name, mesh):
    meshio.write_points_cells(name, mesh.vertices, [("triangle", mesh.cells)])


def save_file(language, text):
    """Under the name in its first comment. A case with none is named after its `source`."""
    named = re.match(rf"(?:#|//) (\S+\.{language})\b", text)
    path = Path(named[1] if named else tomllib.loads(text)["source"]).with_suffix(f".{language}")
    path.write_text(text, "utf-8")


def run_commands(text):
    for line in text.replace("\\\n", "").splitlines():
        program, *arguments = shlex.split(line, comments=True) or [""]
        if program == "screenbem" and "--scheduler" in arguments:  # See sweeps/test_processes.py.
            parser().parse_args(arguments)
        elif program == "screenbem":
            assert main(arguments) == 0, line


class LastDigitChecker(doctest.OutputChecker):
    """A decimal may be off by one in its last digit, as another version of Gmsh could make it."""

    def check_output(self, want, got, optionflags):
        wanted, found = (re.split(r"(\d+\.\d+)", text) for text in (want, got))
        return wanted[::2] == found[::2] and all(
            abs(float(a) - float(b)) < 1.5 * 10 ** -len(a.partition(".")[2])
            for a, b in zip(wanted[1::2], found[1::2], strict=True)
        )


def run_session(text, variables):
    test, report = doctest.DocTestParser().get_doctest(text, variables, "page", None, None), []
    runner = doctest.DocTestRunner(LastDigitChecker(), verbose=False)
    result = runner.run(test, out=report.append, clear_globs=False)
    assert not result.failed, "".join(report)
    variables.update(test.globs)


@pytest.mark.parametrize("page", [*filter(blocks, PAGES)], ids=lambda page: page.name)
def test_the_code_runs(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save_stl("part.stl", plate(6, first=100 * X, second=100 * Y))
    save_stl("wall.stl", plate(1, origin=-1500 * Y, first=3000 * Y, second=1500 * Z))
    variables = {"__name__": "__main__"}
    for language, text in blocks(page):
        if language in ("toml", "geo"):
            save_file(language, text)
        elif language == "python":
            exec(text, variables)
        elif language == "pycon":
            run_session(text, variables)
        elif language == "sh":
            run_commands(text)
    if page.parent.name == "tutorials":
        assert "warning:" not in capsys.readouterr().err


@each_page
def test_the_links_resolve(page):
    for path, anchor in links(page):
        assert path.exists()
        assert not anchor or anchor in anchors(path), f"{path.name} has no #{anchor}"


def test_the_readme_lists_every_page():
    pages = {page.resolve() for page in DOCS.rglob("*.md") if page.stem not in ("index", "api")}
    assert not pages - {path for path, _ in links(ROOT / "README.md")}


def test_the_pages_that_the_source_names_exist():
    source = "".join(path.read_text("utf-8") for path in ROOT.glob("screenbem/**/*.py"))
    named = set(re.findall(r"docs/[\w/-]+\.md", source))
    assert named and not [name for name in named if not (ROOT / name).exists()]


def test_a_word_in_passing_does_not_count_as_listed():
    text = "`sweep` is in prose.\n| `load_mesh(size)` | a mesh, `--outer` |"
    assert listed(text) == {"load_mesh", "--outer"}


def test_every_public_name_is_in_the_reference():
    assert not set(sb.__all__) - listed(prose(DOCS / "reference.md"))


def test_every_flag_is_under_its_command():
    common, *sections = re.split(r"^## (?=[a-z])", prose(DOCS / "command-line.md"), flags=re.M)
    for name, command in parser()._subparsers._group_actions[0].choices.items():
        (own,) = [text for text in sections if name in re.findall(r"\w+", text.split("\n")[0])]
        documented = {"-h", "--help", *re.findall(r"`(--[\w-]+)", common + own)}
        assert not set(command._option_string_actions) - documented, name


def test_every_key_and_type_of_a_case_is_in_the_manual():
    schema = json.loads(schema_text())
    tables = [table["properties"] for table in (schema, *schema["definitions"].values())]
    types = {name for table in tables for name in table.get("type", {}).get("enum", ())}
    assert not types.union(*tables) - listed(prose(DOCS / "case-files.md"))


def test_every_example_is_in_the_gallery():
    examples = {*ROOT.glob("examples/*.py"), *ROOT.glob("examples/cases/*.toml")}
    linked = {path for path, _ in links(DOCS / "gallery.md")}
    assert examples and not {path.resolve() for path in examples} - linked


def test_the_first_example_is_right_to_one_percent():
    variables = {}
    exec(dict(blocks(ROOT / "README.md"))["python"], variables)
    ours, around = variables["solution"], sphere(3).vertices[np.unique(sphere(3).cells)]
    exact = sb.Problem(reflector(40).graded(4), ours.kind, ours.wavenumber).solve(ours.wave)
    assert difference(ours.far_field(around), exact.far_field(around)) < 0.01
    assert ours.cross_section((0, 0, 1)) == pytest.approx(exact.cross_section((0, 0, 1)), rel=0.01)
