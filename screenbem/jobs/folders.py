"""Whether a solve may write to a folder: it replaces only its own earlier result."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from screenbem.errors import InputError
from screenbem.jobs.solve_request import SolveRequest
from screenbem.mesh.geometry import measures
from screenbem.mesh.mesh import Mesh, alike
from screenbem.meshing.mesher import Mesher
from screenbem.physics.waves import PlaneWave
from screenbem.results.files import prepare_folder, space_needed
from screenbem.results.netcdf import load_result, read_dataset
from screenbem.results.replacement import discard
from screenbem.scattering.internal import tolerance_of
from screenbem.scattering.solution import Solution
from screenbem.sweeps.store import OVERWRITE, holds_frequencies, refuse_foreign_files


def check_folder(
    out: str, overwrite: bool, request: SolveRequest, mesher: Mesher, wave: PlaneWave
) -> str:
    """Check, before the work, that the folder can take the result. Returns the request's digest."""
    # The wave as its few digits, which are the same however it was typed and on any processor.
    vectors = (v for v in (wave.direction, wave.polarization) if v is not None)
    numbers = [(np.round(vector, 9) + 0j).tolist() for vector in vectors]
    facts = request.kind, f"{request.wavenumber:.11g}", request.tolerance, request.accuracy
    digest = request.screen.digest(mesher, *facts, numbers)
    folder = prepare_folder(out, space_needed(len(mesher.screen.mesh.cells), 2000))
    stored = folder / "solution.nc"
    if overwrite:
        if holds_frequencies(folder):
            discard(folder)
    elif holds_frequencies(folder):
        raise InputError(f"{folder} holds a sweep or a response. {OVERWRITE}")
    elif stored.exists() and not _is_own(stored, digest, request, wave):
        raise InputError(f"{folder} holds the solution of another problem. {OVERWRITE}")
    else:
        refuse_foreign_files(folder, "solution")
    return digest


def _is_own(path: Path, digest: str, request: SolveRequest, wave: PlaneWave) -> bool:
    attributes = read_dataset(path).attrs
    stored = attributes.get("request")
    if stored is None or stored.startswith("source:"):
        return stored == digest
    # Version 0.1 stored a digest of computed bits, so its problem is compared with this one.
    old = load_result(path)
    assert isinstance(old, Solution)
    tolerance = min(request.accuracy / 20, 1e-3) if request.accuracy else request.tolerance
    if not (
        (old.kind, tolerance_of(old)) == (request.kind, tolerance)
        and math.isclose(old.wavenumber, request.wavenumber, rel_tol=1e-11)
        and (old.error_estimate is None) == (request.accuracy is None)
        and _same_wave(old.wave, wave)
    ):
        return False
    mesh = replace(request.screen, as_given=True).mesher(request.wavenumber, None).screen.mesh
    if not request.accuracy:
        return alike(old.mesh, mesh)
    # That result is on a finer mesh, which only solving again would make.
    return attributes.get("source") == request.screen.source and _same_outline(old.mesh, mesh)


def _same_wave(old: object, new: PlaneWave) -> bool:
    pairs = zip(vars(old).values(), vars(new).values(), strict=True)
    return all(
        a is b or (np.shape(a) == np.shape(b) and np.allclose(a, b, 0, 1e-9)) for a, b in pairs
    )


def _same_outline(fine: Mesh, coarse: Mesh) -> bool:
    """Whether the area and the box agree as closely as two meshes of one curved shape do."""
    boxes = [np.array([m.vertices.min(axis=0), m.vertices.max(axis=0)]) for m in (fine, coarse)]
    areas = [measures(m.vertices[m.cells]).sum() for m in (fine, coarse)]
    near = abs(boxes[0] - boxes[1]).max() <= 0.02 * np.ptp(boxes[0], axis=0).max()
    return near and math.isclose(*areas, rel_tol=0.05)
