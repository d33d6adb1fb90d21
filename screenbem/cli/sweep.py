"""screenbem sweep"""

from argparse import Namespace

from screenbem.cli.answer import Answer, tallied
from screenbem.studies.limits import sweep_extent


def run(options: Namespace) -> Answer:
    name = "frequency" if options.frequency else "wavenumber"
    extent = sweep_extent(name, getattr(options, name), options.theta, options.phi, options.kind)
    extent.check_limits()
    extent.check_memory(local=not options.scheduler)
    # Only now, so that a refusal need not wait for the libraries to load.
    from screenbem.cli import geometry
    from screenbem.jobs.run import Job, run_job
    from screenbem.physics.setting import checked_setting
    from screenbem.sweeps.sweep import run_sweep, sweep_study

    setting = checked_setting((), (), options.speed, None, extent.polarized)
    drawing, angles = geometry.requested(options), (options.theta, options.phi)
    asked = geometry.wavenumbers(options), *angles, options.tolerance or 1e-4
    study = sweep_study(drawing, options.kind, setting, *asked, local=not options.scheduler)
    cure = "Sweep with --size {size:.2g}, or use solve --accuracy 1%"
    job = Job(study, run_sweep, {"source": options.source}, cure)
    return tallied(run_job(job, options.out, options.overwrite, options.scheduler))
