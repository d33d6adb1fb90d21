"""Which responses of format 3 hold numbers that have since been corrected, and cannot go on."""

from collections.abc import Iterable

import numpy as np

from screenbem.formulation import equation_of
from screenbem.formulation.green_on_screen import Green
from screenbem.mesh.creases import bends
from screenbem.mesh.edges import rims
from screenbem.mesh.geometry import edge_lengths
from screenbem.mesh.mesh import Mesh
from screenbem.meshing.drafts.nearest import nearest
from screenbem.physics.waves import Emitter
from screenbem.responses.plan import setting_at
from screenbem.responses.request import Request
from screenbem.responses.screens import Drawing
from screenbem.screen.screen import Screen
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
    greens = (Green(Screen(m, request.setting.mirrors), lowest, request.tolerance) for m in meshes)
    return next(filter(None, (_correction_on(green, request) for green in greens)), None)


def _has_small_resistance(frequency: Frequency, tolerance: float) -> bool:
    own = frequency.results["impedance"].values.diagonal()
    return bool((own.real < 100 * tolerance * abs(own)).any())


def _correction_on(green: Green, request: Request) -> str | None:
    probes, screen, mesh = request.probes, green.screen, green.screen.mesh
    if isinstance(request.shape, Drawing) and request.shape.reading.boxes:
        angles = bends(screen.corners[: screen.own], rims(mesh.cells))
        if (np.searchsorted(_GENTLE, angles) == 1).any():
            return "groups by a box on a curved surface"
    if equation_of(request.kind).cancellation(green) > 1 and (
        probes.feeds or request.setting.materials
    ):
        return "closed bodies at low frequency"
    places = [source.position for source in probes.sources if isinstance(source, Emitter)]
    places += [] if probes.points is None else list(probes.points)
    cell = edge_lengths(screen.corners).max()
    if places and np.isfinite(nearest(mesh.vertices, mesh.cells, np.array(places), cell)[2]).any():
        return "points and sources close to a surface"
    reach = probes.reach(screen, setting_at(request, request.certain_wavenumbers[0]), request.kind)
    if not (reach.points.all() and reach.outside.all()):
        return "fields where no wave can reach"
    return None
