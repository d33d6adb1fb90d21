"""The folder of a response, with a file for each of its meshes."""

import json

import numpy as np
import xarray as xr

from screenbem.errors import InputError, warn
from screenbem.mesh.mesh import Mesh
from screenbem.responses.measurement import Response
from screenbem.responses.outdated import correction_of
from screenbem.responses.probes import Probes
from screenbem.results.datasets import mesh_of, mesh_variables, true_surface_variables
from screenbem.results.netcdf import read_dataset, stored_list, write_dataset
from screenbem.results.networks import accepted_powers
from screenbem.results.sources import sources_to_json
from screenbem.studies.identity import Identity
from screenbem.studies.instrument import Results, Variable
from screenbem.studies.plan import Meshed, Plan, Remarks
from screenbem.studies.store import OVERWRITE, FrequencyStore, attributes_of, key_in, name_of
from screenbem.studies.study import Study
from screenbem.studies.task import Frequency, MeshKey


def identifying_attributes(study: Study[Response]) -> dict[str, str]:
    """The attributes by which a store knows its response."""
    sources = sources_to_json(study.measurement.probes.sources)
    return {"content": "response", "sources": sources, **Identity.of(study).attributes}


class ResponseStore(FrequencyStore):
    """It keeps every mesh, so that a run goes on with the very same ones."""

    study: Study[Response]

    def meshes(self) -> dict[MeshKey, Meshed]:
        meshes = {}
        for path in self._pieces.glob("mesh=*.nc") if self.resumes else ():
            try:
                stored = read_dataset(path)
            except InputError:
                warn(f"{path} is damaged, so that mesh is made again")
                continue
            sentences = (tuple(stored_list(stored, name)) for name in Remarks._fields)
            meshes[key_in(stored)] = Meshed(mesh_of(stored), Remarks(*sentences))
        return meshes

    def open(self, plan: Plan) -> None:
        super().open(plan)
        self._write_header(xr.Dataset(attrs=identifying_attributes(self.study)))
        self._written: set[MeshKey] = set()
        for key in plan.keys.values():
            self._write_mesh(key, plan.meshed(key))

    def add(self, frequency: Frequency, meshed: Meshed) -> None:
        self._write_mesh(frequency.mesh, meshed)
        self._write_frequency(frequency, self.identity.digest, frequency.mesh)
        self._remember(frequency)

    def _write_mesh(self, key: MeshKey, meshed: Meshed) -> None:
        if key in self._written or not self.study.is_estimated:
            return
        self._written.add(key)
        mesh, remarks = meshed.mesh, meshed.remarks or Remarks()
        facts = {name: json.dumps(sentences) for name, sentences in remarks._asdict().items()}
        stored = xr.Dataset(
            mesh_variables(mesh) | true_surface_variables(mesh),
            attrs={"content": "mesh", **attributes_of(key), **facts},
        )
        write_dataset(stored, self._pieces / f"{name_of(key)}.nc")

    def _read(self, overwrite: bool) -> list[xr.Dataset]:
        has_work, headers = any(self._pieces.glob("k=*.nc")), super()._read(overwrite)
        if self._final.exists() and not has_work:
            raise InputError(
                f"{self._final} has lost its folder of frequencies, and cannot go on. {OVERWRITE}"
            )
        self._read_frequencies(self.identity.digest)
        self._check_values(self._finished)
        if headers and headers[0].attrs["format_version"] == 3:
            self._drop_if_outdated()
        for frequency in self._finished:
            _add_efficiency(frequency.results, self.study.measurement.probes)
        return headers

    def _drop_if_outdated(self) -> None:
        shape = self.study.shape
        meshes = [shape] if isinstance(shape, Mesh) else [m.mesh for m in self.meshes().values()]
        if subject := correction_of(self.study, meshes, self._finished):
            self.resumes, self._finished = False, []
            self.notes.append(
                "The frequencies that an earlier release stored are computed anew, since it "
                f"could be wrong about {subject}."
            )


def _add_efficiency(results: Results, probes: Probes) -> None:
    """A frequency of format 3 lacks it. Its ports were all shorted, so it follows from the rest."""
    if "efficiency" in results or not probes.antennas.any():
        return
    ports, accepted = list(probes.feeds), np.full(len(probes.sources), np.nan)
    impedances = results["impedance"].values[np.ix_(ports, ports)]
    accepted[ports] = accepted_powers(list(probes.feeds.values()), impedances[None])[0]
    efficiency = np.minimum(results["radiated_power"].values / accepted, 1)
    results["efficiency"] = Variable(("source",), efficiency)
