"""A monostatic sweep of one source into a folder, begun or resumed."""

from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from screenbem.errors import InputError, diverted_warnings, recorded_warnings, warn
from screenbem.jobs.screens import (
    ScreenRequest,
    should_refine,
    warn_of_error,
)
from screenbem.mesh.mesh import Mesh, alike
from screenbem.meshing.mesher import Mesher
from screenbem.reports.folder import write_folder
from screenbem.reports.overviews import sweep_lines
from screenbem.results.claims import claimed
from screenbem.results.datasets import largest_estimate
from screenbem.results.names import PIECES
from screenbem.results.replacement import discard
from screenbem.scattering.estimates import companion_of
from screenbem.scattering.problem import Problem
from screenbem.sweeps.runners import connected
from screenbem.sweeps.store import OVERWRITE
from screenbem.sweeps.sweep import SweepRun, checked_inputs, run_sweep
from screenbem.sweeps.sweep_store import Origin, SweepStore, beginning_of


@dataclass(frozen=True)
class SweepRequest:
    """The arguments of `sweep`, for a source. `theta` is by default 0, or 90 in 2D."""

    screen: ScreenRequest
    kind: str
    wavenumbers: list[float]
    theta: list[float] | None
    phi: list[float]
    tolerance: float
    speed: float


class Swept(NamedTuple):
    """A finished sweep, and all that there is to say of it."""

    run: SweepRun
    cells: int
    error_estimate: float | None
    lines: dict[str, str]
    notes: tuple[str, ...]
    report: Path


class _Start(NamedTuple):
    mesher: Mesher
    origin: Origin
    mesh: Mesh
    settled: bool  # whether an earlier run has decided on the mesh


def sweep(request: SweepRequest, out: str, overwrite: bool, scheduler: str | None) -> Swept:
    """Compute what the folder `out` lacks, here or on a Dask `scheduler`, and write the results."""
    with claimed(out):
        return _swept(request, out, overwrite, scheduler)


def _swept(request: SweepRequest, out: str, overwrite: bool, scheduler: str | None) -> Swept:
    with recorded_warnings() as warnings, connected(scheduler) as client:
        start = _resumed(request, Path(out), overwrite, client is None)
        start = start or _begun(request, client is None)
        mesher = start.mesher
        mesher.file.warn_of(mesher.screen.base.warnings)
        while True:
            latest: list[str] = []
            with diverted_warnings(latest.append):
                run = _run(request, start, out, overwrite, client)
            estimate = largest_estimate(run.dataset)
            if _keeps_mesh(start, run, Path(out)) or not _should_refine(
                request, start.mesh, estimate
            ):
                break
            origin = start.origin._replace(halvings=start.origin.halvings + 1)
            start = start._replace(origin=origin, mesh=mesher.finer(origin.halvings).mesh)
            discard(Path(out))
        for warning in latest:
            warn(warning)
        if start.origin.request:
            size = mesher.screen.base.typical_edge / 2 ** (start.origin.halvings + 1)
            warn_of_error(estimate, f"Sweep with --size {size:.2g}, or use solve --accuracy 1%")
    source, notes = {"source": request.screen.source}, mesher.screen.base.notes
    lines, unit = source | sweep_lines(run.dataset), {"unit": request.screen.unit}
    report = write_folder(run.dataset, out, lines | unit, source | unit, warnings, notes)
    return Swept(run, len(start.mesh.cells), estimate, lines, notes, report)


def _begun(request: SweepRequest, local: bool) -> _Start:
    highest = max(request.wavenumbers)
    mesher = request.screen.mesher(highest, request.kind, local)
    return _Start(mesher, Origin(highest, request.screen.digest(mesher)), mesher.screen.mesh, False)


def _resumed(request: SweepRequest, out: Path, overwrite: bool, local: bool) -> _Start | None:
    """A sweep that goes on, or grows, stays on the very mesh that it began with."""
    if (beginning := beginning_of(out)) is None:
        return None
    origin, mesh = beginning
    if overwrite and origin.meshed_for != max(request.wavenumbers):
        return None
    # A folder with no digest is from version 0.1, or from Python, and has a mesh as given.
    screen = request.screen if origin.request else replace(request.screen, as_given=True)
    mesher = screen.mesher(origin.meshed_for, request.kind, local)
    if (
        origin.request == screen.digest(mesher)
        if origin.request
        else alike(mesh, mesher.screen.mesh)
    ):
        # The same sweep after a kill has yet to decide, as it would in a new folder.
        undecided = origin.request and origin.meshed_for == max(request.wavenumbers)
        return _Start(mesher, origin, mesh, not undecided or (out / "sweep.nc").exists())
    if overwrite:
        return None
    raise InputError(f"{out} holds a sweep with another mesh, source or options. {OVERWRITE}")


def _run(request: SweepRequest, start: _Start, out: str, overwrite: bool, client: Any) -> SweepRun:
    theta = request.theta or [90.0 if start.mesh.dimension == 1 else 0.0]
    inputs, wavenumbers = checked_inputs(
        start.mesh, request.kind, request.wavenumbers, theta, request.phi, request.tolerance
    )
    store = SweepStore(out, inputs, len(wavenumbers), overwrite, start.origin)
    companion = cache(partial(companion_of, start.mesher, start.origin.halvings))
    estimating = companion if start.origin.request else None
    return run_sweep(inputs, wavenumbers, request.speed, store, client, estimating)


def _keeps_mesh(start: _Start, run: SweepRun, out: Path) -> bool:
    """Refining would discard any stored frequencies that this run does not compute again."""
    return start.settled or len(list((out / PIECES).glob("k=*.nc"))) > run.computed + run.reused


def _should_refine(request: SweepRequest, mesh: Mesh, estimate: float | None) -> bool:
    if not (request.screen.may_refine and should_refine(estimate, 0, mesh.dimension, False)):
        return False
    unknowns = Problem(mesh, request.kind, request.wavenumbers[0]).size * len(request.wavenumbers)
    return should_refine(estimate, unknowns, mesh.dimension, False)
