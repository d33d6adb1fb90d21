"""screenbem modes"""

import math
from argparse import Namespace

from screenbem.cli.answer import Answer
from screenbem.mesh.mesh import CELL_NAMES
from screenbem.meshing.domains import load_domain
from screenbem.results.files import prepare_folder
from screenbem.results.vtu import write_vtu
from screenbem.topology.fracture import fracture
from screenbem.validation.modes import laplace_modes


def run(options: Namespace) -> Answer:
    volume, facets = load_domain(
        options.source, size=options.size, unit=options.unit, fracture=options.fracture
    )
    folder = options.out and prepare_folder(options.out, 100 * len(volume.cells))
    fractured = fracture(volume, facets)
    modes = laplace_modes(fractured, options.count, options.condition)
    lines = {
        "source": options.source,
        "mesh": f"{len(volume.cells):,} {CELL_NAMES[volume.dimension]}, "
        f"{len(facets):,} fracture facets, {modes.space.size:,} generalized vertices",
        "condition": options.condition,
    }
    values = modes.eigenvalues.tolist()
    table = [["mode", "λ (1/m²)", "√λ (1/m)"]]
    table += [[str(n), f"{value:.6g}", f"{math.sqrt(value):.6g}"] for n, value in enumerate(values)]
    closing = []
    if folder:
        shapes = {f"mode_{n}": function for n, function in enumerate(modes.functions)}
        write_vtu(fractured, shapes, folder / "modes.vtu")
        closing.append(f"modes: {folder / 'modes.vtu'}")
    return Answer({"eigenvalues": values, "cells": len(volume.cells)}, lines, table, closing)
