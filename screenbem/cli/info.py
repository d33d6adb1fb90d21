"""screenbem info"""

from argparse import Namespace

from screenbem.cli import geometry
from screenbem.cli.answer import Answer
from screenbem.mesh.geometry import edge_lengths
from screenbem.mesh.mesh import extent
from screenbem.physics.setting import checked_speed
from screenbem.reports.summary import screen_counts, screen_lines


def run(options: Namespace) -> Answer:
    wavenumber = geometry.wavenumbers(options)
    mesher = geometry.requested(options).mesher(wavenumber, options.kind)
    mesh, screen = mesher.screen
    mesher.file.warn_of(screen.warnings)
    lengths = edge_lengths(mesh.vertices[mesh.cells])
    wavelength = 10 * screen.metres * edge_lengths(screen.soup.vertices[screen.soup.cells]).mean()
    sound, light = (checked_speed(kind, None) / wavelength for kind in ("sound-hard", "pec"))
    groups = {name: len(members) for name, members in mesh.groups.items()}
    lines = {
        "source": options.source,
        **screen_lines(mesh, wavenumber),
        "edges": f"{lengths.min():.3g} to {lengths.max():.3g} m, mean {lengths.mean():.3g} m",
        "fine enough for": f"wavelengths from {wavelength:.3g} m: sound in air to {sound:.3g} Hz, "
        f"radar to {light:.3g} Hz",
        "groups": ", ".join(f"{name} ({count:,})" for name, count in groups.items()) or "none",
    }
    data = {
        **screen_counts(mesh),
        "size": extent(mesh).tolist(),
        "groups": groups,
        "repairs": screen.warnings,
        "notes": screen.notes,
    }
    remarks = [f"repair: {r}" for r in screen.warnings] + [f"note: {n}" for n in screen.notes]
    return Answer(data, lines, closing=remarks)
