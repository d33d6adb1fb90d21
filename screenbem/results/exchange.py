"""A response in the formats that circuit and loudspeaker simulators read: Touchstone and FRD.

Both list each frequency once, rising, with phases for exp(+jωt). A failed frequency is left out.
"""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import xarray as xr

from screenbem.arrays import Array
from screenbem.physics.sources import is_all
from screenbem.physics.vibration import Vibration
from screenbem.results.files import replacing
from screenbem.results.networks import Network
from screenbem.results.sources import names_of, sources_of
from screenbem.version import __version__

_PAIRS_TO_A_LINE = 4


def write_touchstone(network: Network, frequencies: Array, folder: Path) -> None:
    """Write response.s1p, response.s2p and so on, in version 1 of the Touchstone format."""
    count, matrices = len(network.sources), network.scattering
    lines = [f"! screenbem {__version__}"]
    lines += [f"! source {source} is port {n}" for n, source in enumerate(network.sources, 1)]
    lines.append(f"# Hz S RI R {network.reference:.12g}")
    for index in _in_order(frequencies, matrices):
        # Touchstone lists a two-port's matrix by columns and on one line, and others by rows.
        rows = matrices[index].T.reshape(1, -1) if count <= 2 else matrices[index]
        starts = range(0, rows.shape[1], _PAIRS_TO_A_LINE)
        parts = (row[start : start + _PAIRS_TO_A_LINE] for row in rows for start in starts)
        block = "\n  ".join(" ".join(f"{s.real:.12g} {s.imag:.12g}" for s in p) for p in parts)
        lines.append(f"{frequencies[index]:.15g} {block}")
    _write(lines, folder / f"response.s{count}p")


def write_frd(response: xr.Dataset, folder: Path) -> None:
    """Write an FRD file for each vibration and point, with rows of Hz, level in dB and degrees."""
    sources, hertz = sources_of(response), response["frequency"].values
    moving = [s for s in response["source"].values if is_all(Vibration, sources[s])]
    of_sources, of_points = names_of(response, "source"), names_of(response, "point")
    # A case file's grid is for a map, and would make thousands of files.
    points = response["point"].values
    points = points[points < response.attrs.get("first_grid_point", np.inf)]
    for source in moving:
        for point in points:
            curve = response[["field", "level"]].sel(source=source, point=point)
            levels, phases = curve["level"].values, -np.angle(curve["field"].values, deg=True)
            rows = (
                f"{hertz[i]:.15g} {levels[i]:.4f} {phases[i]:.3f}" for i in _in_order(hertz, levels)
            )
            # The numbers come last, so that a copy under a longer name is not taken for ours.
            parts = of_sources.get(source), of_points.get(point), f"source{source}", f"point{point}"
            _write(rows, folder / f"response-{'-'.join(filter(None, parts))}.frd")


def _in_order(frequencies: Array, values: Array) -> Array:
    first = np.unique(frequencies, return_index=True)[1]
    return first[np.isfinite(values[first]).reshape(len(first), -1).all(axis=1)]


def _write(lines: Iterable[str], path: Path) -> None:
    with replacing(path) as draft:
        draft.write_text("".join(f"{line}\n" for line in lines), encoding="ascii")
