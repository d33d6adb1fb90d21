"""Progress of long work: silent unless the caller asked to see it."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_SHOWN = ContextVar("progress_shown", default=False)
_QUIET_SECONDS = 1.5


@contextmanager
def show_progress() -> Iterator[None]:
    """Within this block, draw a progress bar on standard error for each long step."""
    token = _SHOWN.set(True)
    try:
        yield
    finally:
        _SHOWN.reset(token)


def say(message: str) -> None:
    """Where progress is shown, print a line on standard error, clear of any bar."""
    if _SHOWN.get():
        from tqdm import tqdm

        tqdm.write(message, file=sys.stderr)


@contextmanager
def progress(label: str, total: int | None = None) -> Iterator[Callable[[], object]]:
    """Yield a function to call after each of `total` steps."""
    if not _SHOWN.get():
        yield lambda: None
        return
    from tqdm import tqdm

    with tqdm(desc=label, total=total, delay=_QUIET_SECONDS, mininterval=0.5, leave=False) as bar:
        yield bar.update
