"""One plane wave on one geometry, as people state it."""

from typing import TYPE_CHECKING

import numpy as np

from screenbem.errors import InputError
from screenbem.jobs.run import Job
from screenbem.physics.kinds import kind_named
from screenbem.physics.setting import bare_setting
from screenbem.physics.waves import PlaneWave, spherical_axes
from screenbem.scattering.checks import check_settings
from screenbem.scattering.solution import Solution
from screenbem.studies.drawing import Drawing
from screenbem.studies.running import Run, carry_out
from screenbem.studies.single import WholeSolution, solution_from
from screenbem.studies.study import Solving, Study, checked_accuracy, tolerance_for

if TYPE_CHECKING:
    from distributed import Client

Polarization = str | list[complex] | None


def solve_job(
    drawing: Drawing,
    kind: str,
    wavenumber: float,
    angles: list[float] | None = None,
    polarization: Polarization = None,
    accuracy: float | None = None,
    frequency: float | None = None,
    **chosen: float | str,
) -> Job:
    """The job of `screenbem solve`. It meshes the geometry, to tell 2D from 3D.

    Args:
        angles: θ and φ in degrees, or φ alone in 2D: where the wave comes from.
        polarization: "V", "H" or a vector.
        frequency: in Hz, if the wavenumber came from one.
        chosen: `tolerance`, `method` and `backend` of `Problem`, where they were given.
    """
    electric = kind_named(kind).electric
    if polarization and not electric:
        raise InputError(f"--polarization is for pec; {kind} waves have none")
    solving = Solving()._replace(**chosen)  # type: ignore[arg-type]
    if accuracy := checked_accuracy(accuracy or None):
        if chosen:
            raise InputError(f"--accuracy chooses the {next(iter(chosen))} itself; give only one")
        solving = Solving(tolerance_for(accuracy))
    mesh = drawing.mesher(wavenumber, kind).screen.mesh
    check_settings(mesh, kind, wavenumber, *solving)
    wave = _flat_wave(angles) if mesh.dimension == 1 else _wave(angles, polarization, electric)
    asked = np.array([wavenumber]), WholeSolution(wave, wavenumber), solving, accuracy
    study = Study(drawing, kind, bare_setting(kind), *asked, refines=True)

    names = {"source": drawing.name}
    if frequency:
        names["frequency"] = f"{frequency:.6g} Hz"
    if angles:
        names["from"] = ", ".join(f"{angle:g}°" for angle in angles)
    if electric and not isinstance(polarization, list):
        names["polarization"] = polarization or "V"
    return Job(study, _run_solve, names, "--accuracy 1% refines until it is reached")


def _run_solve(
    study: Study[WholeSolution], folder: str | None, client: "Client | None", overwrite: bool
) -> Run[Solution]:
    if folder is None:
        return carry_out(study, solution_from)
    # Only now, since the libraries that write files take a second to load.
    from screenbem.studies.store import Store

    return carry_out(study, solution_from, Store(folder, study, overwrite))


def _flat_wave(angles: list[float] | None) -> PlaneWave:
    *theta, phi = angles or [90.0]
    if theta not in ([], [90]):
        raise InputError("a screen in 2D lies in the plane θ = 90; give --from φ, or 90,φ")
    return PlaneWave(-spherical_axes(90, phi)[0][:2])


def _wave(angles: list[float] | None, polarization: Polarization, electric: bool) -> PlaneWave:
    if angles and len(angles) == 1:
        raise InputError("--from takes two angles θ,φ in degrees, like 45,30")
    radar, vertical, horizontal = spherical_axes(*(angles or (0, 0)))
    if isinstance(polarization, list):
        return PlaneWave(-radar, polarization)
    return PlaneWave(
        -radar, (horizontal if polarization == "H" else vertical) if electric else None
    )
