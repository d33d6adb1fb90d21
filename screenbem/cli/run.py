"""screenbem run"""

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from screenbem.cases.reading import read_case
from screenbem.cli.answer import Answer, tallied
from screenbem.errors import InputError

if TYPE_CHECKING:
    from screenbem.jobs.case import Checked


def run(options: Namespace) -> Answer:
    if not (options.out or options.check):
        raise InputError("give --out DIR for the results, or --check to solve nothing")
    study = read_case(
        Path(options.case), not options.check, options.accuracy, not options.scheduler
    )
    # Only now, so that a refusal need not wait for the libraries to load.
    from screenbem.jobs.case import case_job, check
    from screenbem.jobs.run import run_job

    job, folder = case_job(options.case, study), (options.out, options.overwrite)
    if options.check:
        return _checked(check(job, *folder, local=not options.scheduler))
    return tallied(run_job(job, *folder, options.scheduler))


def _checked(checked: "Checked") -> Answer:
    meshes, lines, notes, report = checked
    table = [["up to (Hz)", "frequencies", "stored", "cells", "unknowns", "memory (GB)"]]
    for hertz, *counts, memory in meshes:
        table.append([f"{hertz:.4g}", *(f"{count:,}" for count in counts), f"{memory / 1e9:.2g}"])
    data = {
        "computed": 0,
        "reused": 0,
        "meshes": [workload._asdict() for workload in meshes],
        "memory": max(workload.memory for workload in meshes),
        "notes": notes,
        "report": report and str(report),
    }
    drawing = f"set-up: {report}" if report else "Give --out DIR to have the set-up drawn."
    return Answer(data, lines, table, [*(f"note: {note}" for note in notes), drawing])
