"""screenbem run"""

from argparse import Namespace

from screenbem.cli.answer import Answer, tallied
from screenbem.errors import InputError
from screenbem.jobs import run as job
from screenbem.output.netcdf import stored_list


def run(options: Namespace) -> Answer:
    if options.check:
        return _check(options)
    if not options.out:
        raise InputError("give --out DIR for the results, or --check to solve nothing")
    ran = job.run(options.case, options.out, options.overwrite, options.scheduler)
    facts = {"error_estimate": ran.error_estimate, "notes": stored_list(ran.run.dataset, "notes")}
    return tallied(ran.run, facts, ran.lines, ran.report)


def _check(options: Namespace) -> Answer:
    meshes, lines, notes, report = job.check(
        options.case, options.out, options.overwrite, not options.scheduler
    )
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
