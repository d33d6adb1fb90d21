"""Monostatic sweeps over frequency and angle."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from screenbem.mesh.mesh import Mesh, as_mesh
from screenbem.physics.kinds import kind_named
from screenbem.physics.materials import Material
from screenbem.physics.mirrors import Mirror
from screenbem.physics.setting import Setting, bare_setting, checked_setting
from screenbem.results.claims import claimed
from screenbem.results.files import PathLike
from screenbem.scattering.checks import check_settings
from screenbem.studies.drawing import Shape
from screenbem.studies.limits import sweep_extent
from screenbem.studies.running import Run, carry_out, kept
from screenbem.studies.study import (
    Study,
    checked_accuracy,
    checked_axis,
    positive_axis,
    solving_for,
)
from screenbem.sweeps.dataset import sweep_from
from screenbem.sweeps.measurement import Monostatic
from screenbem.sweeps.store import SweepStore

if TYPE_CHECKING:
    from distributed import Client


def sweep(
    mesh: Mesh,
    kind: str,
    *,
    wavenumbers: ArrayLike,
    theta: ArrayLike,
    phi: ArrayLike,
    store: PathLike | None = None,
    client: "Client | None" = None,
    tolerance: float = 1e-4,
    speed: float | None = None,
    overwrite: bool = False,
    materials: Iterable[Material] = (),
    mirrors: Iterable[Mirror] = (),
    density: float | None = None,
) -> xr.Dataset:
    """Monostatic far fields and cross sections, for every wavenumber, θ and φ.

    Args:
        mesh: the screen, in metres. It is solved as it is.
        kind: "sound-hard", "sound-soft" or "pec".
        wavenumbers: one or several, in 1/m.
        theta, phi: one or several, in degrees: where the radar is. In 2D θ is 90.
        store: a folder that keeps each finished frequency, and the result as sweep.nc. What it
            already holds is not computed again. One run may use it at a time.
        client: a `dask.distributed.Client`, to run the frequencies on its workers.
        tolerance, materials, mirrors, density: as for `Problem`.
        speed: in m/s, for the `frequency` coordinate and the materials; by default that of
            sound in air or of light.
        overwrite: discard what `store` holds if it is from another mesh or other settings.

    Returns:
        `far_field` and `cross_section` over (wavenumber, theta, phi), and for pec `polarization`
        ("VV", "VH", "HV", "HH": sent, then received); for sound in 3D `target_strength`, in dB re
        1 m²; and the mesh. A frequency that fails is NaN, with a warning.

    Examples:
        >>> import screenbem
        >>> strip = screenbem.Mesh([(0, 0), (0, 1)], [(0, 1)]).refined(4)
        >>> echoes = screenbem.sweep(strip, "sound-hard", wavenumbers=[1, 2], theta=90, phi=[0, 45])
        >>> echoes["cross_section"].shape
        (2, 1, 2)
        >>> round(echoes["cross_section"].sel(wavenumber=2, phi=0).item(), 1)
        2.2
    """
    extent = sweep_extent("wavenumbers", wavenumbers, theta, phi, kind)
    extent.check_limits()
    extent.check_memory(written=store is not None, local=client is None)
    setting = checked_setting(materials, mirrors, speed, density, kind_named(kind).electric)
    study = sweep_study(as_mesh(mesh), kind, setting, wavenumbers, theta, phi, tolerance)
    with claimed(store):
        return run_sweep(study, store, client, overwrite).result


def sweep_study(
    shape: Shape,
    kind: str,
    setting: Setting,
    wavenumbers: ArrayLike,
    theta: ArrayLike | None,
    phi: ArrayLike,
    tolerance: float,
    accuracy: float | None = None,
    local: bool = True,
) -> Study[Monostatic]:
    """The study of a sweep. For a geometry `theta` may be None, which is 0, or 90 in 2D."""
    numbers, medium = positive_axis(wavenumbers, "wavenumbers"), setting.medium
    accuracy = checked_accuracy(accuracy)
    solving = solving_for(tolerance, accuracy)
    if isinstance(shape, Mesh):
        check_settings(shape, kind, numbers.min(), *solving, setting)
    elif theta is None:
        mesh = shape.mesher(float(numbers.max()), kind, local=local).screen.mesh
        theta = 90 if mesh.dimension == 1 else 0
    angles = checked_axis(np.nan if theta is None else theta, "theta"), checked_axis(phi, "phi")
    measurement = Monostatic(*angles, medium.electric, medium.speed)
    # With no materials the medium changes no number, so a folder may go on with another speed.
    setting = bare_setting(kind) if setting.is_bare else setting
    extent = sweep_extent("wavenumbers", numbers, *angles, kind)
    return Study(shape, kind, setting, numbers, measurement, solving, accuracy, True, extent)


def run_sweep(
    study: Study[Monostatic], folder: PathLike | None, client: "Client | None", overwrite: bool
) -> Run[xr.Dataset]:
    """Compute what the claimed folder lacks, and put it all together."""
    store = None if folder is None else SweepStore(folder, study, overwrite)
    return kept(carry_out(store.study if store else study, sweep_from, store, client), store)
