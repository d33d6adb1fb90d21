"""The entry point: run a command, print its answer, and turn errors into exit statuses."""

import gc
import json
import logging
import os
import sys
from importlib import import_module

from screenbem.cli.answer import Answer
from screenbem.cli.arguments import parser
from screenbem.cli.libraries import quiet_libraries
from screenbem.errors import InputError, ScreenbemError, diverted_warnings
from screenbem.runtime.progress import say, show_progress


def program() -> None:
    """`main` as a whole process."""
    # Importing NumPy, SciPy and Numba makes many objects and no garbage. Searching them, over
    # and over and once more at exit, would be a fifth of a short run.
    gc.set_threshold(200_000)
    if "--debug" not in sys.argv:
        # For good, since Dask still logs as the process ends.
        logging.disable()
    status = main()
    gc.freeze()
    sys.exit(status)


def main(arguments: list[str] | None = None) -> int:
    """Run the command line. Returns 0; 2 for bad input; 1 for a failed solve or comparison."""
    arguments = sys.argv[1:] if arguments is None else arguments
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        return _run(arguments)
    except KeyboardInterrupt:
        print("\nscreenbem: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader has gone; keep Python from complaining again as it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        if "--debug" in arguments:
            raise
        print(f"screenbem: error: {_explain(error)}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1


def _run(arguments: list[str]) -> int:
    warnings: list[str] = []

    def report(warning: str) -> None:
        if warning not in warnings:
            warnings.append(warning)
            say(f"warning: {warning}")

    quiet = quiet_libraries(report, "--debug" in arguments)
    with show_progress(), diverted_warnings(report), quiet:
        options = parser().parse_args(arguments)
        answer: Answer = import_module(f"screenbem.cli.{options.command}").run(options)
    print(json.dumps({**answer.data, "warnings": warnings}) if options.json else answer, flush=True)
    return 1 if answer.failed else 0


def _explain(error: Exception) -> str:
    if isinstance(error, ScreenbemError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory; use a coarser mesh or a larger tolerance"
    return f"unexpected {type(error).__name__}: {error}. Run again with --debug, and report it"
