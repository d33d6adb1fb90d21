"""Progress of long work: silent unless the caller asked to see it."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import count
from time import monotonic
from typing import Any

Advance = Callable[[], object]
# It takes the steps that are done, about how many there are, and the share of the work done.
Tell = Callable[[int, int, float], None]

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

    Examples:
        >>> with sb.show_progress():
        ...     mesh = sb.load_mesh("square", size=0.5)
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
def whole_run(label: str) -> Iterator[Tell | None]:
    """Like `progress`, for steps of unequal work, with the time left. None if nothing is shown."""
    display, start = _DISPLAY.get(), _clock()
    if display is None:
        yield None
        return
    with _status() if sys.stderr.isatty() else _step(display, label) as show:

        def tell(done: int, total: int, share: float) -> None:
            state = f"{label} {done}/{total}"
            if 0 < share < 1:
                state += f", about {_spoken((_clock() - start) * (1 / share - 1))} left"
            show(state)

        yield tell


def _spoken(seconds: float) -> str:
    size, unit = (1, "s") if seconds < 100 else (60, "min") if seconds < 6000 else (3600, "h")
    return f"{float(f'{max(seconds / size, 1):.2g}'):g} {unit}"


def _new_bar(**options: Any) -> Any:
    from tqdm import tqdm

    bar = tqdm(delay=_QUIET_SECONDS, mininterval=0.5, leave=False, **options)
    # tqdm takes no clock as an argument.
    bar._time = _clock
    bar.start_t = bar.last_print_t = _clock()
    return bar


@contextmanager
def _bar(label: str, total: int | None) -> Iterator[Advance]:
    with _new_bar(desc=label, total=total) as bar:
        yield bar.update


@contextmanager
def _status() -> Iterator[Callable[[str], None]]:
    """A line of the terminal, above the bars of the steps within."""
    with _new_bar(bar_format="after {elapsed}: {desc}", miniters=1) as bar:

        def show(state: str) -> None:
            bar.set_description_str(state, refresh=False)
            bar.update()

        yield show


@contextmanager
def _lines(display: _Display, label: str, total: int | None) -> Iterator[Advance]:
    states = (f"{label} {done}" + (f"/{total}" if total else "") for done in count())
    with _step(display, next(states)) as show:
        yield lambda: show(next(states))


@contextmanager
def _step(display: _Display, state: str) -> Iterator[Callable[[str], None]]:
    """A part of the plain lines, which are printed ever more seldom."""
    depth = len(display.steps)

    def show(state: str) -> None:
        display.steps[depth] = state
        if (seconds := _clock() - display.start) >= display.next_line:
            display.next_line = 2 * seconds
            _write(f"after {seconds:.0f} s: {', '.join(display.steps)}")

    display.steps.append(state)
    try:
        yield show
    finally:
        display.steps.pop()


def _write(line: str) -> None:
    """Print a line on standard error without disturbing any progress bar."""
    from tqdm import tqdm

    tqdm.write(line, file=sys.stderr)
