"""Sources, points and frequencies in a few words, for legends and summaries.

Both plotting libraries read markup in a label, so a group's name is used only if it is plain.
"""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from screenbem.arrays import Array
from screenbem.physics.places import Group, names_in
from screenbem.physics.ports import AnyPort, LumpedPort
from screenbem.physics.sources import Combination, Source, singles_in
from screenbem.physics.vibration import Vibration
from screenbem.physics.waves import Dipole, PlaneWave, spherical_axes
from screenbem.results.sources import names_of, sources_of

_PLAIN = re.compile(r"[^\W_][\w .+-]{0,29}")


def source_labels(sources: Sequence[Source], names: Mapping[int, str]) -> list[str]:
    """Each source's name, or else what it is. Those that would read alike get their numbers."""
    # Ports count from 1, as in the S-parameters.
    ports = np.cumsum([isinstance(source, AnyPort) for source in sources])
    labels = [names.get(n) or _described(s, ports[n]) for n, s in enumerate(sources)]
    counts = Counter(labels)
    return [text + f" (source {n})" * (counts[text] > 1) for n, text in enumerate(labels)]


def labels_of(response: xr.Dataset, axis: str) -> list[str]:
    """The label of each "source" or "point" that a response has, in its order."""
    names, numbers = names_of(response, axis), response[axis].values.tolist()
    if axis == "source":
        labels = source_labels(sources_of(response), names)
        return [labels[number] for number in numbers]
    pairs = zip(numbers, points_in(response), strict=True)
    return [names.get(number) or f"{_place(point)} m" for number, point in pairs]


def points_in(response: xr.Dataset) -> Array:
    """Its points in metres, (P, 3) or (P, 2)."""
    return np.column_stack([response[axis] for axis in "xyz" if axis in response.coords])


def plain_group(group: Group) -> str:
    """A group's names, or "" if it has none that is safe in a label."""
    text = "" if group is None else " + ".join(names_in(group))
    return text if _PLAIN.fullmatch(text) else ""


def frequency_in_words(hertz: float) -> str:
    power = int(np.clip(math.log10(hertz) // 3, 0, 4)) if hertz >= 1e6 else 0
    return f"{hertz / 1000**power:.6g} {('', 'k', 'M', 'G', 'T')[power]}Hz"


def _described(source: Source, port: int) -> str:
    if isinstance(source, Combination):
        return f"combination of {len(singles_in(source))}"
    if isinstance(source, Vibration):
        return f"vibrating {plain_group(source.group) or 'surface'}"
    if isinstance(source, AnyPort):
        group = plain_group(source.group) if isinstance(source, LumpedPort) else ""
        return f"port {port}" + f" ({group})" * bool(group)
    if isinstance(source, PlaneWave):
        return _wave(source)
    kind = "dipole" if isinstance(source, Dipole) else "source"
    return f"{kind} at {_place(source.position)} m"


def _wave(wave: PlaneWave) -> str:
    x, y, z = [*(-wave.direction + 0.0), 0][:3]
    theta, phi = np.degrees([math.atan2(math.hypot(x, y), z), math.atan2(y, x)]).round(6) + 0.0
    if len(wave.direction) == 2:
        return f"wave from φ = {phi:.4g}°"
    sent = ""
    if wave.polarization is not None:
        parts = abs(np.array(spherical_axes(theta, phi)[1:]) @ wave.polarization)
        sent = f"{'VH'[parts.argmax()]} " if parts.min() < 1e-4 else ""
    return f"{sent}wave from θ = {theta:.4g}°, φ = {phi:.4g}°"


def _place(point: Array) -> str:
    clean = np.where(abs(point) <= 1e-12 * abs(point).max(), 0.0, point)
    return f"({', '.join(f'{x:.7g}' for x in clean)})"
