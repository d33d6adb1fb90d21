"""Fields, levels, patterns and impedances over frequency."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import xarray as xr
from numpy.typing import ArrayLike

from screenbem.arrays import listed_as
from screenbem.mesh.mesh import Mesh
from screenbem.meshing.files.geometry import Geometry
from screenbem.meshing.reading import Groups
from screenbem.physics.kinds import kind_named
from screenbem.physics.materials import Material
from screenbem.physics.mirrors import Mirror
from screenbem.physics.setting import checked_setting
from screenbem.physics.sources import SOURCE_NAMES, Source
from screenbem.responses.arguments import (
    checked_probes,
    checked_response,
    response_study,
    with_levels,
)
from screenbem.responses.dataset import response_from
from screenbem.responses.goal import ResponseGoal
from screenbem.responses.measurement import Response
from screenbem.responses.store import ResponseStore
from screenbem.results.claims import claimed
from screenbem.results.files import PathLike
from screenbem.studies.drawing import checked_shape
from screenbem.studies.limits import response_extent
from screenbem.studies.running import Run, carry_out, kept
from screenbem.studies.study import Study

if TYPE_CHECKING:
    from distributed import Client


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
    spectrum: PathLike | None = None,
    weighting: str | None = None,
    interpolate: float | None = None,
    reference_impedance: float = 50,
    reference_pressure: float = 20e-6,
    store: PathLike | None = None,
    client: "Client | None" = None,
    overwrite: bool = False,
    materials: Iterable[Material] = (),
    mirrors: Iterable[Mirror] = (),
    speed: float | None = None,
    density: float | None = None,
    tolerance: float = 1e-4,
    unit: str = "m",
    groups: Groups = None,
    size: float | None = None,
    accuracy: float | None = None,
) -> xr.Dataset:
    """What each source does alone, over frequency.

    Args:
        mesh: a `Mesh`, which is solved as it is; or a name or a path, which is meshed for each
            octave. With ports, `interpolate` or `size`, one mesh serves the whole range.
        kind: "sound-hard", "sound-soft" or "pec".
        frequencies: one or several, in Hz.
        sources: waves, vibrations, ports, or combinations of them. While one is on, the lumped
            ports of the others are ended in their impedances.
        points: (P, 3) or (P, 2), in metres: where the field and its level are wanted.
        theta, phi: one or several, in degrees, towards the observer of the far field. If only one
            is given, θ is 90 or φ is 0.
        bands: "octave" or "third-octave", for mean levels at the points in the bands that hold
            the lowest to the highest of `frequencies`. It solves at further frequencies for them.
        spectrum: with `bands`, the noise that `overall_insertion_loss` is for: "pink", "traffic"
            (EN 1793-3), or the path of a table of band levels in dB. They are those that the
            source would give at the point in a free field.
        weighting: "A" or "C", for the spectrum. It takes the place of any that the spectrum has
            already, as "traffic" has A. None leaves the spectrum as it is.
        interpolate: a relative error, such as 1e-3. It solves at as few frequencies as give the
            others to that error.
        reference_impedance: in Ω, for the S-parameters.
        reference_pressure: in Pa rms, for the levels of sound; 1e-6 under water.
        store, client, overwrite: as for `sweep`. The result is kept as response.nc.
        materials, mirrors, speed, density, tolerance: as for `Problem`.
        unit, groups, size: as for `load_mesh`. Instead of names to keep, `groups` may make new
            ones, as {name: {"box": two opposite corners in metres}}.
        accuracy: a relative error, such as 1e-3, where 1% counts as 0.1 dB. The meshes are refined
            until all that was asked meets it. None aims at 1% with bounded effort, unless there
            is a `size` or a `Mesh`.

    Returns:
        Over `frequency` and `source`: with points `field`, `level` and `insertion_loss`; with
        angles `far_field`, `directivity` and, for a source at a point, `total_far_field`;
        for vibrations and ports `radiated_power` and `impedance`; for ports `s_parameters`,
        `port_voltage`, `efficiency` and, with angles, `gain`, `realized_gain`, `circular_gain` and
        `axial_ratio`; `band_level` and `band_insertion_loss`; with a spectrum
        `overall_insertion_loss`, over `source` and `point`; `error_estimate` and `solved`.
        Each has its unit as an attribute, and its estimated error as `level_error` and so on.
        A frequency that fails is NaN, with a warning.

    Examples:
        A wall 1 m high on hard ground, in 2D:

        >>> import screenbem
        >>> wall = screenbem.Mesh([(0, 0), (0, 1)], [(0, 1)]).refined(4).graded(2)
        >>> result = screenbem.response(
        ...     wall,
        ...     "sound-hard",
        ...     frequencies=[250, 315],
        ...     sources=[screenbem.PointSource((-2, 0))],
        ...     points=[(3, 0)],
        ...     mirrors=[screenbem.Mirror("y")],
        ...     bands="third-octave",
        ...     spectrum="traffic",
        ... )
        >>> result["band_insertion_loss"].dims
        ('band', 'source', 'point')
        >>> round(result["overall_insertion_loss"].item())
        6
    """
    setting = checked_setting(materials, mirrors, speed, density, kind_named(kind).electric)
    sources = listed_as(sources, Source, "sources", SOURCE_NAMES)
    extent = response_extent(kind, frequencies, sources, points, theta, phi, interpolate)
    extent.check_limits()
    extent.check_memory(written=store is not None)
    probes = checked_probes(kind, sources, points, theta, phi)
    asked = checked_response(probes, frequencies, bands, interpolate, reference_impedance)
    asked = with_levels(asked, setting.medium.electric, spectrum, weighting, reference_pressure)
    shape = checked_shape(mesh, unit, groups, size)
    study = response_study(shape, kind, setting, asked, tolerance, accuracy)
    with claimed(store):
        return run_response(study, store, client, overwrite).result


def run_response(
    study: Study[Response], folder: PathLike | None, client: "Client | None", overwrite: bool
) -> Run[xr.Dataset]:
    """Compute what the claimed folder lacks, and put it all together."""
    store = None if folder is None else ResponseStore(folder, study, overwrite)
    run, error = (
        carry_out(study, response_from, store, client, ResponseGoal),
        study.measurement.interpolate,
    )
    if error and run.result["solved"].all():
        run.notes.append(f"All frequencies were solved, since no fewer gave {error:g}.")
    return kept(run, store)
