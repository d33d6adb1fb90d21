"""The errors and warnings that screenbem raises."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from pathlib import Path


class ScreenbemError(Exception):
    """Base of every error that screenbem raises on purpose.

    Examples:
        >>> try:
        ...     sb.load_mesh("no-such-file.stl")
        ... except sb.ScreenbemError as error:
        ...     print(type(error).__name__)
        MeshError
    """


class InputError(ScreenbemError, ValueError):
    """An argument or a file cannot be used as given.

    Examples:
        >>> sb.load_mesh("square", unit="furlong")
        Traceback (most recent call last):
        screenbem.errors.InputError: unknown unit 'furlong'; use one of m, km, cm, mm, ...
    """


class MeshError(InputError):
    """A mesh, or the file that should hold one, cannot be used as given.

    Examples:
        >>> sb.Mesh([(0, 0), (1, 0)], [(0, 2)])
        Traceback (most recent call last):
        screenbem.errors.MeshError: ...
    """


class SolverError(ScreenbemError):
    """The input is valid, but no trustworthy solution could be computed.

    Examples:
        >>> huge = sb.Mesh([(0, 0), (1, 0)], [(0, 1)]).refined(19)
        >>> try:
        ...     sb.Problem(huge, "sound-soft", 1, method="dense").solve(sb.PlaneWave((0, 1)))
        ... except sb.SolverError as error:
        ...     print(error)
        A dense solve of 524,288 unknowns needs about ... GB of memory, but only ...
    """


class ScreenbemWarning(UserWarning):
    """A doubt about a result, or a repair made to the input.

    Examples:
        >>> import warnings
        >>> twice = sb.Mesh([(0, 0), (1, 0)], [(0, 1), (0, 1)])
        >>> with warnings.catch_warnings(action="error", category=sb.ScreenbemWarning):
        ...     sb.repair(twice)
        Traceback (most recent call last):
        screenbem.errors.ScreenbemWarning: ...
    """


_LISTENER: ContextVar[Callable[[str], object] | None] = ContextVar("listener", default=None)


@contextmanager
def diverted_warnings(listener: Callable[[str], object]) -> Iterator[None]:
    """Within this block, and on this thread alone, pass our warnings to `listener` instead."""
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)


@contextmanager
def recorded_warnings() -> Iterator[list[str]]:
    """Yield a list that gains each distinct warning of this block, which is issued all the same."""
    outer, record = copy_context(), list[str]()

    def listen(message: str) -> None:
        if message not in record:
            record.append(message)
            outer.run(warn, message)

    with diverted_warnings(listen):
        yield record


def warn(message: str) -> None:
    """Issue a `ScreenbemWarning` that points at the user's line, however deep the cause lies."""
    if listener := _LISTENER.get():
        listener(message)
        return
    package = Path(__file__).parent
    frame, level = sys._getframe(), 1
    while frame.f_back and Path(frame.f_code.co_filename).is_relative_to(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ScreenbemWarning, stacklevel=level)
