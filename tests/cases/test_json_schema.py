"""The shipped JSON Schema agrees with the reader of case files."""

import json
import re
import tomllib
from importlib.resources import files
from pathlib import Path

import pytest
from jsonschema import Draft7Validator
from pydantic import ValidationError

from screenbem.cases.json_schema import schema_text
from screenbem.cases.schema import Case

ROOT = Path(__file__).parents[2]
SHIPPED = (files("screenbem.cases") / "case.schema.json").read_text("utf-8")
VALIDATOR = Draft7Validator(json.loads(SHIPPED))
LEAST = {"source": "disk", "kind": "pec", "frequencies": 1e9, "sources": [{"type": "plane"}]}
PORT = 'type = "lumped_port", group = 1, direction = [0, 0, 1]'


def test_it_is_current():
    Draft7Validator.check_schema(VALIDATOR.schema)
    assert schema_text() == SHIPPED, "run `make schema`"


def test_it_accepts_the_cases_of_the_gallery_and_the_manual():
    gallery = [path.read_text("utf-8") for path in ROOT.glob("examples/cases/*.toml")]
    pages = "".join(path.read_text("utf-8") for path in ROOT.glob("docs/**/*.md"))
    manual = re.findall(r"^```toml\n(.*?)^```", pages, re.S | re.M)
    assert gallery and manual
    for text in gallery + manual:
        VALIDATOR.validate(tomllib.loads(text))


@pytest.mark.parametrize(
    "line",
    [
        'frequencies = [1e9, "2GHz:3GHz:3"]',
        'points = [1, 0, "5 mm"]',
        "points = [[1, 0, 0], [2, 0, 0]]",
        "points = { near = [1, 0, 0] }",
        'groups = ["fin", 2]',
        'bands = "1/3 octave"',
        f"sources = [{{ {PORT}, impedance = 75 }}]",
        f'sources = [{{ {PORT}, impedance = {{ rlc = {{ inductance = "2 nH" }} }} }}]',
        'sources = [{ type = "combination", of = ["a", "b"], weights = [1, { table = "b.csv" }] }]',
        'materials = [{ type = "impedance", side = "outside", conductor = 5.8e7 }]',
        'materials = [{ type = "dielectric", permittivity = { table = "a.csv" }, at = [0, 0, 0] }]',
    ],
)
def test_it_accepts_each_short_and_long_form(line):
    case = LEAST | tomllib.loads(line)
    Case.model_validate(case)
    VALIDATOR.validate(case)


@pytest.mark.parametrize(
    "line",
    [
        "frequency = 1e9",
        'kind = "metal"',
        "size = [1, 2]",
        "tolerance = true",
        'mirrors = [{ axis = "w" }]',
        "mirrors = [{ at = 0 }]",
        'sources = [{ type = "plain" }]',
        'sources = [{ type = "plane", polarisation = "V" }]',
        'materials = [{ type = "impedance", side = "left", value = 1 }]',
        'materials = [{ type = "sheet", rlc = { resistence = 1 } }]',
        'materials = [{ type = "dielectric", permittivity = { tabel = "a.csv" } }]',
    ],
)
def test_it_rejects_what_a_run_would(line):
    case = LEAST | tomllib.loads(line)
    with pytest.raises(ValidationError):
        Case.model_validate(case)
    assert not VALIDATOR.is_valid(case)
