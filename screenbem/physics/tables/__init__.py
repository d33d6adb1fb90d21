"""Measured impedances, from a table as spreadsheets, instruments and other solvers save it.

`cells` splits the text, `layout` parts the headings from the titles, `words` says what they mean,
`columns` picks the three to use, `notes` heeds the titles, and `values` converts the numbers.
`touchstone` reads that format, `weights` the tables that a source is multiplied by, and `levels`
the spectra of noises.
"""

import cmath
import csv
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from screenbem.arrays import Array, real_number
from screenbem.errors import InputError, warn
from screenbem.physics.medium import AIR, Medium
from screenbem.physics.spectra import NoiseSpectrum
from screenbem.physics.tables.cells import split_table
from screenbem.physics.tables.columns import Column, needed_columns
from screenbem.physics.tables.layout import columns_and_notes
from screenbem.physics.tables.levels import read_levels
from screenbem.physics.tables.notes import with_notes
from screenbem.physics.tables.touchstone import is_touchstone, read_touchstone
from screenbem.physics.tables.values import frequencies_and_impedances
from screenbem.physics.tables.weights import FOR_WEIGHTS, read_weights
from screenbem.physics.tables.words import NORMALISED
from screenbem.readers.decoding import text

# How far a medium's impedance may be from air's for values that are relative to air's.
_NEAR_AIR = 0.05


@dataclass(frozen=True, eq=False)
class Tabulated:
    """A table's complex numbers as a function of the frequency in Hz."""

    name: str
    frequencies: Array
    values: Array

    def __call__(self, frequency: float) -> complex:
        low, high = self.frequencies[[0, -1]]
        # A frequency that came by way of a wavenumber is off by rounding.
        if not low * (1 - 1e-9) <= real_number(frequency, "frequency") <= high * (1 + 1e-9):
            raise InputError(
                f"{self.name} runs from {low:g} to {high:g} Hz, and is not extrapolated to "
                f"{frequency:g} Hz. Add rows to it, or keep to that range"
            )
        return self._between_rows(frequency)

    def _between_rows(self, frequency: float) -> complex:
        return complex(np.interp(frequency, self.frequencies, self.values))


class PolarTable(Tabulated):
    """Its magnitude and its phase are interpolated apart, so that a delay keeps its level."""

    def _between_rows(self, frequency: float) -> complex:
        parts = abs(self.values), np.unwrap(np.angle(self.values))
        return cmath.rect(*(np.interp(frequency, self.frequencies, part) for part in parts))


@dataclass(frozen=True, eq=False)
class MeasuredImpedance(Tabulated):
    # The real part or the magnitude, whose heading says which media it can serve; None if in Ω.
    column: Column | None

    def __repr__(self) -> str:
        return f"impedance_table({self.name!r})"

    def check_medium(self, medium: Medium) -> None:
        """Raise an `InputError` if the table's values would be wrong in this medium."""
        impedance, electric = medium.impedance, medium.electric
        if self.column is None:
            if not electric:
                raise InputError(f"{self.name} is a Touchstone file in Ω. For sound, give Pa·s/m")
            return
        meaning, where = self.column.meaning, f"{self.name}: the column {self.column}"
        relative = meaning.quantity == "reflection" or meaning.unit == NORMALISED
        if relative and (electric or abs(impedance / AIR.impedance - 1) > _NEAR_AIR):
            unit = "Ω" if electric else "Pa·s/m"
            raise InputError(
                f"{where} is taken relative to air's {AIR.impedance:.0f} Pa·s/m, but this medium "
                f"has {impedance:.4g} {unit}. Give the impedance itself, in {unit}"
            )
        if electric and meaning.unit and meaning.unit.acoustic:
            raise InputError(f"{where} is in a unit of sound. For radar, give the impedance in Ω")


def impedance_table(path: str | os.PathLike[str]) -> MeasuredImpedance:
    r"""The impedance in a CSV, text or one-port Touchstone file, by the frequency in Hz.

    With no headings, the columns are the frequency in Hz, and the real and the imaginary part in
    Pa·s/m or Ω. Headings may give another order, other units, a magnitude and a phase, an
    admittance, a reflection coefficient, or values normalised to air. A heading that is needed
    and not understood is an error. The time factor is exp(+jωt).

    Args:
        path: the file. It is read at once.

    Returns:
        A function of the frequency in Hz that gives the impedance in Pa·s/m or Ω, as a value for
        a material or a port. It interpolates linearly, and never extrapolates.

    Examples:
        >>> import pathlib, tempfile
        >>> import screenbem
        >>> rows = ["f (Hz), Re Z, Im Z", "100, 400, -900", "300, 600, -300"]
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "wool.csv")
        ...     _ = path.write_text("\n".join(rows))
        ...     wool = screenbem.impedance_table(path)
        >>> wool(200)
        (500-600j)
    """
    name = os.fsdecode(path)
    with _content_of(name) as content:
        if is_touchstone(content, Path(name).suffix):
            return MeasuredImpedance(name, *read_touchstone(content, Path(name).suffix), None)
        table = split_table(content)
        columns, notes = columns_and_notes(table, Path(name).suffix)
        frequency, first, second = with_notes(needed_columns(columns), notes, table.remarks)
        frequencies, values = frequencies_and_impedances(table, frequency, first, second)
    return MeasuredImpedance(name, frequencies, values, first)


def weight_table(path: Path, cure: str = FOR_WEIGHTS) -> Tabulated:
    """The weight of a source in a CSV, text or FRD file, as a function of the frequency in Hz."""
    with _content_of(str(path)) as content:
        frequencies, weights, first = read_weights(split_table(content), path.suffix, cure)
    if first.meaning.part == "magnitude":
        return PolarTable(str(path), frequencies, weights)
    # Loudspeaker programs save levels and phases as text with no headings.
    if not first.heading and (path.suffix.lower() != ".csv" or abs(weights.imag).max() > 2 * np.pi):
        warn(
            f"{path} has no headings, so it is read as real and imaginary parts. If it holds "
            "levels in dB and phases in degrees, end its name with .frd"
        )
    return Tabulated(str(path), frequencies, weights)


def level_table(name: str) -> NoiseSpectrum:
    """The spectrum in a CSV or text file of band levels."""
    with _content_of(name) as content:
        return NoiseSpectrum(Path(name).name, *read_levels(content))


@contextmanager
def _content_of(name: str) -> Iterator[str]:
    """The file's text. An error in reading or in using it names the file."""
    try:
        yield text.decoded(text.plain(Path(name).read_bytes()))
    except OSError as cause:
        raise InputError(f"cannot read {name}: {cause.strerror}") from None
    except (InputError, csv.Error) as cause:
        raise InputError(f"{name}: {cause}") from None
