"""Loading the libraries that a job will need, while it has to wait for a child process anyway."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module

_WANTED: ContextVar[tuple[str, ...]] = ContextVar("wanted_modules", default=())


@contextmanager
def needing_later(*modules: str) -> Iterator[None]:
    """Within this block, a wait is used to import these."""
    token = _WANTED.set(modules)
    try:
        yield
    finally:
        _WANTED.reset(token)


def use_the_wait(is_over: Callable[[], bool]) -> None:
    """Import the modules that are needed later, one by one, until the wait `is_over`."""
    for module in _WANTED.get():
        if is_over():
            return
        import_module(module)
