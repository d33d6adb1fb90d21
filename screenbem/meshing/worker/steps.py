"""The steps of a job, each with its limit of time."""

import json
import os
import threading
import time
from pathlib import Path
from typing import Any, NoReturn

FOLDER = Path.cwd()
# Limits are in processor time, so that a busy machine gives the same mesh. A step that waits
# instead of working is ended after this many times as long.
_WAITING = 10

_started = (0.0, 0.0)
_limit = float("inf")


class Refusal(Exception):
    """A fault of the input, in words for the user."""


def begin(step: str, seconds: float) -> None:
    """From now on the job has `seconds`, and a failure or a crash is blamed on `step`."""
    global _started, _limit
    _started, _limit = (time.process_time(), time.monotonic()), seconds
    (FOLDER / "step").write_text(step)


def finish(answer: dict[str, Any]) -> NoReturn:
    """Write the answer and end the process at once: tearing a library down only takes time."""
    (FOLDER / "answer.json").write_text(json.dumps(answer))
    os._exit(0)


def start_watch() -> None:
    """End the process when a step overruns, or when nobody waits for it any more."""
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            worked, waited = time.process_time() - _started[0], time.monotonic() - _started[1]
            if max(worked, waited / _WAITING) > _limit:
                finish({"overrun": _limit})
            time.sleep(0.1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
