"""A study's folder. It keeps each finished frequency, so that a run can resume and grow."""

import bisect
import json
from contextlib import suppress
from pathlib import Path

import numpy as np
import xarray as xr

from screenbem.arrays import Array
from screenbem.errors import InputError, warn
from screenbem.mesh.mesh import Mesh
from screenbem.results.files import PathLike, prepare_folder, space_needed
from screenbem.results.names import CONTENTS, PIECES, result_files
from screenbem.results.netcdf import NewerFormatError, read_dataset, stored_list, write_dataset
from screenbem.results.replacement import discard, keep_result
from screenbem.studies.identity import SCREEN, Identity
from screenbem.studies.instrument import Results, Variable
from screenbem.studies.plan import Meshed, Plan
from screenbem.studies.released import identity_in
from screenbem.studies.study import Study
from screenbem.studies.task import Frequency, MeshKey

_ROUNDING = 1e-12
_ESTIMATES, _ERROR = ("tolerance", "error_estimate", "change", "accuracy"), "_error"
OVERWRITE = (
    "Choose another folder, or discard that work with --overwrite (overwrite=True in Python)"
)


class Store:
    """A claimed folder, which is only read until `open`.

    Other work in it is refused, unless `overwrite` asks to discard it. As it stands here, it is
    the folder of a single solve, which has no frequencies to keep. See `FrequencyStore`.

    Attributes:
        study: the one to carry out.
        resumes: whether what the folder holds is of that study, and so is kept.
        notes: what the reader should know of the stored work.
    """

    def __init__(self, folder: PathLike, study: Study, overwrite: bool) -> None:
        self.folder, self.study, self.identity = Path(folder), study, Identity.of(study)
        self.resumes, self.notes = True, list[str]()
        self._content, self._pieces = study.measurement.content, self.folder / PIECES
        self._final = self.folder / f"{self._content}.nc"
        self._finished: list[Frequency] = []
        try:
            self._read(overwrite)
        except InputError as refusal:
            if not overwrite or isinstance(refusal, NewerFormatError):
                raise
            self.study, self.resumes, self._finished = study, False, []

    def meshes(self) -> dict[MeshKey, Meshed]:
        """The stored meshes, on which a run goes on."""
        return {}

    def has_settled(self, mesh: MeshKey) -> bool:
        """Whether that mesh must stay, however large its error."""
        return False

    def open(self, plan: Plan) -> None:
        """Make the folder ready for the plan's result."""
        extent = plan.study.extent
        values, count = (
            (extent.values, len(plan.study.certain_wavenumbers)) if extent else (2000, 0)
        )
        needed = space_needed(len(plan.screen.mesh.cells), values) + 20_000 * count
        prepare_folder(self.folder, needed)
        # An earlier solution stays until the new one is there to replace it.
        if not self.resumes and set(self._headers()) - {self._final}:
            discard(self.folder)

    def add(self, frequency: Frequency, meshed: Meshed) -> None:
        """Store a frequency, which was solved on that mesh."""
        return

    def find(self, wavenumber: float, mesh: MeshKey) -> Frequency | None:
        """The stored frequency on that mesh, whose wavenumber may differ by rounding."""
        first, end = (
            bisect.bisect(self._finished, (mesh, wavenumber * factor), key=_place)
            for factor in (1 - _ROUNDING, 1 + _ROUNDING)
        )
        # It is there twice if it was solved again, and the later one knows more.
        return max(self._finished[first:end], key=_knowledge, default=None)

    def _read(self, overwrite: bool) -> list[xr.Dataset]:
        """Raise `InputError` unless the folder is empty or the study's. Returns its headers."""
        headers = []
        for path in self._headers():
            try:
                headers.append(header := read_dataset(path))
                content = header.attrs["content"]
                changed = self._differences(header) if content == self._content else None
            except NewerFormatError:
                raise
            except (InputError, KeyError) as cause:
                raise InputError(f"{path} cannot be resumed: {cause}. {OVERWRITE}") from None
            if changed is None:
                raise InputError(f"{self.folder} holds a {content}. {OVERWRITE}")
            if changed:
                # An accuracy brings its own tolerance.
                what = " and ".join(
                    c for c in changed if (c, "accuracy" in changed) != ("tolerance", True)
                )
                if isinstance(self.study.shape, Mesh):
                    what = what.replace(SCREEN, "mesh")
                raise InputError(
                    f"{self.folder} holds a {content} with another {what}. {OVERWRITE}"
                )
        for path in () if headers else result_files(self.folder, self._content):
            raise InputError(f"{self.folder} already has a {path.name}. {OVERWRITE}")
        return headers

    def _differences(self, header: xr.Dataset) -> list[str]:
        return self.identity.differences(identity_in(header, self.study))

    def _headers(self) -> list[Path]:
        """The files that tell what the folder holds."""
        finals = (self.folder / f"{content}.nc" for content in CONTENTS)
        return list(filter(Path.exists, (self._pieces / "inputs.nc", *finals)))


