"""Progress of long work: silent unless the caller asked to see it."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from time import monotonic

Advance = Callable[[], object]

_QUIET_SECONDS = 1.5
# A log gets a line after this long, and then each time that the run has doubled in length.
_FIRST_LINE_SECONDS = 30.0


class _WorkClock:
    """A clock in seconds that stops during compiling, which says nothing of the work left."""

    def __init__(self) -> None:
        self._lost = 0.0
        self._stopped_at: float | None = None

    def __call__(self) -> float:
        return (self._stopped_at or monotonic()) - self._lost

    @contextmanager
    def stopped(self) -> Iterator[None]:
        if self._stopped_at:
            yield
            return
        self._stopped_at = start = monotonic()
        try:
            yield
        finally:
            self._lost, self._stopped_at = self._lost + monotonic() - start, None


_clock = _WorkClock()


@dataclass(eq=False)
class _Display:
    """The state of one `show_progress` block."""

    start: float
    next_line: float
    steps: list[str] = field(default_factory=list)  # those under way, the outermost first
    told_of_compiling: bool = False


_DISPLAY: ContextVar[_Display | None] = ContextVar("display", default=None)
# The displays of all threads, since a kernel is compiled by whichever thread calls it first.
_OPEN_DISPLAYS: list[_Display] = []


@contextmanager
def show_progress() -> Iterator[None]:
    """Within this block, report long steps on standard error.

    A terminal gets progress bars, and a file or a pipe a few plain lines.
    """
    display = _Display(_clock(), _FIRST_LINE_SECONDS)
    token = _DISPLAY.set(display)
    _OPEN_DISPLAYS.append(display)
    try:
        yield
    finally:
        _OPEN_DISPLAYS.remove(display)
        _DISPLAY.reset(token)


def say(message: str) -> bool:
    """Print a line on standard error if progress is being shown, and return whether it is."""
    if shown := _DISPLAY.get() is not None:
        _write(message)
    return shown


@contextmanager
def compiling() -> Iterator[None]:
    """Say once that kernels are being compiled, and keep this block's time out of estimates."""
    if untold := [display for display in _OPEN_DISPLAYS if not display.told_of_compiling]:
        _write("compiling kernels for this machine; later runs reuse them")
    for display in untold:
        display.told_of_compiling = True
    with _clock.stopped():
        yield


@contextmanager
def progress(label: str, total: int | None = None) -> Iterator[Advance]:
    """Yield a function to call after each of `total` steps."""
    display = _DISPLAY.get()
    if display is None:
        yield lambda: None
        return
    with _bar(label, total) if sys.stderr.isatty() else _lines(display, label, total) as advance:
        yield advance


@contextmanager
def _bar(label: str, total: int | None) -> Iterator[Advance]:
    from tqdm import tqdm

    with tqdm(desc=label, total=total, delay=_QUIET_SECONDS, mininterval=0.5, leave=False) as bar:
        # tqdm takes no clock as an argument.
        bar._time = _clock
        bar.start_t = bar.last_print_t = _clock()
        yield bar.update


@contextmanager
def _lines(display: _Display, label: str, total: int | None) -> Iterator[Advance]:
    depth, done = len(display.steps), 0

    def state() -> str:
        return f"{label} {done}" + (f"/{total}" if total else "")

    def advance() -> None:
        nonlocal done
        done += 1
        display.steps[depth] = state()
        if (seconds := _clock() - display.start) >= display.next_line:
            display.next_line = 2 * seconds
            _write(f"after {seconds:.0f} s: {', '.join(display.steps)}")

    display.steps.append(state())
    try:
        yield advance
    finally:
        display.steps.pop()


def _write(line: str) -> None:
    """Print a line on standard error without disturbing any progress bar."""
    from tqdm import tqdm

    tqdm.write(line, file=sys.stderr)
