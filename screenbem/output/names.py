"""The names of the files that each kind of result has."""

import re
from pathlib import Path

_NAMES = {
    "solution": r"solution\.nc|pattern\.(csv|png)|pattern-polar\.png|field\.png|surface\.vtu",
    "sweep": r"sweep\.(nc|csv|png)",
    "response": r"response\.(nc|csv|png|s\d+p)|response-(bands|far-field|impedance)\.csv"
    r"|response-source\d+-point\d+\.frd|setup\.png",
}
_COMMON = r"screen\.png|inflation\.png|report\.html"
CONTENTS = tuple(_NAMES)


def result_files(folder: Path, *contents: str) -> list[Path]:
    """The files in a folder that have the names of these kinds of result."""
    pattern = "|".join([_COMMON, *(_NAMES[content] for content in contents)])
    return sorted(path for path in folder.glob("*") if re.fullmatch(pattern, path.name))
