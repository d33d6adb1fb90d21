"""Results that the frequencies of a sweep share."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Result = TypeVar("Result")


class Memo:
    """Keeps the `size` results that were used last. With a size of 0 it keeps nothing."""

    def __init__(self, size: int = 0) -> None:
        self.size, self._lock = size, threading.RLock()
        self._results: dict[Hashable, Any] = {}

    def __call__(self, key: Hashable, make: Callable[[], Result]) -> Result:
        """What `make` gives, now or earlier. The `key` must hold all that it depends on."""
        if not self.size:
            return make()
        with self._lock:
            result: Result = self._results.pop(key) if key in self._results else make()
            self._results[key] = result
            if len(self._results) > self.size:
                del self._results[next(iter(self._results))]
        return result
