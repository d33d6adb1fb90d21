"""Solutions, sweeps and responses in netCDF files. docs/result-files.md defines the format."""

import io
import json
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import H5NetCDFStore, ScipyDataStore

from screenbem.errors import InputError
from screenbem.formulation.green_on_screen import Green
from screenbem.physics.ports import LumpedPort, Port
from screenbem.physics.sources import Combination, Source
from screenbem.physics.vibration import Vibration
from screenbem.results.datasets import (
    Variables,
    mesh_of,
    mesh_variables,
    pattern_dataset,
    setting_attributes,
    setting_of,
    true_surface_variables,
)
from screenbem.results.files import PathLike, replacing
from screenbem.results.names import CONTENTS, PIECES
from screenbem.results.sources import SOURCES, sources_of, sources_to_json
from screenbem.results.unknowns import face_variables, layers_in, packed
from screenbem.scattering.internal import (
    bodies_of,
    screen_of,
    setting_of_solution,
    tolerance_of,
    unknowns_of,
)
from screenbem.scattering.solution import Solution
from screenbem.screen.screen import screen_in
from screenbem.version import __version__

FORMAT_VERSION = 5
# The version that an attribute calls for. A file gets the lowest, which most releases open.
_SINCE_VERSION = {"setting": 2, "absorbed_power": 2, "sources": 4, "errors": 4, "level": 4}
_DATASETS = "sweep", "response"


class NewerFormatError(InputError):
    """The file is sound, but from a later release."""


def save_result(result: Solution | xr.Dataset, path: PathLike) -> None:
    """Write a result to one netCDF file, with its mesh.

    Args:
        result: a `Solution`, or the dataset of a sweep or a response.
        path: the file, usually named .nc. An earlier one is replaced only once this one is whole.

    Examples:
        >>> import pathlib, tempfile
        >>> import screenbem
        >>> strip = screenbem.Mesh([(0, 0), (0, 1)], [(0, 1)]).refined(4)
        >>> solution = screenbem.Problem(strip, "sound-hard", 2).solve(screenbem.PlaneWave((1, 0)))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     screenbem.save_result(solution, f"{folder}/strip.nc")
        ...     [path.name for path in pathlib.Path(folder).iterdir()]
        ['strip.nc']
    """
    write_dataset(as_dataset(result), Path(path))


def load_result(path: PathLike) -> Solution | xr.Dataset:
    """Read what `save_result` or `--out` stored.

    Args:
        path: the file, or a folder for its latest result.

    Returns:
        A `Solution`, which evaluates new fields without solving again; or the dataset of a sweep
        or a response.

    Examples:
        >>> import tempfile
        >>> import screenbem
        >>> strip = screenbem.Mesh([(0, 0), (0, 1)], [(0, 1)]).refined(4)
        >>> solution = screenbem.Problem(strip, "sound-hard", 2).solve(screenbem.PlaneWave((1, 0)))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     screenbem.save_result(solution, f"{folder}/strip.nc")
        ...     screenbem.load_result(f"{folder}/strip.nc").kind
        'sound-hard'
    """
    path = Path(path)
    if path.is_dir():
        stored = filter(Path.exists, (path / f"{content}.nc" for content in CONTENTS))
        path = max(stored, key=lambda file: file.stat().st_mtime_ns, default=path / "solution.nc")
        if not path.exists() and (path.parent / PIECES).is_dir():
            raise InputError(
                f"the run in {path.parent} is unfinished; run it again, which computes only the "
                "missing frequencies"
            )
    dataset = read_dataset(path)
    try:
        return dataset if dataset.attrs["content"] in _DATASETS else solution_of(dataset)
    except (KeyError, ValueError, TypeError) as cause:
        raise InputError(f"{path} is not a whole solution, sweep or response: {cause}") from None


def as_dataset(result: Solution | xr.Dataset) -> xr.Dataset:
    """The dataset that stores a result."""
    if isinstance(result, xr.Dataset) and result.attrs.get("content") in _DATASETS:
        return result
    if not isinstance(result, Solution):
        raise InputError(f"expected a Solution, a sweep or a response, not {type(result).__name__}")
    *densities, absorbed = unknowns_of(result)
    coefficients, constant = packed(result.kind, densities, is_bare=absorbed is None)
    unknowns: Variables = {
        "coefficients": (("cell", "function"), coefficients),
        "constant_part": (("cell", "constant_component"), constant),
    }
    if screen_of(result).has_media:
        layers, powers = bodies_of(result)
        unknowns |= face_variables(result.kind, screen_of(result), layers)
        unknowns["absorbed_by_body"] = "body", np.array(powers)
    dataset = pattern_dataset(result).assign(
        mesh_variables(result.mesh) | true_surface_variables(result.mesh) | unknowns
    )
    dataset = _with_source(dataset, result.wave)
    optional = {"error_estimate": result.error_estimate, "absorbed_power": absorbed}
    return dataset.assign_attrs(
        content="solution",
        kind=result.kind,
        wavenumber=result.wavenumber,
        tolerance=tolerance_of(result),
        unknowns=result.size,
        iterations=result.iterations,
        **{name: value for name, value in optional.items() if value is not None},
        **setting_attributes(setting_of_solution(result)),
    )


