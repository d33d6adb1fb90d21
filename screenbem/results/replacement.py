"""A new result takes the place of all that an earlier one of its kind left, and of no more."""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from screenbem.errors import InputError
from screenbem.results.files import cannot_write, drafts_in
from screenbem.results.names import CONTENTS, PIECES, derived_files, is_ours, result_files
from screenbem.results.netcdf import read_dataset, write_dataset


def replace_result(dataset: xr.Dataset, folder: Path) -> None:
    """Store the dataset in a claimed folder. What goes with it may then be written.

    A result of another kind stays whole, since only `discard` may throw work away.
    """
    content = dataset.attrs["content"]
    others = [c for c in CONTENTS if c != content and (folder / f"{c}.nc").exists()]
    theirs = set(result_files(folder, *others)) - set(result_files(folder))
    _remove([*set(derived_files(folder)) - theirs, *_outdated_check(folder, dataset)])
    write_dataset(dataset, folder / f"{content}.nc")


def keep_result(dataset: xr.Dataset, folder: Path) -> None:
    """Like `replace_result`, but the same result once more keeps its tables and its report."""
    path = folder / f"{dataset.attrs['content']}.nc"
    if derived_files(folder) and _holds(path, dataset):
        write_dataset(dataset, path)
    else:
        replace_result(dataset, folder)


def discard(folder: Path) -> None:
    """Remove any result, finished or not. Its data go by their names, as they may be damaged."""
    _remove([*derived_files(folder), *(folder / f"{content}.nc" for content in CONTENTS)])
    _remove_frequencies(folder)


def check_mark(inputs: str, frequencies: ArrayLike, bands: ArrayLike) -> str:
    """What a check's picture carries, by which a result knows the check of its own case."""
    numbers = (f"{number:.9g}" for number in np.append(frequencies, bands).tolist())
    return hashlib.sha256(" ".join([inputs, *numbers]).encode()).hexdigest()


def _outdated_check(folder: Path, dataset: xr.Dataset) -> list[Path]:
    picture, page = folder / "check.png", folder / "check.html"
    if "frequency" in dataset.coords and "inputs" in dataset.attrs and is_ours(picture):
        mark = check_mark(dataset.attrs["inputs"], dataset["frequency"], dataset.get("band", ()))
        if mark.encode() in picture.read_bytes():
            return []
    return [path for path in (picture, page) if is_ours(path)]


def _holds(path: Path, dataset: xr.Dataset) -> bool:
    with suppress(InputError):
        stored = read_dataset(path)
        ohms = [each.attrs.get("reference_impedance") for each in (stored, dataset)]
        return ohms[0] == ohms[1] and stored.equals(dataset)
    return False


def _remove_frequencies(folder: Path) -> None:
    pieces = folder / PIECES
    stored = [path for kind in ("k", "mesh") for path in pieces.glob(f"{kind}=*.nc")]
    # The inputs last, so that no frequency is ever there without them.
    _remove([*stored, *drafts_in(pieces), *pieces.glob("inputs.nc")])
    with suppress(OSError):
        pieces.rmdir()


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        try:
            path.unlink(missing_ok=True)
        except OSError as cause:
            raise cannot_write(path, cause) from None
