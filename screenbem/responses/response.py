"""Fields, levels, patterns and impedances over frequency."""

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from screenbem.errors import diverted_warnings, warn
from screenbem.mesh.mesh import Mesh
from screenbem.meshing.files.geometry import Geometry
from screenbem.physics.materials import Material
from screenbem.physics.mirrors import Mirror
from screenbem.physics.waves import Source
from screenbem.responses.dataset import response_dataset
from screenbem.responses.plan import Plan, telling
from screenbem.responses.request import Request, checked_request
from screenbem.responses.screens import Drawing
from screenbem.responses.store import ResponseStore
from screenbem.results.claims import claimed
from screenbem.results.datasets import largest_estimate
from screenbem.results.files import PathLike
from screenbem.results.replacement import keep_result
from screenbem.scattering.problem import Problem
from screenbem.scattering.thickness import warn_of_thickness
from screenbem.sweeps.ledger import Ledger
from screenbem.sweeps.runners import check_client
from screenbem.sweeps.sweep import SweepRun


def response(
    mesh: Mesh | Geometry,
    kind: str,
    *,
    frequencies: ArrayLike,
    sources: Iterable[Source],
    points: ArrayLike | None = None,
    theta: ArrayLike | None = None,
    phi: ArrayLike | None = None,
    bands: str | None = None,
    interpolate: float | None = None,
    reference_impedance: float = 50,
    store: PathLike | None = None,
    client: Any = None,
    overwrite: bool = False,
    materials: Iterable[Material] = (),
    mirrors: Iterable[Mirror] = (),
    speed: float | None = None,
    density: float | None = None,
    tolerance: float = 1e-4,
    unit: str = "m",
    groups: str | Iterable[str | int] | Mapping[str, Any] | None = None,
    size: float | None = None,
) -> xr.Dataset:
    """What each source does alone, over frequency.

    Args:
        mesh: a `Mesh`, which is solved as it is; or a name or a path, which is meshed for each
            octave. With ports, `interpolate` or `size`, one mesh serves the whole range.
        frequencies: one or several, in Hz.
        sources: waves, vibrations or ports.
        points: (P, 3) or (P, 2), in metres: where the field and its level are wanted.
        theta, phi: one or several, in degrees, towards the observer of the far field. If only one
            is given, θ is 90 or φ is 0.
        bands: "octave" or "third-octave", for mean levels at the points in the bands that hold
            the lowest to the highest of `frequencies`. It solves at further frequencies for them.
        interpolate: a relative error, such as 1e-3. It solves at as few frequencies as give the
            others to that error.
        reference_impedance: in Ω, for the Touchstone file and the report.
        store, client, overwrite: as for `sweep`. The result is kept as response.nc.
        materials, mirrors, speed, density, tolerance: as for `Problem`.
        unit, groups, size: as for `load_mesh`. Instead of names to keep, `groups` may make new
            ones, as {name: {"box": two opposite corners in metres}}.

    Returns:
        Over `frequency` and `source`: with points `field`, `level` and `insertion_loss`; with
        angles `far_field`, `directivity` and, for a source at a point, `total_far_field`;
        for vibrations and ports `radiated_power` and
        `impedance`; `band_level` and `band_insertion_loss`; `error_estimate` and `solved`. Each
        has its unit as an attribute. A frequency that fails is NaN, with a warning.
    """
    request = checked_request(
        mesh,
        kind,
        frequencies=frequencies,
        sources=sources,
        points=points,
        theta=theta,
        phi=phi,
        bands=bands,
        interpolate=interpolate,
        reference_impedance=reference_impedance,
        materials=materials,
        mirrors=mirrors,
        speed=speed,
        density=density,
        tolerance=tolerance,
        unit=unit,
        groups=groups,
        size=size,
    )
    request.extent.check_memory(written=store is not None)
    with claimed(store):
        return run_response(request, store, client, overwrite).dataset


def run_response(
    request: Request, folder: PathLike | None, client: Any, overwrite: bool
) -> SweepRun:
    """Compute what the claimed folder lacks, and put it all together."""
    check_client(client)
    store = None if folder is None else ResponseStore(folder, request, overwrite)
    plan, _, early = planned(request, store, client is None)
    if store:
        store.open_for(plan)
    ledger = Ledger(plan.task, store, client, plan.estimated, plan.meshed_for)
    dataset = response_dataset(plan, ledger)
    late = [d for d in condensed(ledger.warnings()) if _gist(d) not in map(_gist, early)]
    for k, cause in sorted(ledger.failures.items()):
        late.append(f"{request.hertz(k):.6g} Hz failed, and is left as NaN: {cause}")
    with diverted_warnings(late.append):
        # With no estimate, the error is taken to be the one that is aimed at.
        error = largest_estimate(dataset) or 0.01
        warn_of_thickness(plan.finest.mesh, request.setting, request.certain_wavenumbers[-1], error)
    notes = [*plan.notes, *(store.notes if store else ())]
    if request.interpolate and dataset["solved"].all():
        notes.append(f"All frequencies were solved, since no fewer gave {request.interpolate:g}.")
    dataset.attrs |= {"warnings": json.dumps([*early, *late]), "notes": json.dumps(notes)}
    if store:
        keep_result(dataset, store.folder)
    for warning in late:
        warn(warning)
    counts = ledger.computed, ledger.reused, len(ledger.failures)
    return SweepRun(dataset, *counts, bool(plan.reach.outside.any()))


def planned(
    request: Request, store: ResponseStore | None, local: bool
) -> tuple[Plan, list[Problem], list[str]]:
    """All that can be checked without solving: the plan, its problems, and the warnings given."""
    warnings: list[str] = []
    with diverted_warnings(warnings.append):
        for wavenumber in telling(request, request.certain_wavenumbers):
            request.setting.at(wavenumber)
        plan = Plan(request, store.meshes() if store else {}, local)
        problems = plan.checked_problems()
    if isinstance(request.shape, Drawing):
        repairs = {_gist(d): d for top in sorted(plan.meshes) for d in plan.meshes[top].warnings}
        warnings = [
            f"{request.shape.reading.file.name}: {repair}" for repair in repairs.values()
        ] + warnings
    for warning in (warnings := condensed(warnings)):
        warn(warning)
    return plan, problems, warnings


def condensed(warnings: Iterable[str]) -> list[str]:
    """The first of those that differ only in their numbers, with a count of the others."""
    alike: dict[str, list[str]] = {}
    for warning in dict.fromkeys(warnings):
        alike.setdefault(_gist(warning), []).append(warning)
    return [
        first + f" (and {len(rest)} more alike)" * bool(rest) for first, *rest in alike.values()
    ]


def _gist(warning: str) -> str:
    return re.sub(r" \(and \d+ more alike\)$|(?<![\w'])-?\d[\d.,]*(e[-+]?\d+)?", "", warning)
