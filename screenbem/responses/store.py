"""The store of a response: that of a sweep, with a file for each of its meshes."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from screenbem.arrays import Array
from screenbem.errors import InputError, warn
from screenbem.responses.outdated import correction_of
from screenbem.responses.plan import Plan, setting_at
from screenbem.responses.request import Request
from screenbem.responses.screens import Drawing, Meshed, identity
from screenbem.results.datasets import mesh_of, mesh_variables, true_surface_variables
from screenbem.results.files import PathLike, space_needed
from screenbem.results.netcdf import read_dataset, stored_list, write_dataset
from screenbem.results.sources import sources_to_json
from screenbem.sweeps.store import OVERWRITE, Store


@dataclass(frozen=True)
class ResponseInputs:
    """A digest of each thing that decides a response's numbers, by the name that errors use."""

    facts: dict[str, str]

    @classmethod
    def asked(cls, request: Request) -> "ResponseInputs":
        probes = request.probes
        facts = {
            "screen": identity(request.shape),
            "kind": request.kind,
            "tolerance": request.tolerance,
            "material, mirror or medium": json.loads(request.setting.to_json()),
            "source": json.loads(sources_to_json(probes.sources)),
            "set of points": probes.points,
            "set of angles": probes.angles,
        }
        return cls({name: _digest(fact) for name, fact in facts.items()})

    @classmethod
    def of(cls, dataset: xr.Dataset) -> "ResponseInputs":
        return cls(json.loads(dataset.attrs["inputs"]))

    @property
    def digest(self) -> str:
        return _digest(self.facts)

    def differences(self, other: "ResponseInputs") -> list[str]:
        return [name for name, fact in self.facts.items() if fact != other.facts.get(name)]


def _digest(fact: Any) -> str:
    """Of twelve digits of each number, which are the same on any processor."""
    text = json.dumps(fact, default=np.ndarray.tolist)
    rounded = json.loads(text, parse_float=lambda number: f"{float(number) + 0:.12g}")
    return hashlib.sha256(json.dumps(rounded).encode()).hexdigest()


def identifying_attributes(request: Request) -> dict[str, str]:
    """Those by which a store knows its response."""
    return {
        "content": "response",
        "sources": sources_to_json(request.probes.sources),
        "inputs": json.dumps(ResponseInputs.asked(request).facts),
    }


class ResponseStore(Store):
    """It keeps the meshes too, so that a run goes on with the very same ones.

    Attributes:
        notes: a sentence if what an earlier release stored is wrong, and so is computed again.
    """

    def __init__(self, folder: PathLike, request: Request, overwrite: bool) -> None:
        def values(wavenumber: float) -> Any:
            # A table need not reach a stored frequency that is no longer asked for.
            with suppress(InputError):
                return tuple(m.value for m in setting_at(request, wavenumber).materials)

        super().__init__(folder, "response", ResponseInputs.asked(request), values, overwrite)
        self.notes: tuple[str, ...] = ()
        if self.resumes and self._is_of_format_3():
            given = [] if isinstance(request.shape, Drawing) else [request.shape]
            meshes = given or [meshed.mesh for meshed in self.meshes().values()]
            if subject := correction_of(request, meshes, self._finished):
                self.resumes, self._finished = False, []
                self.notes = (
                    f"The frequencies that an earlier release stored are computed anew, since it "
                    f"could be wrong about {subject}.",
                )

    def meshes(self) -> dict[float, Meshed]:
        """By the wavenumber that each was made for."""
        meshes = {}
        for path in self.pieces.glob("mesh=*.nc") if self.resumes else ():
            try:
                stored = read_dataset(path)
            except InputError:
                warn(f"{path} is damaged, so that mesh is made again")
                continue
            sentences = (tuple(stored_list(stored, name)) for name in ("warnings", "notes"))
            meshes[float(stored.attrs["meshed_for"])] = Meshed(mesh_of(stored), *sentences)
        return meshes

    def count_of(self, wavenumbers: Array, meshed_for: float) -> int:
        """How many of these it has on that mesh."""
        asked = wavenumbers.tolist() if self._finished else ()
        return sum(self.find(wavenumber, meshed_for) is not None for wavenumber in asked)

    def open_for(self, plan: Plan) -> None:
        """Make ready for that plan, and store its meshes."""
        probes, count = plan.request.probes, len(plan.request.certain_wavenumbers)
        places = np.prod([len(axis) for axis in probes.angles or ()])
        places += 0 if probes.points is None else probes.points.size
        needed = space_needed(
            len(plan.finest.mesh.cells), int(count * len(probes.sources) * places)
        )
        self.open(xr.Dataset(attrs=identifying_attributes(plan.request)), needed + 20_000 * count)
        for top, (mesh, warnings, notes) in plan.meshes.items():
            if top:
                facts = {
                    "meshed_for": top,
                    "warnings": json.dumps(warnings),
                    "notes": json.dumps(notes),
                }
                variables = mesh_variables(mesh) | true_surface_variables(mesh)
                stored = xr.Dataset(variables, attrs={"content": "mesh", **facts})
                write_dataset(stored, self.pieces / f"mesh={top!r}.nc")

    def _is_of_format_3(self) -> bool:
        header = next(filter(Path.exists, (self.pieces / "inputs.nc", self.final)), None)
        return header is not None and read_dataset(header).attrs["format_version"] == 3

    def _check_folder(self) -> None:
        has_work = any(self.pieces.glob("k=*.nc"))
        super()._check_folder()
        if self.final.exists() and not has_work:
            raise InputError(
                f"{self.final} has lost its folder of frequencies, and cannot go on. {OVERWRITE}"
            )
