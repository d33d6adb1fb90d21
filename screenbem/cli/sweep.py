"""screenbem sweep"""

from argparse import Namespace

from screenbem.cli import screens
from screenbem.cli.answer import Answer, tallied
from screenbem.jobs.sweep import SweepRequest, sweep
from screenbem.scattering.kinds import checked_speed


def run(options: Namespace) -> Answer:
    request = SweepRequest(
        screens.requested(options),
        options.kind,
        list(map(float, screens.wavenumbers(options))),
        options.theta,
        options.phi,
        options.tolerance or 1e-4,
        checked_speed(options.kind, options.speed),
    )
    swept = sweep(request, options.out, options.overwrite, options.scheduler)
    facts = {"cells": swept.cells, "error_estimate": swept.error_estimate, "notes": swept.notes}
    return tallied(swept.run, facts, swept.lines, swept.report)