def write_dataset(dataset: xr.Dataset, path: Path) -> None:
    """Write atomically, each complex variable as two real ones, which any tool can read."""
    for name, variable in dataset.data_vars.items():
        if np.iscomplexobj(variable):
            parts = {f"{name}_real": variable.real, f"{name}_imag": variable.imag}
            dataset = dataset.drop_vars([name]).assign(parts)
    version = max(_SINCE_VERSION.get(name, 1) for name in dataset.attrs)
    if "setting" in dataset.attrs:
        setting = setting_of(dataset)
        if setting.loads or setting.ports or any(mirror.symmetry for mirror in setting.mirrors):
            version = 4
        if setting.bodies or setting.ground or any(mirror.facing for mirror in setting.mirrors):
            version = 5
    dataset = dataset.drop_encoding().assign_attrs(
        format_version=version, screenbem_version=__version__
    )
    # For a small model, to write a frequency as HDF5 would take longer than to solve it.
    is_classic = version >= 4 and dataset.attrs.get("content") == "frequency"
    image = _encoded(dataset, is_classic)
    with replacing(path) as draft:
        draft.write_bytes(image)


def _encoded(dataset: xr.Dataset, is_classic: bool) -> bytes | memoryview:
    """The file in memory, since HDF5 copes badly with a full disk; as netCDF 3 or 4."""
    image = io.BytesIO()
    # Not `to_netcdf`, which would ask any Dask client at hand for a lock on the buffer.
    if is_classic:
        with ScipyDataStore(image, mode="w", lock=False) as classic:
            dataset.dump_to_store(classic)
            classic.sync()
            # Closing the store closes the buffer too.
            return image.getvalue()
    with H5NetCDFStore.open(image, mode="w", lock=False) as store:
        dataset.dump_to_store(store)
    return image.getbuffer()


def read_dataset(path: Path) -> xr.Dataset:
    """The inverse of `write_dataset`."""
    try:
        image = path.read_bytes()
    except OSError as cause:
        raise InputError(f"cannot read {path}: {cause.strerror}") from None
    try:
        engine = "scipy" if image.startswith(b"CDF") else "h5netcdf"
        dataset = xr.load_dataset(io.BytesIO(image), engine=engine)
        version = int(dataset.attrs["format_version"])
    except (OSError, LookupError, ValueError, TypeError, RuntimeError):
        raise InputError(f"{path} is damaged, or is not a result file of screenbem") from None
    if version > FORMAT_VERSION:
        raise NewerFormatError(
            f"{path} has the newer format version {version}, from screenbem "
            f"{dataset.attrs.get('screenbem_version')}; this release reads up to version "
            f"{FORMAT_VERSION}. Upgrade screenbem"
        )
    for name in [str(name)[:-5] for name in dataset.data_vars if str(name).endswith("_imag")]:
        real, imaginary = dataset[f"{name}_real"], dataset[f"{name}_imag"]
        joined = real.copy(data=real.values + 1j * imaginary.values)
        dataset = dataset.drop_vars([real.name, imaginary.name]).assign({name: joined})
    return dataset


def stored_list(dataset: xr.Dataset, name: str) -> list[str]:
    """The sentences in an attribute that holds a JSON list."""
    return list(json.loads(dataset.attrs.get(name, "[]")))


def _with_source(dataset: xr.Dataset, source: Source) -> xr.Dataset:
    dataset = dataset.assign_attrs(wave=type(source).__name__)
    if isinstance(source, LumpedPort | Combination):
        return dataset.assign_attrs(sources=sources_to_json([source]))
    if isinstance(source, Vibration):
        velocity = np.asarray(source.velocity, dtype=complex)
        place = {"place": json.dumps({"group": source.group, "side": source.side})}
        return dataset.assign(wave_velocity=(("axis",) * velocity.ndim, velocity, place))
    if isinstance(source, Port):
        place = {"place": json.dumps({"positive": source.positive, "negative": source.negative})}
        return dataset.assign(wave_voltage=((), complex(source.voltage), place))
    vectors = {name: vector for name, vector in vars(source).items() if vector is not None}
    return dataset.assign({f"wave_{name}": ("axis", vector) for name, vector in vectors.items()})


def _source(dataset: xr.Dataset) -> Source:
    if "sources" in dataset.attrs:
        return sources_of(dataset)[0]
    values: dict[str, Any] = {
        str(n)[5:]: v.values for n, v in dataset.items() if str(n).startswith("wave_")
    }
    for name in list(values):
        values |= json.loads(dataset[f"wave_{name}"].attrs.get("place", "{}"))
    return SOURCES[dataset.attrs["wave"]](**values)


def solution_of(dataset: xr.Dataset) -> Solution:
    """The solution that `as_dataset` stored."""
    facts: dict[Any, Any] = dataset.attrs
    wavenumber, tolerance = float(facts["wavenumber"]), float(facts["tolerance"])
    setting = setting_of(dataset)
    screen = screen_in(mesh_of(dataset), setting)
    return Solution(
        Green(screen, wavenumber, tolerance, setting.ground_admittance),
        setting,
        facts["kind"],
        _source(dataset),
        layers_in(dataset, screen),
        int(facts["unknowns"]),
        int(facts["iterations"]),
        float(facts["error_estimate"]) if "error_estimate" in facts else None,
        float(facts["absorbed_power"]) if "absorbed_power" in facts else None,
        tuple(np.ravel(dataset.get("absorbed_by_body", ())).tolist()),
    )
