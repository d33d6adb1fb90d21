"""What the jobs on a screen share: its source, its meshes, and the error that is good enough."""

import hashlib
import json
import math
from dataclasses import dataclass

from screenbem.errors import warn
from screenbem.meshing.limits import LEAST_BYTES_PER_TRIANGLE, MeshLimit
from screenbem.meshing.mesher import Mesher
from screenbem.meshing.reading import Reading
from screenbem.physics.kinds import kind_named
from screenbem.reports.summary import rounded

# A job refines by itself above this error, if all that it must then solve has at most this many
# unknowns, about a minute's worth: with compressed matrices, and with dense ones.
GOAL = 0.01
_MOST_UNKNOWNS = {False: 40_000, True: 6_000}


@dataclass(frozen=True)
class ScreenRequest:
    """A source, and how to mesh it. See `load_mesh`."""

    source: str
    unit: str = "m"
    groups: list[str] | None = None
    size: float | None = None
    as_given: bool = False

    @property
    def may_refine(self) -> bool:
        """Whether the choice of the mesh is left to us."""
        return not (self.size or self.as_given)

    def mesher(self, wavenumber: float | None, kind: str | None, local: bool = True) -> Mesher:
        """Its meshes must fit this machine's memory, if they are to be solved `local`ly."""
        wavelength = 2 * math.pi / wavenumber if wavenumber else None
        each = kind_named(kind).bytes_per_triangle if kind else LEAST_BYTES_PER_TRIANGLE
        return Mesher(
            Reading(self.source, self.unit, self.groups),
            size=self.size,
            wavelength=wavelength,
            as_given=self.as_given,
            limit=MeshLimit(wavelength if local else None, each),
        )

    def digest(self, mesher: Mesher, *facts: object) -> str:
        """Of the source's content, these options and further `facts`; the same on any machine."""
        options = mesher.file.metres, sorted(set(self.groups or ())), self.size, self.as_given
        text = json.dumps([mesher.file.digest(), *options, *facts], default=str)
        return "source:" + hashlib.sha256(text.encode()).hexdigest()


def should_refine(estimate: float | None, unknowns: int, dimension: int, dense: bool) -> bool:
    """Whether the error is too large, and work of `unknowns` is still small with halved edges."""
    small = unknowns * 2**dimension <= _MOST_UNKNOWNS[dense]
    return small and estimate is not None and estimate > GOAL


def warn_of_error(estimate: float | None, cure: str) -> None:
    """Unless the estimate meets the goal."""
    if estimate is None:
        warn(f"the error could not be estimated, for want of a second mesh that solves. {cure}")
    elif estimate > GOAL:
        percent = rounded(100 * estimate, 10 * estimate)
        warn(f"the far field's estimated error is {percent}%, more than {GOAL:.0%}. {cure}")
