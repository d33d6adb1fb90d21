"""screenbem sweep"""

from argparse import Namespace

from screenbem.cli.answer import Answer, tallied
from screenbem.sweeps.limits import sweep_extent


def run(options: Namespace) -> Answer:
    name = "frequency" if options.frequency else "wavenumber"
    extent = sweep_extent(name, getattr(options, name), options.theta, options.phi, options.kind)
    extent.check_limits()
    extent.check_memory(local=not options.scheduler)
    # Only now, so that a refusal need not wait for the libraries to load.
    from screenbem.cli import screens
    from screenbem.jobs.sweep import SweepRequest, sweep
    from screenbem.physics.setting import checked_speed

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
