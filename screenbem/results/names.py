"""The files that each kind of result has, and how to tell them from others of the same names."""

import re
from contextlib import suppress
from pathlib import Path

PIECES = "frequencies"
_NAMES = {
    "solution": r"solution\.nc|pattern\.(csv|png)|pattern-polar\.png|field\.png|surface\.vtu",
    "sweep": r"sweep\.(nc|csv|png)",
    "response": r"response\.(nc|csv|png|s\d+p)"
    r"|response-(bands|beam|bodies|far-field|impedance|overall|ports)\.csv|response-map\.png"
    r"|response-(.+-)?source\d+-point\d+\.frd|setup\.png",
}
_COMMON = r"screen\.png|inflation\.png|report\.html"
CONTENTS = tuple(_NAMES)
# What the first bytes of our files have, by a pattern of their suffix.
_MARKS = {
    r"\.png": rb"Software\0screenbem",
    r"\.html": rb'"generator" content="screenbem',
    r"\.s\d+p": rb"^! screenbem",
    r"\.csv": rb"^(frequency|band)_Hz,source,|^source,point,.*,overall_insertion_loss_db\b"
    rb"|^.*theta_deg,.*,(cross_section|directivity)_db\b",
    r"\.frd": rb"^([-+.e\d]+ -?\d+\.\d{4} -?\d+\.\d{3}\r?\n|\Z)",
}


def result_files(folder: Path, *contents: str) -> list[Path]:
    """The files in a folder that have the names of these kinds of result."""
    pattern = "|".join([_COMMON, *(_NAMES[content] for content in contents)])
    return sorted(path for path in folder.glob("*") if re.fullmatch(pattern, path.name))


def derived_files(folder: Path) -> list[Path]:
    """The tables, pictures and report that screenbem wrote there, of any kind of result."""
    found = [p for p in result_files(folder, *CONTENTS) if p.suffix != ".nc" and is_ours(p)]
    # A report that is signed only in its footer is ours too, and vouches for its pictures.
    report = folder / "report.html"
    if report not in found and b"<footer>screenbem" in _read(report):
        held = [content for content in CONTENTS if (folder / f"{content}.nc").exists()]
        named = result_files(folder, *held)
        found += [report, *(p for p in named if b"Software\0Matplotlib" in _read(p, 200))]
    return found


def is_ours(path: Path) -> bool:
    """Whether screenbem wrote a table, picture or page. The name alone may be a user's."""
    if not path.is_file():
        return False
    if path.suffix == ".vtu":
        return b'Name="outward"' in _read(path)
    marks = (mark for suffix, mark in _MARKS.items() if re.fullmatch(suffix, path.suffix))
    with suppress(OSError), path.open("rb") as file:
        return re.search(next(marks), file.read(1000)) is not None
    return False


def _read(path: Path, size: int = -1) -> bytes:
    with suppress(OSError), path.open("rb") as file:
        return file.read(size)
    return b""
