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
from screenbem.responses.measurement import Response
from screenbem.screen.screen import Screen
from screenbem.studies.drawing import Drawing
from screenbem.studies.study import Study
from screenbem.studies.task import Frequency

# The facets of a curved surface meet at angles between these.
_GENTLE = np.radians([0.1, 45])


def correction_of(
    study: Study[Response], meshes: Iterable[Mesh], stored: list[Frequency]
) -> str | None:
    """What such a store, with these meshes and frequencies, may have wrong; None if nothing."""
    probes = study.measurement.probes
    if probes.angles and probes.has_emitters:
        return "the directivity of a source at a point"
    if probes.feeds and any(
        _has_small_resistance(each, study.solving.tolerance) for each in stored
    ):
        return "small resistances"
    lowest = min((each.wavenumber for each in stored), default=np.inf)
    greens = (
        Green(Screen(m, study.setting.mirrors), lowest, study.solving.tolerance) for m in meshes
    )
    return next(filter(None, (_correction_on(green, study) for green in greens)), None)


def _has_small_resistance(frequency: Frequency, tolerance: float) -> bool:
    own = frequency.results["impedance"].values.diagonal()
    return bool((own.real < 100 * tolerance * abs(own)).any())


def _correction_on(green: Green, study: Study[Response]) -> str | None:
    probes, screen, mesh = study.measurement.probes, green.screen, green.screen.mesh
    if isinstance(study.shape, Drawing) and study.shape.reading.boxes:
        angles = bends(screen.corners[: screen.own], rims(mesh.cells))
        if (np.searchsorted(_GENTLE, angles) == 1).any():
            return "groups by a box on a curved surface"
    if equation_of(study.kind).cancellation(green) > 1 and (
        probes.feeds or study.setting.materials
    ):
        return "closed bodies at low frequency"
    places = [source.position for source in probes.sources if isinstance(source, Emitter)]
    places += [] if probes.points is None else list(probes.points)
    cell = edge_lengths(screen.corners).max()
    if places and np.isfinite(nearest(mesh.vertices, mesh.cells, np.array(places), cell)[2]).any():
        return "points and sources close to a surface"
    lowest = study.certain_wavenumbers[0]
    reach = probes.reach(screen, study.setting_at(lowest), study.kind, lowest)
    if not (reach.points.all() and reach.outside.all()):
        return "fields where no wave can reach"
    return None
