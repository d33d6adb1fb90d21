"""The folder that keeps each finished frequency, so that a run can resume and grow."""

import bisect
import json
from collections.abc import Callable
from pathlib import Path
from typing import Protocol, Self

import numpy as np
import xarray as xr

from screenbem.errors import InputError, warn
from screenbem.results.files import PathLike, prepare_folder
from screenbem.results.names import PIECES, result_files
from screenbem.results.netcdf import NewerFormatError, read_dataset, stored_list, write_dataset
from screenbem.results.replacement import discard
from screenbem.sweeps.frequency import Frequency

_ROUNDING = 1e-12
OVERWRITE = (
    "Choose another folder, or discard that work with --overwrite (overwrite=True in Python)"
)
# The number that each material has at a wavenumber; None where this run does not need it.
Values = Callable[[float], tuple[complex, ...] | None]


class Inputs(Protocol):
    """All that decides a run's numbers, the wavenumbers and the materials' values aside."""

    @property
    def digest(self) -> str: ...
    @classmethod
    def of(cls, dataset: xr.Dataset) -> Self: ...
    def differences(self, other: Self) -> list[str]: ...


class Store:
    """A folder with a run's inputs and one file for each frequency. It is only read until `open`.

    Other work in the folder is refused, unless `overwrite` asks to discard it. `content` is
    "sweep" or "response".

    Attributes:
        inputs: the stored ones, which the frequencies name; they may differ by rounding.
        resumes: whether what the folder holds is kept.
    """

    def __init__(
        self, folder: PathLike, content: str, inputs: Inputs, values: Values, overwrite: bool
    ) -> None:
        self.folder, self.pieces, self._content = Path(folder), Path(folder) / PIECES, content
        self.final = self.folder / f"{content}.nc"
        self.inputs, self.resumes = inputs, True
        self._finished: list[Frequency] = []
        try:
            self._check_folder()
            self._read_frequencies()
            if any(_has_other_values(frequency, values) for frequency in self._finished):
                raise InputError(f"{folder} holds a {content} with other materials. {OVERWRITE}")
        except InputError as refusal:
            if not overwrite or isinstance(refusal, NewerFormatError):
                raise
            self.inputs, self.resumes, self._finished = inputs, False, []

    def open(self, header: xr.Dataset, needed: float) -> None:
        """Make ready for `needed` bytes. `header` is a dataset that holds the inputs."""
        prepare_folder(self.folder, needed)
        if not self.resumes:
            discard(self.folder)
        prepare_folder(self.pieces, 0)
        if not (self.pieces / "inputs.nc").exists():
            write_dataset(header, self.pieces / "inputs.nc")

    def find(self, wavenumber: float, meshed_for: float = 0.0) -> Frequency | None:
        """The stored frequency on that mesh, whose wavenumber may differ by rounding."""
        first, end = (
            bisect.bisect(self._finished, (meshed_for, wavenumber * factor), key=_place)
            for factor in (1 - _ROUNDING, 1 + _ROUNDING)
        )
        # It is there twice if it was solved again for its estimate.
        return min(self._finished[first:end], key=lambda f: f.error_estimate is None, default=None)

    def add(self, frequency: Frequency) -> None:
        """Store a frequency, atomically."""
        name = f"k={frequency.wavenumber!r}"
        piece = frequency.results.assign_attrs(
            content="frequency",
            wavenumber=frequency.wavenumber,
            inputs=self.inputs.digest,
            warnings=json.dumps(frequency.warnings),
        )
        if frequency.error_estimate is not None:
            piece.attrs["error_estimate"] = frequency.error_estimate
        if frequency.values:
            piece["material_value"] = "material", np.array(frequency.values)
        if frequency.meshed_for:
            piece.attrs["meshed_for"] = frequency.meshed_for
            name += f",mesh={frequency.meshed_for!r}"
        write_dataset(piece, self.pieces / f"{name}.nc")
        self._remember(frequency)

    def _remember(self, frequency: Frequency) -> None:
        bisect.insort(self._finished, frequency, key=_place)

    def _check_folder(self) -> None:
        if (self.folder / "solution.nc").exists():
            raise InputError(f"{self.folder} holds the result of a solve. {OVERWRITE}")
        refuse_foreign_files(self.folder, self._content)
        for path in filter(Path.exists, _headers(self.folder)):
            try:
                dataset = read_dataset(path)
                content = dataset.attrs["content"]
                stored = self.inputs.of(dataset) if content == self._content else None
            except (InputError, KeyError) as cause:
                raise InputError(f"{path} cannot be resumed: {cause}. {OVERWRITE}") from None
            if stored is None:
                raise InputError(f"{self.folder} holds a {content}. {OVERWRITE}")
            if changed := " and ".join(self.inputs.differences(stored)):
                raise InputError(
                    f"{self.folder} holds a {content} with another {changed}. {OVERWRITE}"
                )
            self.inputs = stored

    def _read_frequencies(self) -> None:
        for path in sorted(self.pieces.glob("k=*.nc")):
            try:
                piece = read_dataset(path)
            except NewerFormatError:
                raise
            except InputError:
                warn(f"{path} is damaged, so its frequency counts as missing")
                continue
            if piece.attrs.get("inputs") != self.inputs.digest:
                raise InputError(
                    f"{path} belongs to another {self._content}; move it out of the folder"
                )
            self._remember(
                Frequency(
                    float(piece.attrs["wavenumber"]),
                    piece.drop_vars("material_value", errors="ignore").drop_attrs(),
                    stored_list(piece, "warnings"),
                    piece.attrs.get("error_estimate"),
                    tuple(np.ravel(piece.get("material_value", ()))),
                    float(piece.attrs.get("meshed_for", 0)),
                )
            )


def _place(frequency: Frequency) -> tuple[float, float]:
    return frequency.meshed_for, frequency.wavenumber


def _has_other_values(frequency: Frequency, values: Values) -> bool:
    wanted = values(frequency.wavenumber)
    return wanted is not None and not np.allclose(frequency.values, wanted, rtol=1e-9, atol=0)


def _headers(folder: Path) -> list[Path]:
    return [folder / PIECES / "inputs.nc", folder / "sweep.nc", folder / "response.nc"]


def holds_frequencies(folder: Path) -> bool:
    """Whether a sweep or a response is there, finished or not."""
    return any(path.exists() for path in _headers(folder))


def refuse_foreign_files(folder: Path, content: str) -> None:
    """Raise `InputError` if files with our names are there, but no result that they came with."""
    if not holds_frequencies(folder) and not (folder / "solution.nc").exists():
        for path in result_files(folder, content):
            raise InputError(f"{folder} already has a {path.name}. {OVERWRITE}")
