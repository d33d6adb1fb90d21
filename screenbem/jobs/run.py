"""A case file into a folder of results, begun or resumed; or only checked."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from screenbem.errors import InputError, recorded_warnings, warn
from screenbem.jobs.screens import warn_of_error
from screenbem.plots.scene import scene_of
from screenbem.reports.folder import write_check, write_folder
from screenbem.reports.overviews import asked_lines, response_lines
from screenbem.reports.summary import screen_facts, screen_lines
from screenbem.responses.plan import Plan
from screenbem.responses.request import Request
from screenbem.responses.response import planned, run_response
from screenbem.responses.screens import Drawing
from screenbem.responses.store import ResponseStore, identifying_attributes
from screenbem.results.claims import claimed
from screenbem.results.datasets import largest_estimate
from screenbem.results.replacement import check_mark
from screenbem.runtime.memory import available_memory
from screenbem.scattering.budget import memory_needed
from screenbem.sweeps.runners import connected
from screenbem.sweeps.sweep import SweepRun

_FINER = "For a finer mesh, give a smaller size in the case file"
_FEWER = "Most is for the result, so ask for fewer frequencies, sources, points, theta or phi"
_SMALLER = "Lower the highest frequency, or use a mirror for a plane of symmetry"
# The relative error of a field that makes 1 dB.
_DECIBEL = 0.12


class Ran(NamedTuple):
    """A finished response, and all that there is to say of it."""

    run: SweepRun
    error_estimate: float | None
    lines: dict[str, str]
    report: Path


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
    notes: tuple[str, ...]
    report: Path | None


def run(case: str, request: Request, out: str, overwrite: bool, scheduler: str | None) -> Ran:
    """Compute what the folder `out` lacks, here or on a Dask `scheduler`, and write the results."""
    with claimed(out):
        with recorded_warnings() as warnings, connected(scheduler) as client:
            done = run_response(request, out, client, overwrite)
            estimate = largest_estimate(done.dataset)
            if done.radiates:
                warn_of_error(estimate, _FINER)
            _warn_of_shadows(done.dataset, estimate)
        names = _names(case, request)
        lines = names | response_lines(done.dataset)
        return Ran(done, estimate, lines, write_folder(done.dataset, out, lines, names, warnings))


def check(case: str, request: Request, out: str | None, overwrite: bool, local: bool) -> Checked:
    """Mesh and check it, and draw it in the folder `out`, whose results stay as they are."""
    store, result = None, request.extent.memory()
    with recorded_warnings() as warnings:
        try:
            store = ResponseStore(out, request, overwrite) if out else None
        except InputError as refusal:
            warn(f"a run would be refused: {refusal}")
        plan, problems, _ = planned(request, store, local)
        meshes = []
        for problem, (top, served) in zip(problems, plan.served.items(), strict=True):
            stored = store.count_of(served, top) if store else 0
            counts = len(served), stored, len(problem.mesh.cells), problem.size
            memory = memory_needed(problem, request.probes.sources) + result
            meshes.append(Workload(request.hertz(float(served[-1])), *counts, memory))
        # A cluster solves elsewhere, but the result comes here.
        most = max(m.memory for m in meshes) if local else result
        if most > (free := available_memory()):
            warn(
                f"it needs about {most / 1e9:.3g} GB of memory, but only {free / 1e9:.3g} GB are "
                f"available. {_FEWER if 2 * result > most else _SMALLER}"
            )
    lines = _names(case, request) | _plan_lines(plan, meshes)
    notes = *plan.notes, *(store.notes if store else ())
    if not out:
        return Checked(meshes, lines, notes, None)
    scene = scene_of(
        plan.screen, request.setting.materials, request.probes.sources, request.probes.points
    )
    bands = [band.nominal for band in request.bands]
    mark = check_mark(identifying_attributes(request)["inputs"], request.frequencies, bands)
    page = write_check(scene, f"Check of {case}", lines, warnings, notes, out, overwrite, mark)
    return Checked(meshes, lines, notes, page)


def _warn_of_shadows(response: xr.Dataset, estimate: float | None) -> None:
    """There the scattered field all but cancels the incident one, which magnifies its error."""
    if not estimate or "insertion_loss" not in response:
        return
    # A narrow null is no shadow.
    bands = response.get("band_insertion_loss")
    losses = response["insertion_loss"].median("frequency") if bands is None else bands
    # Where no wave reaches, the field is exactly 0 on any mesh.
    loss = np.max(losses.values, where=np.isfinite(losses.values), initial=-np.inf)
    if estimate * 10 ** (loss / 20) > _DECIBEL:
        warn(
            f"an insertion loss of {loss:.0f} dB magnifies the mesh's error, so it "
            f"may be off by more than 1 dB. {_FINER}, and compare"
        )


def _names(case: str, request: Request) -> dict[str, str]:
    assert isinstance(request.shape, Drawing)
    return {"case": case, "source": request.shape.reading.file.name, "unit": request.shape.unit}


def _plan_lines(plan: Plan, meshes: list[Workload]) -> dict[str, str]:
    request, mesh = plan.request, plan.finest.mesh
    probes, bands = request.probes, [band.nominal for band in request.bands]
    count = sum(workload.frequencies for workload in meshes)
    solves = f"{count:,}" + ", and more until the bands settle" * bool(bands)
    if request.interpolate:
        solves = f"as few as give {request.interpolate:g}"
    return {
        **asked_lines(
            request.kind, request.frequencies, bands, probes.sources, probes.points, probes.angles
        ),
        **screen_lines(mesh, float(np.max(request.wavenumbers(request.frequencies)))),
        **screen_facts(mesh, request.setting),
        "solves": solves,
        "memory": f"about {max(workload.memory for workload in meshes) / 1e9:.2g} GB",
    }
