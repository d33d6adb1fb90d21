"""What all the tables of a case file have in common."""

import os
from collections.abc import Container, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationInfo,
    model_validator,
)

from screenbem.cases import values
from screenbem.errors import InputError
from screenbem.physics.sources import Source


class Context(NamedTuple):
    """What a table needs to know of its file."""

    folder: Path
    electric: bool
    sources: Mapping[str, Source] = {}  # those that have a name and are built

    def path(self, name: str) -> Path:
        """Relative to the case file, and with the separators of any system."""
        if not name.isprintable():
            raise InputError(f"{name!r} has a backslash that TOML took for an escape; write /")
        # Unlike `Path.expanduser`, this never raises.
        return self.folder / os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)

    @classmethod
    def known_keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_keys(cls, given: Any, info: ValidationInfo) -> Any:
        """The context of the validation is the keys of the whole file."""
        unknown = (
            [key for key in given if key not in cls.known_keys()] if isinstance(given, dict) else []
        )
        if unknown:
            cures = (cls._cure(key, info.context or ()) for key in unknown)
            raise InputError("\n".join(map("unknown key {!r}. {}".format, unknown, cures)))
        return given

    @classmethod
    def _cure(cls, key: str, outer_keys: Container[str]) -> str:
        if key in outer_keys:
            return "It belongs above the first [heading] of the file"
        is_source = key == "mesh" and "source" in cls.known_keys()
        return values.suggestion("source" if is_source else key, cls.known_keys())

    def only_one(self, *names: str) -> None:
        """Raise `InputError` unless exactly one of these keys is given."""
        keys = {name: type(self).model_fields[name].alias or name for name in names}
        given = [key for name, key in keys.items() if getattr(self, name) is not None]
        if len(given) != 1:
            found = " and ".join(given) or "none"
            raise InputError(f"give one of {', '.join(keys.values())}; it has {found}")


def bare_is(key: str) -> BeforeValidator:
    """A table with this one key may be given as that key's value alone."""
    return BeforeValidator(lambda given: given if isinstance(given, dict) else {key: given})
