"""How earlier releases knew the folders of solves and sweeps, which had no `Identity` in them.

These digests are in users' folders, so they must never change.
"""

import hashlib
import json
import math
from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from screenbem.mesh.geometry import measures
from screenbem.mesh.mesh import Mesh, alike
from screenbem.physics.places import cells_in
from screenbem.physics.waves import PlaneWave
from screenbem.results.datasets import mesh_of, setting_of
from screenbem.results.netcdf import solution_of
from screenbem.studies.drawing import Drawing
from screenbem.studies.identity import SCREEN, SETTING, Identity
from screenbem.studies.study import Study


def identity_in(stored: xr.Dataset, study: Study) -> Identity:
    """The identity of a stored result. An opaque digest becomes the study's own if it fits."""
    if "inputs" in stored.attrs:
        return Identity(json.loads(stored.attrs["inputs"]))
    asked, shape = Identity.of(study), study.shape
    if stored.attrs["content"] == "solution":
        return asked if _is_solution_of(stored, study) else Identity(asked, problem="another")
    fits = isinstance(shape, Drawing) and stored.attrs.get("request") == _request(shape)
    facts = {name: stored.attrs[name] for name in ("kind", "tolerance")}
    facts[SETTING] = json.loads(setting_of(stored).to_json())
    return Identity(Identity.of_facts(facts) | {SCREEN: asked[SCREEN] if fits else "another"})


def mark_of_sweep(sweep: xr.Dataset) -> str:
    """What each stored frequency of a sweep carries: a digest of its mesh, angles and setting."""

    def numbers(values: ArrayLike) -> bytes:
        return hashlib.sha256((np.ravel(values) + 0.0).astype("<f8").tobytes()).digest()

    mesh, setting = mesh_of(sweep), setting_of(sweep)
    lined = (cells_in(m.group, mesh.groups, len(mesh.cells)) for m in setting.materials)
    parts = [
        numbers(mesh.vertices) + numbers(mesh.cells),
        sweep.attrs["kind"].encode(),
        *(numbers(sweep[name].values.round(9)) for name in ("theta", "phi")),
        numbers(sweep.attrs["tolerance"]),
        b"" if setting.is_bare else setting.to_json().encode(),
        *(numbers(np.flatnonzero(cells)) for cells in lined),
    ]
    return hashlib.sha256(b"".join(parts)).hexdigest()


def _request(drawing: Drawing, *facts: object) -> str | None:
    """The attribute `request` of releases 0.2 and 0.3, which had no groups by boxes."""
    file, groups = drawing.reading.file, sorted(set(drawing.reading.groups or ()))
    options = file.metres, groups, drawing.size, drawing.as_given
    text = json.dumps([file.digest(), *options, *facts], default=str)
    return None if drawing.reading.boxes else "source:" + hashlib.sha256(text.encode()).hexdigest()


def _is_solution_of(stored: xr.Dataset, study: Study) -> bool:
    (wave,), drawing = study.measurement.typical_sources(3), study.shape
    assert isinstance(drawing, Drawing) and isinstance(wave, PlaneWave)
    wavenumber, request = float(study.wavenumbers[0]), stored.attrs.get("request")
    if request is None or request.startswith("source:"):
        vectors = (v for v in (wave.direction, wave.polarization) if v is not None)
        numbers = [(np.round(vector, 9) + 0j).tolist() for vector in vectors]
        tolerance = 1e-4 if study.accuracy else study.solving.tolerance
        facts = study.kind, f"{wavenumber:.11g}", tolerance, study.accuracy, numbers
        return request == _request(drawing, *facts)
    # Release 0.1 stored a digest of computed bits, so its problem is compared with this one.
    old = solution_of(stored)
    if not (
        (old.kind, stored.attrs["tolerance"]) == (study.kind, study.solving.tolerance)
        and math.isclose(old.wavenumber, wavenumber, rel_tol=1e-11)
        and (old.error_estimate is None) == (study.accuracy is None)
        and _same_wave(old.wave, wave)
    ):
        return False
    mesh = replace(drawing, as_given=True).mesher(wavenumber, None).screen.mesh
    if not study.accuracy:
        return alike(old.mesh, mesh)
    # That result is on a finer mesh, which only solving again would make.
    return stored.attrs.get("source") == drawing.name and _same_outline(old.mesh, mesh)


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
