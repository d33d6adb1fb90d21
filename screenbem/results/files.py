"""Writing files so that a kill or a full disk never leaves half of one."""

import errno
import os
import re
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from screenbem.errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a file to write, which takes the place of `path` once it is safely on disk."""
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        draft.replace(path)
    except OSError as cause:
        raise cannot_write(path, cause) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def drafts_in(folder: Path) -> list[Path]:
    """The temporary files of `replacing` in a folder: being written, or left by a killed run."""
    return [p for p in folder.glob(".*.part") if re.fullmatch(r"\.[0-9a-f]{32}\.part", p.name)]


def prepare_folder(folder: PathLike, needed: float) -> Path:
    """Make the folder, and check now that `needed` bytes can be written to it later."""
    folder = Path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(bytes(4096))
        free = shutil.disk_usage(folder).free
    except OSError as cause:
        raise cannot_write(folder, cause) from None
    if free < needed:
        raise InputError(
            f"the results need about {needed / 1e6:,.1f} MB, but the disk of {folder} has only "
            f"{free / 1e6:,.1f} MB free; make room, or choose another folder"
        )
    return folder


def space_needed(cells: int, values: int) -> float:
    """About how many bytes a folder takes, with this many far-field values."""
    return 6e6 + 600 * cells + 200 * values


def cannot_write(path: Path, cause: OSError) -> InputError:
    """The error for a failure to write `path`, with its cure."""
    if cause.errno in (errno.ENOSPC, errno.EDQUOT):
        return InputError(
            f"cannot write {path}: the disk is full. What was stored before is intact; make room "
            "and run the same command again"
        )
    reason = "it is a file, not a folder" if cause.errno == errno.EEXIST else cause.strerror
    return InputError(f"cannot write {path}: {reason}. Choose a folder that you can write to")
