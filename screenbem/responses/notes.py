"""What a reader of a response should know of its points, its sources and its mirrors."""

import numpy as np

from screenbem.arrays import Array
from screenbem.mesh.places import listed
from screenbem.physics.ports import Port
from screenbem.physics.sources import has_any, singles_in
from screenbem.physics.waves import Emitter
from screenbem.responses.probes import Probes, Reach
from screenbem.screen.screen import Screen


def notes_on(probes: Probes, screen: Screen, reach: Reach) -> list[str]:
    """A sentence for each thing that is right, but could be misread."""
    notes = [] if probes.points is None else _on_silent_points(probes.points, reach.points)
    if probes.points is not None and reach.on_soft.any():
        soft = listed(probes.points[reach.on_soft])
        notes.append(f"The pressure is exactly 0 at {soft}, on a sound-soft surface.")
    for index, source in enumerate(probes.sources):
        places = [each.position for each in singles_in(source) if isinstance(each, Emitter)]
        if any(screen.walls.source(place).on_wall[0] for place in places):
            notes.append(
                f"Source {index} lies on a wall, and was taken on its outer side. For the other "
                "side, move it off the wall."
            )
        if any(map(screen.images.behind_baffle, places)):
            notes.append(
                f"Source {index} is in the recess, so with no screen it has no field, and it has "
                "no insertion loss. Compare its levels with those of another run."
            )
        if not reach.outside[index]:
            notes.append(
                f"Source {index} is sealed in, so it radiates nothing, and has no far field "
                "to estimate the error of."
            )
    if has_any(Port, *probes.sources):
        notes.append(
            "A port is a gap of no width, so its susceptance follows the cells beside it. The "
            "errors of its impedance include that, and no finer mesh makes them smaller. A "
            "lumped port has a width, and converges."
        )
    mirrors = screen.images.mirrors
    for bit, (mirror, (axis, _)) in enumerate(zip(mirrors, screen.images.planes, strict=True)):
        is_guessed = not (mirror.facing or mirror.symmetry) and screen.images.facing[axis] < 0
        if is_guessed and (screen.images.under >> bit & 1).any() and len(screen.regions.volumes):
            notes.append(
                f"The {mirror} was taken to face -{mirror.axis}, with the screen standing on it. "
                "If the screen is a recess, give the mirror facing = 1."
            )
    if probes.has_powers and len(mirrors) > 1 and not screen.images.symmetric:
        notes.append(
            f"The {len(mirrors)} mirrors were taken as walls, so powers, impedances and "
            "directivities are those of the sector between them. If one stands for the other half "
            "of a symmetric whole, give it symmetry = true."
        )
    return notes


def _on_silent_points(points: Array, heard: Array) -> list[str]:
    notes = []
    for silent in np.unique(~heard[~heard.all(axis=1)], axis=0):
        sources = ", ".join(map(str, np.flatnonzero((heard != silent).all(axis=1))))
        notes.append(
            f"No wave from source {sources} can reach {listed(points[silent])}, behind a "
            "closed wall. The field there is exactly 0."
        )
    return notes
