"""What we need to know of a `.geo` script without running it."""

import re
from pathlib import Path

from screenbem.readers.decoding import text

# Commands of a script that name another file.
_NAMED_FILE = re.compile(r'\b((?:Include|Merge|ShapeFromFile|ListFromFile)\s*[(\[]?\s*")([^"\n]+)"')
_SAFE_LAST_LINE = re.compile(rb"((?!.*\b(End|If|For|Return|Else))[^;]*;)?")
_STRING_OR_COMMENT = re.compile(rb'(?s)"([^"\n]*)"|//[^\n]*|/\*.*?\*/')


def readable_copy(path: Path, data: bytes) -> bytes | None:
    """The script in plain UTF-8, the only encoding that Gmsh reads; None if it needs no copy."""
    script = text.decoded(text.plain(data))
    # Of a last line with no line feed, Gmsh runs one command at most, and only up to a semicolon.
    is_ended = _SAFE_LAST_LINE.fullmatch(data.rpartition(b"\n")[2].strip())
    if is_ended and script.encode().rstrip() == data.replace(b"\r\n", b"\n").rstrip():
        return None
    # The copy lies elsewhere, so it needs the full paths.
    folder = path.resolve().parent
    script = _NAMED_FILE.sub(lambda found: f'{found[1]}{(folder / found[2]).as_posix()}"', script)
    return re.sub(r"\bCurrentDir(ectory)?\b", lambda _: f'"{folder.as_posix()}/"', script).encode()


def with_named_files(path: Path) -> list[Path]:
    """The script's path, and those of all files named by strings in it or in scripts it names."""
    paths = [path.resolve()]
    for script in paths:
        if script.suffix.lower() == ".geo":
            for name in _STRING_OR_COMMENT.findall(text.plain(script.read_bytes())):
                named = _file_named(script.parent, text.decoded(name))
                paths += [named] if named and named not in paths else []
    return paths


def commands(path: Path) -> set[str]:
    """The capitalised words of the script and those it includes, outside strings and comments."""
    scripts = (p.read_bytes() for p in with_named_files(path) if p.suffix.lower() == ".geo")
    code = b" ".join(_STRING_OR_COMMENT.sub(b" ", text.plain(script)) for script in scripts)
    return {word.decode() for word in re.findall(rb"[A-Z]\w+", code)}


def _file_named(folder: Path, name: str) -> Path | None:
    try:
        choices = (folder / name, folder / name.lstrip("/"))
        return next((path.resolve() for path in choices if path.is_file()), None)
    except (OSError, ValueError):  # A string that is no name at all.
        return None
