"""Boundary elements for sound and radar scattering by thin sheets that branch and cross."""

from importlib import import_module
from typing import TYPE_CHECKING

from screenbem.errors import InputError, MeshError, ScreenbemError, ScreenbemWarning, SolverError
from screenbem.version import __version__ as __version__

if TYPE_CHECKING:
    from screenbem.mesh.mesh import Mesh as Mesh
    from screenbem.meshing.domains import load_domain as load_domain
    from screenbem.meshing.embedding import embed as embed
    from screenbem.meshing.load import load_mesh as load_mesh
    from screenbem.physics.absorbers import coating as coating
    from screenbem.physics.absorbers import porous_layer as porous_layer
    from screenbem.physics.bodies import Dielectric as Dielectric
    from screenbem.physics.bodies import Fluid as Fluid
    from screenbem.physics.bodies import Porous as Porous
    from screenbem.physics.circuits import conductor as conductor
    from screenbem.physics.circuits import rlc as rlc
    from screenbem.physics.materials import Impedance as Impedance
    from screenbem.physics.materials import Load as Load
    from screenbem.physics.materials import Sheet as Sheet
    from screenbem.physics.mirrors import Mirror as Mirror
    from screenbem.physics.ports import LumpedPort as LumpedPort
    from screenbem.physics.ports import Port as Port
    from screenbem.physics.sources import Combination as Combination
    from screenbem.physics.tables import impedance_table as impedance_table
    from screenbem.physics.vibration import Vibration as Vibration
    from screenbem.physics.waves import Dipole as Dipole
    from screenbem.physics.waves import PlaneWave as PlaneWave
    from screenbem.physics.waves import PointSource as PointSource
    from screenbem.plots.curves import plot_pattern as plot_pattern
    from screenbem.plots.curves import plot_sweep as plot_sweep
    from screenbem.plots.fields import plot_field as plot_field
    from screenbem.plots.topology import plot_inflation as plot_inflation
    from screenbem.plots.topology import plot_screen as plot_screen
    from screenbem.repairs.steps import repair as repair
    from screenbem.reports.folder import write_results as write_results
    from screenbem.responses.response import response as response
    from screenbem.results.netcdf import load_result as load_result
    from screenbem.results.netcdf import save_result as save_result
    from screenbem.runtime.progress import show_progress as show_progress
    from screenbem.scattering.problem import Problem as Problem
    from screenbem.scattering.solution import Solution as Solution
    from screenbem.spaces.whitney import WhitneySpace as WhitneySpace
    from screenbem.studies.single import converge as converge
    from screenbem.sweeps.sweep import sweep as sweep
    from screenbem.topology.fracture import fracture as fracture
    from screenbem.topology.fracture import inflate_extrinsic as inflate_extrinsic
    from screenbem.topology.generalized import GeneralizedMesh as GeneralizedMesh
    from screenbem.topology.inflation import inflate as inflate
    from screenbem.topology.point_contacts import point_contacts as point_contacts
    from screenbem.topology.relabeling import find_relabeling as find_relabeling
    from screenbem.validation.comparison import compare_inflations as compare_inflations
    from screenbem.validation.modes import laplace_modes as laplace_modes
    from screenbem.validation.volume_check import check_in_volume as check_in_volume

# Public names load on first use, so that importing the package costs nothing.
_HOMES = {
    "converge": "studies.single",
    "sweep": "sweeps.sweep",
    "response": "responses.response",
    "save_result": "results.netcdf",
    "load_result": "results.netcdf",
    "write_results": "reports.folder",
    "plot_pattern": "plots.curves",
    "plot_sweep": "plots.curves",
    "plot_field": "plots.fields",
    "plot_screen": "plots.topology",
    "plot_inflation": "plots.topology",
    "Impedance": "physics.materials",
    "Sheet": "physics.materials",
    "Dielectric": "physics.bodies",
    "Fluid": "physics.bodies",
    "Porous": "physics.bodies",
    "Mirror": "physics.mirrors",
    "Port": "physics.ports",
    "LumpedPort": "physics.ports",
    "Load": "physics.materials",
    "Combination": "physics.sources",
    "rlc": "physics.circuits",
    "conductor": "physics.circuits",
    "coating": "physics.absorbers",
    "Vibration": "physics.vibration",
    "porous_layer": "physics.absorbers",
    "impedance_table": "physics.tables",
    "Dipole": "physics.waves",
    "PlaneWave": "physics.waves",
    "PointSource": "physics.waves",
    "Problem": "scattering.problem",
    "Solution": "scattering.solution",
    "show_progress": "runtime.progress",
    "Mesh": "mesh.mesh",
    "load_mesh": "meshing.load",
    "repair": "repairs.steps",
    "load_domain": "meshing.domains",
    "embed": "meshing.embedding",
    "GeneralizedMesh": "topology.generalized",
    "inflate": "topology.inflation",
    "point_contacts": "topology.point_contacts",
    "fracture": "topology.fracture",
    "inflate_extrinsic": "topology.fracture",
    "find_relabeling": "topology.relabeling",
    "WhitneySpace": "spaces.whitney",
    "laplace_modes": "validation.modes",
    "compare_inflations": "validation.comparison",
    "check_in_volume": "validation.volume_check",
}

__all__ = ["InputError", "MeshError", "ScreenbemError", "ScreenbemWarning", "SolverError"]
__all__ += _HOMES


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'screenbem' has no attribute {name!r}")
    return getattr(import_module(f"screenbem.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
