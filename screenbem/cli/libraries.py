"""What other libraries have to say is for those who debug, not for the terminal."""

import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context
from typing import Any

from screenbem.errors import ScreenbemWarning


@contextmanager
def quiet_libraries(report: Callable[[str], object], debug: bool) -> Iterator[None]:
    """Drop their warnings and logs unless `debug`. Ours go to `report`, from whichever thread."""
    show, level = warnings.showwarning, logging.root.manager.disable
    # Another thread would not know that progress is being shown.
    context = copy_context()

    def sort(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, ScreenbemWarning):
            context.copy().run(report, str(message))
        elif debug:
            show(message, category, *place, **more)

    # Not by a filter, since a library may put its own in front.
    with warnings.catch_warnings():
        warnings.showwarning = sort
        logging.disable(level if debug else logging.CRITICAL)
        try:
            yield
        finally:
            logging.disable(level)
