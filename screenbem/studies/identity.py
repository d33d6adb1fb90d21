"""What tells one study's folder from another's, on any machine. Wavenumbers may come and go."""

import hashlib
import json
from collections.abc import Mapping
from typing import Self

import numpy as np

from screenbem.physics.sources import Source
from screenbem.results.sources import sources_to_json
from screenbem.studies.drawing import Drawing, Shape
from screenbem.studies.study import Study

SCREEN, SETTING = "screen", "material, mirror or medium"


class Identity(dict[str, str]):
    """A digest of each thing that decides a study's numbers, by the name that errors use."""

    @classmethod
    def of(cls, study: Study) -> Self:
        facts = {
            SCREEN: _of_shape(study.shape),
            "kind": study.kind,
            "tolerance": study.solving.tolerance,
            SETTING: json.loads(study.setting.to_json()),
            **({"accuracy": study.accuracy} if study.converges else {}),
        }
        return cls.of_facts(facts | study.measurement.facts())

    @classmethod
    def of_facts(cls, facts: Mapping[str, object]) -> Self:
        return cls({name: _digest(fact) for name, fact in facts.items()})

    @property
    def attributes(self) -> dict[str, str]:
        """The attribute that holds it in a file."""
        return {"inputs": json.dumps(self)}

    @property
    def digest(self) -> str:
        return _digest(self)

    def differences(self, other: "Identity") -> list[str]:
        """The names of the facts that differ."""
        return [name for name in self | other if self.get(name) != other.get(name)]


def _of_shape(shape: Shape) -> object:
    if isinstance(shape, Drawing):
        file, groups = shape.reading.file, sorted(set(shape.reading.groups or ()))
        facts = [file.digest(), file.metres, groups, shape.reading.boxes, shape.size]
        return facts + ["as given"] * shape.as_given
    arrays = shape.vertices, shape.cells, *shape.groups.values()
    digests = [hashlib.sha256((a + 0.0).astype("<f8").tobytes()).hexdigest() for a in arrays]
    return digests, list(shape.groups)


def _digest(fact: object) -> str:
    """A digest of twelve digits of each number, which are the same on any processor."""

    def plain(value: Source | np.ndarray) -> object:
        if isinstance(value, np.ndarray):
            return value.tolist()
        return json.loads(sources_to_json([value]))[0]

    rounded = json.loads(
        json.dumps(fact, default=plain), parse_float=lambda number: f"{float(number) + 0:.12g}"
    )
    return hashlib.sha256(json.dumps(rounded).encode()).hexdigest()
