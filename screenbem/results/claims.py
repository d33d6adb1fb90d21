"""One run owns a folder at a time.

The claim is a lock of the operating system, so it ends with its process, however that ends.
"""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import takewhile
from pathlib import Path

from screenbem.errors import InputError, warn
from screenbem.results.files import PathLike, cannot_write, drafts_in
from screenbem.results.names import PIECES

_LOCK = ".screenbem.lock"
# Tries at locking the current file; limited, as some file systems keep changing a file's inode.
_ATTEMPTS = 20
_HELD: set[int] = set()  # the descriptors of this process's claims


@contextmanager
def claimed(folder: PathLike | None) -> Iterator[None]:
    """Own the folder, if one is given, within this block; `InputError` if another run does.

    A folder that was made for the claim, and is still empty, is removed again.
    """
    if folder is None:
        yield
        return
    folder = Path(folder)
    made = list(takewhile(lambda path: not os.path.lexists(path), (folder, *folder.parents)))
    # Absolute, since the working folder may change meanwhile.
    lock = folder.absolute() / _LOCK
    try:
        with _locked(lock, folder):
            drafts = [*drafts_in(lock.parent), *drafts_in(lock.parent / PIECES)]
            yield
            # Drafts that outlast a whole run are a killed run's, not those of an unclaimed check.
            for draft in drafts:
                with suppress(OSError):
                    draft.unlink()
    finally:
        for path in made:
            with suppress(OSError):
                path.rmdir()


@contextmanager
def _locked(lock: Path, folder: Path) -> Iterator[None]:
    descriptor = _taken(lock, folder)
    # Its last owner may have removed the file just now, and a lock on that would keep nobody out.
    for _ in range(_ATTEMPTS):
        with suppress(OSError):
            if os.path.samestat(os.fstat(descriptor), lock.stat()):
                break
        _close(descriptor)
        descriptor = _taken(lock, folder)
    try:
        yield
    finally:
        if descriptor in _HELD:
            # Windows removes no open file. Elsewhere it must go first, or it may be another's.
            if os.name == "nt":
                _close(descriptor)
            with suppress(OSError):
                lock.unlink()
            if os.name != "nt":
                _close(descriptor)


def _taken(lock: Path, folder: Path) -> int:
    """Open and lock the file, and return its descriptor; `InputError` if another run holds it."""
    try:
        lock.parent.mkdir(parents=True, exist_ok=True)
        descriptor = _opened(lock)
    except OSError as cause:
        raise cannot_write(folder, cause) from None
    _HELD.add(descriptor)
    try:
        if _try_lock(descriptor, folder):
            return descriptor
        raise InputError(
            f"{folder} is in use by another run. Wait for that to end, or stop it, or choose "
            "another folder"
        )
    except BaseException:
        _close(descriptor)
        raise


def _opened(lock: Path) -> int:
    try:
        return os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
    except PermissionError:
        if not lock.exists():
            raise
    # The file is another user's, whose run may have been killed.
    return os.open(lock, os.O_RDONLY)


def _try_lock(descriptor: int, folder: Path) -> bool:
    """Lock the file, or return False if it is taken. With no locks, warn and return True."""
    # Imported here, so that a command with no folder does not wait for it to load.
    from filelock import lock_descriptor

    try:
        return lock_descriptor(descriptor, blocking=False)
    except OSError as cause:
        warn(
            f"{folder} cannot be locked ({os.strerror(cause.errno or errno.ENOLCK)}), so see to "
            "it that no other run writes there at the same time"
        )
        return True


def _close(descriptor: int) -> None:
    _HELD.remove(descriptor)
    os.close(descriptor)


def _disown() -> None:
    """Close a forked child's copies of the locks, which would outlive the parent's death."""
    for descriptor in list(_HELD):
        _close(descriptor)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)