class FrequencyStore(Store):
    """The folder of a sweep or a response: a header, and a file for each frequency."""

    def open(self, plan: Plan) -> None:
        super().open(plan)
        if not self.resumes:
            discard(self.folder)

    def count_of(self, wavenumbers: Array, mesh: MeshKey) -> int:
        """How many of these it has on that mesh."""
        asked = wavenumbers.tolist() if self._finished else ()
        return sum(self.find(wavenumber, mesh) is not None for wavenumber in asked)

    def keep(self, result: xr.Dataset, plan: Plan) -> None:
        """Store the finished result."""
        keep_result(result, self.folder)

    def _write_header(self, header: xr.Dataset) -> None:
        prepare_folder(self._pieces, 0)
        if not (self._pieces / "inputs.nc").exists():
            write_dataset(header, self._pieces / "inputs.nc")

    def _write_frequency(self, frequency: Frequency, mark: str, mesh: MeshKey) -> None:
        """Write it atomically, with the `mark` that ties it to the header, as being on `mesh`."""
        estimates = {name: getattr(frequency, name) for name in _ESTIMATES}
        errors = {f"{name}{_ERROR}": each for name, each in (frequency.errors or {}).items()}
        piece = xr.Dataset(frequency.results | errors).assign_attrs(
            **({} if frequency.errors is None else {"errors": len(errors)}),
            content="frequency",
            wavenumber=frequency.wavenumber,
            inputs=mark,
            warnings=json.dumps(frequency.warnings),
            **{name: value for name, value in estimates.items() if value is not None},
            **attributes_of(mesh),
        )
        if frequency.values:
            piece["material_value"] = "material", np.array(frequency.values)
        name = ",".join([f"k={frequency.wavenumber!r}", *[name_of(mesh)] * any(mesh)])
        write_dataset(piece, self._pieces / f"{name}.nc")

    def _read_frequencies(self, mark: str, mesh: MeshKey | None = None) -> None:
        """Remember all that are stored; as being on `mesh`, if that is given."""
        for path in sorted(self._pieces.glob("k=*.nc")):
            try:
                piece = read_dataset(path)
            except NewerFormatError:
                raise
            except InputError:
                warn(f"{path} is damaged, so its frequency counts as missing")
                continue
            if piece.attrs.get("inputs") != mark:
                raise InputError(
                    f"{path} belongs to another {self._content}; move it out of the folder"
                )
            results: Results = {}
            errors: Results = {}
            for name, each in piece.drop_vars("material_value", errors="ignore").items():
                variable = Variable(tuple(map(str, each.dims)), each.values)
                (errors if str(name).endswith(_ERROR) else results)[
                    str(name).removesuffix(_ERROR)
                ] = variable
            frequency = Frequency(
                float(piece.attrs["wavenumber"]),
                key_in(piece) if mesh is None else mesh,
                results,
                stored_list(piece, "warnings"),
                tuple(np.ravel(piece.get("material_value", ()))),
                piece.attrs.get("tolerance"),
                errors if "errors" in piece.attrs else None,
                piece.attrs.get("error_estimate"),
                piece.attrs.get("change"),
                piece.attrs.get("accuracy"),
            )
            self._remember(frequency)

    def _remember(self, frequency: Frequency) -> None:
        bisect.insort(self._finished, frequency._replace(solutions=()), key=_place)

    def _check_values(self, frequencies: list[Frequency]) -> None:
        """Raise `InputError` if a value that is a function has changed at any of these."""
        for each in frequencies:
            wanted = each.values
            # A table need not reach a stored frequency that is no longer asked for.
            with suppress(InputError):
                wanted = self.study.values_at(each.wavenumber)
            if not np.allclose(each.values, wanted, rtol=1e-9, atol=0):
                others = "materials" + " or sources" * bool(
                    self.study.measurement.instrument.values
                )
                raise InputError(
                    f"{self.folder} holds a {self._content} with other {others}. {OVERWRITE}"
                )


def name_of(mesh: MeshKey) -> str:
    """The part of a file's name that tells its mesh."""
    return f"mesh={mesh.meshed_for!r}" + f",level={mesh.level}" * bool(mesh.level)


def attributes_of(mesh: MeshKey) -> dict[str, float]:
    return {name: value for name, value in mesh._asdict().items() if value}


def key_in(stored: xr.Dataset) -> MeshKey:
    """The inverse of `attributes_of`."""
    return MeshKey(float(stored.attrs.get("meshed_for", 0)), int(stored.attrs.get("level", 0)))


def _knowledge(frequency: Frequency) -> tuple[bool, bool, float]:
    estimates = frequency.errors is not None, frequency.error_estimate is not None
    return *estimates, -(frequency.tolerance or 1)


def _place(frequency: Frequency) -> tuple[MeshKey, float]:
    return frequency.mesh, frequency.wavenumber
