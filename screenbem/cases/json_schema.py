"""The JSON Schema of a case file, from which editors complete and check its keys.

`python -m screenbem.cases.json_schema FILE` writes it. It follows the pydantic models, and leaves
units, ranges and the rules between keys to `screenbem run --check`.
"""

import inspect
import json
from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from screenbem.cases.materials import CurveTable
from screenbem.cases.schema import Case

Schema = dict[str, Any]

_QUANTITY: Schema = {"type": ["number", "string"]}  # as text, it may have a unit


def _accepts(read: Callable[[Any], Any], sample: Any) -> bool:
    try:
        read(sample)
    except ValueError:
        return False
    return True


class _ForToml(GenerateJsonSchema):
    """Describes what may be typed, where pydantic would describe what is made of it.

    The values are read by plain functions, which declare no type. So each is tried on a sample of
    each shape that TOML has.
    """

    def function_plain_schema(self, schema: Any) -> Schema:
        read = schema["function"]["function"]
        # `values.one_of` and its like hold their choices under this name.
        words = inspect.isfunction(read) and inspect.getclosurevars(read).nonlocals.get("words")
        shapes: list[Schema] = [{"enum": list(words)} if words else {"type": "string"}]
        if _accepts(read, 1):
            shapes.append({"type": "number"})
        if _accepts(read, [1]):
            shapes.append({"type": "array", "items": _QUANTITY})
        if _accepts(read, {"table": "values.csv"}):
            shapes.append(CurveTable.model_json_schema(schema_generator=_ForToml))
        if all(list(shape) == ["type"] for shape in shapes):
            return {"type": sorted(shape["type"] for shape in shapes)}
        return self.get_flattened_anyof(shapes)

    def function_before_schema(self, schema: Any) -> Schema:
        """Add the short forms: a number for a table of one key, and a point for a list of one."""
        full = self.generate_inner(schema["schema"])
        if schema["function"]["type"] == "no-info":
            widen = schema["function"]["function"]
            if isinstance(widen(1), dict):
                return {"anyOf": [full, _QUANTITY]}
            if widen([1]) == [[1]]:
                return {"anyOf": [full, full["items"]]}
        return full

    def nullable_schema(self, schema: Any) -> Schema:
        """TOML has no null: such a key is left out."""
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> Schema:
        described, default = self.generate_inner(schema["schema"]), schema.get("default")
        return described | ({"default": default} if isinstance(default, str | int | float) else {})

    def literal_schema(self, schema: Any) -> Schema:
        return {"enum": list(schema["expected"])}

    def tagged_union_schema(self, schema: Any) -> Schema:
        return {"anyOf": [self.generate_inner(choice) for choice in schema["choices"].values()]}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def schema_text() -> str:
    """The schema as the text of its file. It is in draft 7, which editors know best."""
    schema = Case.model_json_schema(ref_template="#/definitions/{model}", schema_generator=_ForToml)
    schema["definitions"] = schema.pop("$defs")
    schema |= {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A case file of screenbem",
        "description": "Plain numbers are in SI units or degrees. With a unit, write '50 mm'.",
    }
    return json.dumps(schema, indent=1, sort_keys=True) + "\n"


if __name__ == "__main__":
    parser = ArgumentParser(description="Write the JSON Schema of screenbem's case files.")
    parser.add_argument("file", type=Path, help="such as case.schema.json")
    parser.parse_args().file.write_text(schema_text(), "utf-8")
