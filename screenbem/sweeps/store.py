"""The folder of a sweep: one mesh, and a final file that is enough to resume from."""

from dataclasses import replace

import numpy as np
import xarray as xr

from screenbem.errors import InputError
from screenbem.mesh.mesh import Mesh, alike
from screenbem.physics.places import cells_in
from screenbem.results.datasets import mesh_of, stored_values
from screenbem.results.files import PathLike
from screenbem.results.netcdf import stored_list
from screenbem.results.replacement import discard
from screenbem.studies.drawing import Drawing
from screenbem.studies.identity import SCREEN, SETTING, Identity
from screenbem.studies.plan import Meshed, Plan
from screenbem.studies.released import identity_in, mark_of_sweep
from screenbem.studies.store import FrequencyStore
from screenbem.studies.study import Study
from screenbem.studies.task import Frequency, MeshKey
from screenbem.sweeps.dataset import sweep_dataset
from screenbem.sweeps.measurement import Monostatic, angle_facts

# The attributes of the header that tell how the sweep began.
_ORIGIN = "inputs", "request", "meshed_for", "halvings"


class SweepStore(FrequencyStore):
    """A sweep that goes on, or grows, stays on the very mesh that it has come to."""

    study: Study[Monostatic]

    def __init__(self, folder: PathLike, study: Study[Monostatic], overwrite: bool) -> None:
        self._header: xr.Dataset | None = None
        self._key, self._only_in_final = MeshKey(), list[Frequency]()
        super().__init__(folder, study, overwrite)
        if not self.resumes:
            self._header, self._only_in_final = None, []

    def meshes(self) -> dict[MeshKey, Meshed]:
        return {} if self._header is None else {self._key: Meshed(self._stored_mesh(), None)}

    def has_settled(self, mesh: MeshKey) -> bool:
        """Refining discards the stored frequencies, so only the same sweep after a kill may."""
        asked = self.study.certain_wavenumbers
        has_others = len({each.wavenumber for each in self._finished}) > self.count_of(asked, mesh)
        return self._final.exists() or has_others or mesh.meshed_for not in (0, asked[-1])

    def open(self, plan: Plan) -> None:
        super().open(plan)
        if self._header is None:
            self._begin(plan.keys[plan.tops[0]], plan.screen.mesh)
        else:
            self._write_header(self._header)
        # The final file is about to be replaced.
        for frequency in self._only_in_final:
            self._write_frequency(frequency, self._mark, MeshKey())

    def add(self, frequency: Frequency, meshed: Meshed) -> None:
        self._move_to(frequency.mesh, meshed.mesh)
        self._write_frequency(frequency, self._mark, MeshKey())
        self._remember(frequency)

    def keep(self, result: xr.Dataset, plan: Plan) -> None:
        self._move_to(plan.keys[plan.tops[0]], plan.screen.mesh)
        # With these, the final file alone is enough to resume from.
        result.attrs |= self._origin()
        super().keep(result, plan)

    def _origin(self) -> dict[str, object]:
        assert self._header is not None
        return {name: self._header.attrs[name] for name in _ORIGIN if name in self._header.attrs}

    def _move_to(self, key: MeshKey, mesh: Mesh) -> None:
        """Make the folder that of another level of the mesh, with what has been solved on it."""
        if key != self._key:
            discard(self.folder)
            self._begin(key, mesh)
            for frequency in self._finished:
                if frequency.mesh == key:
                    self._write_frequency(frequency, self._mark, MeshKey())

    def _begin(self, key: MeshKey, mesh: Mesh) -> None:
        facts: dict[str, object] = {"meshed_for": key.meshed_for or self.study.wavenumbers.max()}
        if self.study.is_estimated:
            facts["halvings"] = key.level
        self._use(self._empty(mesh).assign_attrs(self.identity.attributes | facts), key)
        assert self._header is not None
        self._write_header(self._header)

    def _empty(self, mesh: Mesh) -> xr.Dataset:
        nothing = np.empty((0, *self.study.measurement.shape), dtype=complex)
        return sweep_dataset(self.study, mesh, np.empty(0), nothing)

    def _use(self, header: xr.Dataset, key: MeshKey) -> None:
        self._header, self._key, self._mark = header, key, mark_of_sweep(header)

    def _stored_mesh(self) -> Mesh:
        assert self._header is not None
        return self.study.shape if isinstance(self.study.shape, Mesh) else mesh_of(self._header)

    def _differences(self, header: xr.Dataset) -> list[str]:
        # A file may hold only a selection of the angles that it was made with.
        angles = Identity.of_facts(angle_facts(header["theta"].values, header["phi"].values))
        changed = self.identity.differences(Identity(identity_in(header, self.study) | angles))
        stored = mesh_of(header)
        if SCREEN not in changed or not ((own := self._own_mesh(header)) and alike(own, stored)):
            return changed
        # The mesh is the same, though it is stated otherwise. Its groups may not be.
        changed.remove(SCREEN)
        if SETTING in changed or self._lined_cells(own) == self._lined_cells(stored):
            return changed
        return [*changed, SETTING]

    def _own_mesh(self, header: xr.Dataset) -> Mesh | None:
        """The study's mesh, if the folder's may be the same: one of the two is a given `Mesh`."""
        shape = self.study.shape
        if isinstance(shape, Mesh):
            return shape
        if _is_drawn(header) or self.study.accuracy:
            return None
        return replace(shape, as_given=True).mesher(_top(header), None).screen.mesh

    def _lined_cells(self, mesh: Mesh) -> list[list[bool]]:
        groups = (material.group for material in self.study.setting.materials)
        return [cells_in(group, mesh.groups, len(mesh.cells)).tolist() for group in groups]

    def _read(self, overwrite: bool) -> list[xr.Dataset]:
        if not (headers := super()._read(overwrite)):
            self._read_frequencies(mark="")
            return headers
        first, key = headers[0], MeshKey()
        if isinstance(self.study.shape, Drawing):
            if overwrite and not self._has_first_mesh(first):
                raise InputError(f"{self.folder} holds a sweep on a mesh for another frequency")
            if _is_drawn(first):
                key = MeshKey(_top(first), int(first.attrs.get("halvings", 0)))
            else:
                self.study = replace(self.study, shape=mesh_of(first))
        origin = {name: first.attrs[name] for name in _ORIGIN if name in first.attrs}
        header = self._empty(mesh_of(first)).assign_attrs({"meshed_for": _top(first)} | origin)
        self._use(first if (self._pieces / "inputs.nc").exists() else header, key)
        self._read_frequencies(self._mark, key)
        if self._final.exists():
            self._read_final(headers[-1], key)
        asked = (self.find(k, key) for k in self.study.certain_wavenumbers.tolist())
        self._check_values(list(filter(None, asked)))
        return headers

    def _has_first_mesh(self, header: xr.Dataset) -> bool:
        """Whether the study would begin with the same mesh in a new folder."""
        if _top(header) == self.study.wavenumbers.max():
            return True
        return alike(Plan(self.study, {}, local=False).screen.mesh, mesh_of(header))

    def _read_final(self, final: xr.Dataset, key: MeshKey) -> None:
        wavenumbers, warnings = final["wavenumber"].values.ravel(), stored_list(final, "warnings")
        fields = final["far_field"].values.reshape(len(wavenumbers), -1)
        estimates = np.ravel(final.get("error_estimate", np.nan * wavenumbers))
        materials = stored_values(final).reshape(len(wavenumbers), -1)
        errors = final.get("far_field_error", np.nan * final["cross_section"]).values
        rows = zip(
            wavenumbers.tolist(),
            fields,
            estimates,
            materials,
            errors.reshape(fields.shape),
            strict=True,
        )
        for wavenumber, field, estimate, values, error in rows:
            if self.find(wavenumber, key) is None and np.isfinite(field).all():
                shaped = self.study.measurement.results
                frequency = Frequency(
                    wavenumber,
                    key,
                    shaped(field),
                    warnings,
                    tuple(values),
                    errors=shaped(error) if np.isfinite(error).all() else None,
                    error_estimate=None if np.isnan(estimate) else float(estimate),
                )
                self._remember(frequency)
                self._only_in_final.append(frequency)


def _is_drawn(header: xr.Dataset) -> bool:
    """Whether the sweep's mesh was made from a geometry."""
    facts = header.attrs
    return bool(facts.get("request")) or ("inputs" in facts and "halvings" in facts)


def _top(header: xr.Dataset) -> float:
    """The highest wavenumber of the sweep's first run."""
    return float(header.attrs.get("meshed_for") or header["wavenumber"].max())
