"""Monostatic sweeps over frequency and angle."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from screenbem.arrays import Array, finite_array, real_number
from screenbem.errors import InputError, warn
from screenbem.formulation.surfaces import material_numbers
from screenbem.mesh.mesh import Mesh, as_mesh
from screenbem.physics.kinds import kind_named
from screenbem.physics.materials import Material
from screenbem.physics.mirrors import Mirror
from screenbem.physics.setting import Setting, bare_setting, checked_setting, checked_speed
from screenbem.physics.waves import PlaneWave, spherical_axes
from screenbem.results.claims import claimed
from screenbem.results.datasets import SweepInputs, sweep_dataset, with_estimates
from screenbem.results.files import PathLike
from screenbem.results.replacement import keep_result
from screenbem.scattering.checks import check_place, check_settings
from screenbem.scattering.estimates import Companion
from screenbem.screen.screen import Screen
from screenbem.sweeps.frequency import Task
from screenbem.sweeps.ledger import Ledger
from screenbem.sweeps.limits import sweep_extent
from screenbem.sweeps.monostatic import echoes
from screenbem.sweeps.runners import check_client
from screenbem.sweeps.sweep_store import Origin, SweepStore


@dataclass(frozen=True)
class SweepRun:
    """A sweep's result, and how many of its frequencies came about in each way."""

    dataset: xr.Dataset
    computed: int
    reused: int
    failed: int
    radiates: bool = True  # False if every source is sealed in, so that no error is estimated


def sweep(
    mesh: Mesh,
    kind: str,
    *,
    wavenumbers: ArrayLike,
    theta: ArrayLike,
    phi: ArrayLike,
    store: PathLike | None = None,
    client: Any = None,
    tolerance: float = 1e-4,
    speed: float | None = None,
    overwrite: bool = False,
    materials: Iterable[Material] = (),
    mirrors: Iterable[Mirror] = (),
    density: float | None = None,
) -> xr.Dataset:
    """Monostatic far fields and cross sections, for every wavenumber, θ and φ.

    Args:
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
        ("VV", "VH", "HV", "HH": sent, then received); and the mesh. A frequency that fails is
        NaN, with a warning.
    """
    extent = sweep_extent("wavenumbers", wavenumbers, theta, phi, kind)
    extent.check_limits()
    extent.check_memory(written=store is not None, local=client is None)
    inputs, numbers = checked_inputs(mesh, kind, wavenumbers, theta, phi, tolerance)
    setting = checked_setting(materials, mirrors, speed, density, kind_named(kind).electric)
    if not setting.is_bare:
        inputs = _with_setting(inputs, numbers, setting)
    speed = checked_speed(kind, speed)
    check_client(client)
    origin = Origin(float(numbers.max()))
    with claimed(store):
        kept = None if store is None else SweepStore(store, inputs, len(numbers), overwrite, origin)
        return run_sweep(inputs, numbers, speed, kept, client).dataset


def checked_inputs(
    mesh: Mesh,
    kind: str,
    wavenumbers: ArrayLike,
    theta: ArrayLike,
    phi: ArrayLike,
    tolerance: float,
) -> tuple[SweepInputs, Array]:
    """The arguments of `sweep`, and its wavenumbers, refused now if they would fail later."""
    mesh, tolerance = as_mesh(mesh), real_number(tolerance, "tolerance")
    numbers = checked_axis(wavenumbers, "wavenumbers")
    if numbers.min() <= 0:
        raise InputError(f"wavenumbers must be above 0, but one is {numbers.min():g}")
    check_settings(mesh, kind, numbers.min(), tolerance, "auto", "native")
    angles = checked_axis(theta, "theta"), checked_axis(phi, "phi")
    inputs = SweepInputs(mesh, kind, *angles, tolerance, bare_setting(kind))
    if mesh.dimension == 1 and (inputs.theta != 90).any():
        raise InputError("a screen in 2D lies in the plane θ = 90; give theta 90 and sweep phi")
    return inputs, numbers


def _with_setting(inputs: SweepInputs, wavenumbers: Array, setting: Setting) -> SweepInputs:
    """With materials and mirrors, refused now if they would fail at any frequency or angle."""
    mesh, lowest = inputs.mesh, wavenumbers.min()
    check_settings(mesh, inputs.kind, lowest, inputs.tolerance, "auto", "native", setting)
    screen = Screen(mesh, setting.mirrors)
    material_numbers(screen, setting.materials)
    radars = spherical_axes(inputs.theta[:, None], inputs.phi)[0].reshape(-1, 3)
    for radar in radars[:, : screen.dimension]:
        check_place(PlaneWave(-radar), screen)
    values: dict[float, Any] = {
        k: tuple(m.value for m in setting.at(k).materials) for k in wavenumbers.tolist()
    }
    return replace(inputs, setting=Setting.from_json(setting.to_json()), values=values)


def run_sweep(
    inputs: SweepInputs,
    wavenumbers: Array,
    speed: float,
    store: SweepStore | None,
    client: Any,
    companion: Callable[[], Companion | None] | None = None,
) -> SweepRun:
    """Compute what the store lacks, and put it all together.

    With a way to a `companion`, the error is estimated at the lowest and the highest wavenumber.
    """
    measure = partial(echoes, inputs.theta, inputs.phi)
    screen = Screen(inputs.mesh, inputs.setting.mirrors)
    ends = (wavenumbers.min(), wavenumbers.max()) if companion else ()

    def task(k: float) -> Task:
        setting = inputs.setting.with_values(inputs.values.get(k, ()))
        other = companion() if companion and k in ends else None
        return Task(screen, inputs.kind, inputs.tolerance, setting, measure, other)

    ledger = Ledger(task, store, client, ends)
    ledger.solve(wavenumbers)
    done, warnings = ledger.done, ledger.warnings()
    for k, cause in ledger.failures.items():
        warnings.append(f"wavenumber {k:.6g} failed, and is left as NaN: {cause}")
    gap = np.full(inputs.shape, complex(np.nan, np.nan))
    fields = np.array([done[k].results["far_field"] if k in done else gap for k in wavenumbers])
    dataset = sweep_dataset(inputs, wavenumbers, fields, speed, warnings)
    estimates = [done[k].error_estimate if k in done else None for k in wavenumbers.tolist()]
    dataset = with_estimates(dataset, estimates)
    if store and store.origin.request:
        # So that this file alone is enough to resume from.
        dataset = dataset.assign_attrs(store.origin._asdict())
    if store:
        keep_result(dataset, store.folder)
    for warning in warnings:
        warn(warning)
    return SweepRun(dataset, ledger.computed, ledger.reused, len(ledger.failures))


def checked_axis(values: ArrayLike, name: str) -> Array:
    """One number or several, as a row of finite ones."""
    axis = np.atleast_1d(finite_array(values, name))
    if axis.ndim != 1 or axis.size == 0:
        raise InputError(f"{name} must be one number or a list of them, not of shape {axis.shape}")
    return axis
