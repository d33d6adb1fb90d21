"""The store of a sweep: one mesh, and a final file that is enough to resume from."""

import math
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from screenbem.errors import InputError
from screenbem.mesh.mesh import Mesh
from screenbem.results.datasets import SweepInputs, mesh_of, sweep_dataset
from screenbem.results.files import PathLike, space_needed
from screenbem.results.names import PIECES
from screenbem.results.netcdf import read_dataset, stored_list
from screenbem.sweeps.frequency import Frequency
from screenbem.sweeps.monostatic import echo_results
from screenbem.sweeps.store import Store


class Origin(NamedTuple):
    """How a sweep's mesh came about."""

    meshed_for: float  # the highest wavenumber of the first run
    request: str = ""  # a digest of the source and the options, if a job made the mesh
    halvings: int = 0  # how often that job refined it


class SweepStore(Store):
    """Opened at once, with room for `count` frequencies. A new one keeps `origin`."""

    inputs: SweepInputs

    def __init__(
        self, folder: PathLike, inputs: SweepInputs, count: int, overwrite: bool, origin: Origin
    ) -> None:
        def values(wavenumber: float) -> tuple[complex, ...] | None:
            alike = (k for k in inputs.values if math.isclose(k, wavenumber, rel_tol=1e-12))
            return inputs.values.get(next(alike, math.nan))

        self.origin, self._only_in_final = origin, list[Frequency]()
        super().__init__(folder, "sweep", inputs, values, overwrite)
        nothing = np.empty((0, *inputs.shape), dtype=complex)
        header = sweep_dataset(self.inputs, np.empty(0), nothing, math.nan, [])
        needed = space_needed(len(inputs.mesh.cells), count * math.prod(inputs.shape))
        self.open(header.assign_attrs(origin._asdict()), needed + 20_000 * count)
        # The final file is about to be replaced.
        for frequency in self._only_in_final if self.resumes else ():
            self.add(frequency)

    def _read_frequencies(self) -> None:
        super()._read_frequencies()
        if not self.final.exists():
            return
        final = read_dataset(self.final)
        fields = final["far_field"].values.reshape(-1, *self.inputs.shape)
        wavenumbers, warnings = final["wavenumber"].values.ravel(), stored_list(final, "warnings")
        estimates = np.ravel(final.get("error_estimate", np.nan * wavenumbers))
        materials = np.ravel(final.get("material_value", ())).reshape(len(wavenumbers), -1)
        rows = zip(wavenumbers.tolist(), fields, estimates, materials, strict=True)
        for wavenumber, field, estimate, values in rows:
            if self.find(wavenumber) is None and np.isfinite(field).all():
                known = None if np.isnan(estimate) else float(estimate)
                frequency = Frequency(
                    wavenumber, echo_results(field), warnings, known, tuple(values)
                )
                self._remember(frequency)
                self._only_in_final.append(frequency)


def beginning_of(folder: Path) -> tuple[Origin, Mesh] | None:
    """What the sweep in a folder began with; None if there is none that can be read."""
    for path in (folder / PIECES / "inputs.nc", folder / "sweep.nc"):
        with suppress(InputError, KeyError, ValueError):
            dataset = read_dataset(path)
            facts = dataset.attrs
            highest = facts.get("meshed_for") or dataset["wavenumber"].max()
            origin = Origin(float(highest), facts.get("request", ""), int(facts.get("halvings", 0)))
            return origin, mesh_of(dataset)
    return None
