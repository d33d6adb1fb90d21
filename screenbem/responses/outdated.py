"""Which responses of format 3 hold numbers that have since been corrected, and cannot go on."""

from collections.abc import Iterable

import numpy as np

from screenbem.mesh.creases import bends
from screenbem.mesh.edges import rims
from screenbem.mesh.geometry import edge_lengths
from screenbem.mesh.mesh import Mesh
from screenbem.meshing.nearest import nearest
from screenbem.responses.plan import setting_at
from screenbem.responses.request import Request
from screenbem.responses.screens import Drawing
from screenbem.scattering.kinds import KINDS
from screenbem.scattering.regions import OUTSIDE
from screenbem.scattering.screen import Screen
from screenbem.scattering.surfaces import reached_regions, surface_of
from screenbem.scattering.waves import Emitter
from screenbem.sweeps.frequency import Frequency

# The facets of a curved surface meet at angles between these.
_GENTLE = np.radians([0.1, 45])


def correction_of(request: Request, meshes: Iterable[Mesh], stored: list[Frequency]) -> str | None:
    """What such a store, with these meshes and frequencies, may have wrong; None if nothing."""
    probes = request.probes
    if probes.angles and probes.has_emitters:
        return "the directivity of a source at a point"
    if probes.feeds and any(_has_small_resistance(each, request.tolerance) for each in stored):
        return "small resistances"
    lowest = min((each.wavenumber for each in stored), default=np.inf)
    setting = setting_at(request, request.certain_wavenumbers[0])
    screens = (Screen(mesh, lowest, request.tolerance, setting) for mesh in meshes)
    return next(filter(None, (_correction_on(screen, request) for screen in screens)), None)


def _has_small_resistance(frequency: Frequency, tolerance: float) -> bool:
    own = frequency.results["impedance"].values.diagonal()
    return bool((own.real < 100 * tolerance * abs(own)).any())


def _correction_on(screen: Screen, request: Request) -> str | None:
    probes, mesh = request.probes, screen.mesh
    if isinstance(request.shape, Drawing) and request.shape.boxes:
        angles = bends(screen.corners[: screen.own], rims(mesh.cells))
        if (np.searchsorted(_GENTLE, angles) == 1).any():
            return "groups by a box on a curved surface"
    if screen.cancellation > 1 and (probes.feeds or request.setting.materials):
        return "closed bodies at low frequency"
    places = [source.position for source in probes.sources if isinstance(source, Emitter)]
    places += [] if probes.points is None else list(probes.points)
    reach = edge_lengths(screen.corners).max()
    if places and np.isfinite(nearest(mesh.vertices, mesh.cells, np.array(places), reach)[2]).any():
        return "points and sources close to a surface"
    surface = surface_of(screen, KINDS[request.kind].admittance)
    is_sealed = not all(reached_regions(screen, surface, s)[OUTSIDE] for s in probes.sources)
    if is_sealed or (probes.points is not None and not probes.heard(request.kind, screen).all()):
        return "fields where no wave can reach"
    return None
