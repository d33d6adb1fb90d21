"""Numba's disk cache of compiled kernels, made safe against stale and damaged files."""

import hashlib
import pickle
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO, Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

_LOCK_SECONDS = 60


@cache
def _digest() -> str:
    """A SHA-256 digest of every source file that can affect compiled code."""
    runtime = Path(__file__).parent
    sources = ((path, path.read_bytes()) for path in sorted(runtime.parent.rglob("*.py")))
    chosen = (
        text for path, text in sources if path.parent == runtime or b"runtime.compiled" in text
    )
    return hashlib.sha256(b"".join(chosen)).hexdigest()


class _CheckedFiles:
    """Numba's index and data files, with a checksum and the key in each data file.

    Damaged machine code would unpickle well enough, and then crash or give wrong numbers. And a
    process that is killed, or two that save at once, can leave the index pointing at other code.
    """

    def __init__(self, files: Any) -> None:
        self._files, self.flush = files, files.flush

    def __contains__(self, key: object) -> bool:
        with suppress(Exception):
            return key in self._files._load_index()
        return False

    def load(self, key: object) -> Any:
        try:
            checksum, content = self._files.load(key) or (None, b"")
            if zlib.crc32(content) != checksum:
                return None
            saved_key, data = pickle.loads(content)
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self.flush()
            return None
        return data if saved_key == key else None

    def save(self, key: object, data: object) -> None:
        content = dumps((key, data))
        with suppress(Exception):  # A full disk, or a damaged index that could not be replaced.
            self._files.save(key, (zlib.crc32(content), content))


class KernelCache(FunctionCache):
    """The cache of one function in one `role`. A fault in it costs only the time to compile."""

    _cache_file: Any

    def __init__(self, function: Callable[..., object], role: str) -> None:
        super().__init__(function)
        self._role, self._cache_file = role, _CheckedFiles(self._cache_file)

    def lists(self, sig: Any, target_context: Any) -> bool:
        """Whether the index has this signature."""
        return self._index_key(sig, target_context.codegen()) in self._cache_file

    @contextmanager
    def claimed(self, sig: Any) -> Iterator[None]:
        """Wait for a process that is compiling this signature, and make others wait for us."""
        name = f"{self._impl.filename_base}.{zlib.crc32(str(sig).encode()):x}.lock"
        with ExitStack() as stack:
            with suppress(ImportError, OSError):  # Without locks, both compile.
                _lock(stack.enter_context(Path(self.cache_path, name).open("w")))
            yield

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba would first import its whole compiler, a quarter of a second; loading needs only
        # the allocator.
        rtsys.initialize(target_context)
        return self._load_overload(sig, target_context)

    def _index_key(self, sig: Any, codegen: Any) -> tuple[object, ...]:
        # Numba watches only a function's own file, and would go on running an outdated copy of a
        # kernel that it calls in another.
        return *super()._index_key(sig, codegen), _digest(), self._role


def _lock(file: IO[str]) -> None:
    """Lock a file until it is closed. Give up after a while, as its holder may be suspended."""
    import fcntl

    deadline = time.monotonic() + _LOCK_SECONDS
    while time.monotonic() < deadline:
        with suppress(BlockingIOError):
            return fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        time.sleep(0.02)
