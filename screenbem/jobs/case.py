"""The study of a case file: as a job, or only checked."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from screenbem.errors import InputError, recorded_warnings, warn
from screenbem.jobs.run import Job
from screenbem.plots.scene import scene_of
from screenbem.reports.overviews import asked_lines
from screenbem.reports.summary import screen_facts, screen_lines
from screenbem.responses.measurement import Response
from screenbem.responses.response import run_response
from screenbem.responses.store import ResponseStore
from screenbem.results.replacement import check_mark
from screenbem.runtime.memory import available_memory
from screenbem.scattering.budget import memory_needed
from screenbem.studies.drawing import Drawing
from screenbem.studies.identity import Identity
from screenbem.studies.plan import Plan
from screenbem.studies.running import notes_of, planned
from screenbem.studies.study import Study
from screenbem.sweeps.store import SweepStore
from screenbem.sweeps.sweep import run_sweep

_FINER = "For a finer mesh, give --accuracy 1% with --overwrite, or a smaller size in the case file"
_FEWER = "Most is for the result, so ask for fewer frequencies, sources, points, theta or phi"
_SMALLER = "Lower the highest frequency, or use a mirror for a plane of symmetry"


class Workload(NamedTuple):
    """One mesh. Bands may add to its `frequencies`, and interpolation spares most of them."""

    highest_frequency: float  # in Hz
    frequencies: int
    stored: int  # how many of those the folder has
    cells: int
    unknowns: int
    memory: float  # in bytes, with the whole result


class Checked(NamedTuple):
    """What a run would do."""

    meshes: list[Workload]
    lines: dict[str, str]
    notes: list[str]
    report: Path | None


def case_job(case: str, study: Study) -> Job:
    """The job of `screenbem run`, for the study of the file named `case`."""
    assert isinstance(study.shape, Drawing)
    names = {"case": case, "source": study.shape.name, "unit": study.shape.unit}
    is_response = isinstance(study.measurement, Response)
    return Job(study, run_response if is_response else run_sweep, names, _FINER)


def check(job: Job, out: str | None, overwrite: bool, local: bool) -> Checked:
    """Mesh and check it, and draw it in the folder `out`, whose results stay as they are."""
    study, store = job.study, None
    with recorded_warnings() as warnings:
        try:
            stores = ResponseStore if isinstance(study.measurement, Response) else SweepStore
            store = stores(out, study, overwrite) if out else None
        except InputError as refusal:
            warn(f"a run would be refused: {refusal}")
        plan, problems, _ = planned(store.study if store else study, store, local)
        sources = study.measurement.typical_sources(plan.screen.dimension)
        result, meshes = study.extent.memory() if study.extent else 0.0, []
        for problem, (top, served) in zip(problems, plan.served.items(), strict=True):
            stored = store.count_of(served, plan.keys[top]) if store else 0
            counts = len(served), stored, len(problem.mesh.cells), problem.size
            memory = memory_needed(problem, sources) + result
            meshes.append(Workload(study.measurement.hertz(study, served[-1]), *counts, memory))
        # A cluster solves elsewhere, but the result comes here.
        most = max(m.memory for m in meshes) if local else result
        if most > (free := available_memory()):
            warn(
                f"it needs about {most / 1e9:.3g} GB of memory, but only {free / 1e9:.3g} GB are "
                f"available. {_FEWER if 2 * result > most else _SMALLER}"
            )
    lines, notes = job.names | _plan_lines(plan, meshes), notes_of(plan, store)
    if not out:
        return Checked(meshes, lines, notes, None)
    # It loads the libraries for pictures, which a run can load while it waits for its meshes.
    from screenbem.reports.folder import write_check

    asked = study.measurement.asked(study)
    names = dict(enumerate(asked.source_names))
    scene = scene_of(plan.screen, study.setting.materials, asked.sources, asked.points, names)
    mark = check_mark(Identity.of(study).attributes["inputs"], asked.frequencies, asked.bands)
    title = f"Check of {job.names['case']}"
    page = write_check(scene, title, lines, warnings, notes, out, overwrite, mark)
    return Checked(meshes, lines, notes, page)


def _plan_lines(plan: Plan, meshes: list[Workload]) -> dict[str, str]:
    study, mesh = plan.study, plan.screen.mesh
    asked = study.measurement.asked(study)
    count = sum(workload.frequencies for workload in meshes)
    solves = f"{count:,}" + ", and more until the bands settle" * bool(asked.bands)
    if asked.interpolate:
        solves = f"as few as give {asked.interpolate:g}"
    places, names = (asked.points, asked.angles), dict(enumerate(asked.source_names))
    return {
        **asked_lines(study.kind, asked.frequencies, asked.bands, asked.sources, *places, names),
        **screen_lines(mesh, float(np.max(study.wavenumbers))),
        **screen_facts(plan.screen, study.setting),
        "solves": solves,
        "memory": f"about {max(workload.memory for workload in meshes) / 1e9:.2g} GB",
    }
