"""The case files that come with the package, with their geometries."""

from pathlib import Path

from screenbem.errors import InputError
from screenbem.results.files import PathLike, prepare_folder, replacing


def _folder() -> Path:
    installed = Path(__file__).resolve().parent / "gallery"
    return installed if installed.is_dir() else installed.parents[2] / "examples" / "cases"


def descriptions() -> dict[str, str]:
    """One line on each, by the name of its file."""
    return {
        path.name: path.read_text("utf-8").splitlines()[0].removeprefix("#").strip()
        for path in sorted(_folder().glob("*.toml"))
    }


def copy_to(out: PathLike) -> None:
    """Copy all their files, unless one would replace a file that differs."""
    files = [path for suffix in ("toml", "geo") for path in _folder().glob(f"*.{suffix}")]
    folder = prepare_folder(out, 1e5)
    for file in files:
        target = folder / file.name
        if target.exists() and (target.is_dir() or target.read_bytes() != file.read_bytes()):
            raise InputError(f"{folder} has another {file.name}; choose another folder")
    for file in files:
        with replacing(folder / file.name) as draft:
            draft.write_bytes(file.read_bytes())
