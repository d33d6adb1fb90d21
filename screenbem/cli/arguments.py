"""The commands and their options."""

import argparse
import re
from typing import Any, NoReturn

from screenbem import quantities
from screenbem.errors import InputError
from screenbem.version import __version__


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # No abbreviations: a later option must not change what a script's flags mean.
        super().__init__(allow_abbrev=False, **options)
        # So that -30,0 and -90:90:5 are values, not options.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def parser() -> argparse.ArgumentParser:
    """The parser; `command` names the module of `screenbem.cli` that runs the result."""
    top = _Parser(prog="screenbem", description="Sound and radar scattering by thin sheets.")
    top.add_argument("--version", action="version", version=f"screenbem {__version__}")
    _add_output(top, False)
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose, *additions in (
        ("solve", "solve one scattering problem", _add_screen, _add_physics, _add_solve),
        ("sweep", "sweep the monostatic cross section", _add_screen, _add_physics, _add_sweep),
        ("run", "compute the response that a case file describes", _add_run),
        ("info", "say what a screen is, and what was repaired", _add_screen, _add_info),
        ("compare", "check intrinsic against extrinsic inflation, and the trace", _add_domain),
        ("modes", "find Laplace eigenpairs of a fractured domain", _add_domain, _add_modes),
        ("geometries", "list the shipped geometries"),
        ("cases", "list the shipped case files, or copy them", _add_cases),
    ):
        command = commands.add_parser(name, help=purpose, description=purpose.capitalize() + ".")
        for add in additions:
            add(command)
        _add_output(command, argparse.SUPPRESS)
    return top


def _add_output(command: argparse.ArgumentParser, default: Any) -> None:
    flag: dict[str, Any] = {"action": "store_true", "default": default}
    command.add_argument("--json", **flag, help="print one JSON object instead of text")
    command.add_argument("--debug", **flag, help="show tracebacks, and the warnings of libraries")


def _add_source(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("source", metavar="SOURCE", help="a shipped geometry's name, or a mesh, .geo or CAD file")
    add("--size", type=quantities.length, metavar="H", help="edge length in metres, or like 5mm")
    add("--unit", default="m", help="of the file's coordinates, such as mm or in (default: m)")


def _add_screen(command: argparse.ArgumentParser) -> None:
    _add_source(command)
    add = command.add_argument
    add("--group", action="append", dest="groups", metavar="NAME", help="keep it; may be repeated")
    add("--as-given", action="store_true", help="do not coarsen, fit or grade the mesh")


def _add_domain(command: argparse.ArgumentParser) -> None:
    _add_source(command)
    add = command.add_argument
    add("--fracture", metavar="NAME", help="the group that holds the cracks (default: fracture)")


def _add_wave(command: argparse.ArgumentParser, required: bool, several: bool = False) -> None:
    wave = command.add_mutually_exclusive_group(required=required)
    wave.add_argument(
        "--wavenumber",
        type=quantities.positives if several else quantities.positive,
        metavar="K",
        help="in 1/m" + several * "; a list, or first:last:count",
    )
    wave.add_argument(
        "--frequency",
        type=quantities.frequencies if several else quantities.frequency,
        metavar="F",
        help="like 1GHz:3GHz:21, or a list" if several else "like 3GHz, 2.5e9 or '500 Hz'",
    )
    command.add_argument(
        "--speed",
        type=quantities.positive,
        metavar="C",
        help="in m/s (default: 343, or that of light)",
    )


def _add_physics(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--kind", required=True, help="sound-soft, sound-hard or pec")
    add("--tolerance", type=quantities.fraction, metavar="T", help="of the solver (default: 1e-4)")
    add("--overwrite", action="store_true", help="discard other results that are in DIR")


def _add_solve(command: argparse.ArgumentParser) -> None:
    _add_wave(command, required=True)
    add = command.add_argument
    add(
        "--from",
        dest="angles",
        type=quantities.direction,
        metavar="θ,φ",
        help="where the wave comes from, in degrees (default: 0,0; in 2D give φ, default 90)",
    )
    add("--polarization", type=quantities.polarization, metavar="P", help="V (default), H or x,y,z")
    add("--accuracy", type=quantities.fraction, metavar="A", help="refine to this error, like 0.01")
    add("--method", help="auto (default), dense or compressed")
    add("--backend", help="native (default) or bempp")
    add("--out", metavar="DIR", help="write data, pictures and report.html here")


def _add_sweep(command: argparse.ArgumentParser) -> None:
    _add_wave(command, required=True, several=True)
    add = command.add_argument
    add(
        "--theta", type=quantities.angles, help="degrees from +z, like 0:90:91 (default: 0; 2D: 90)"
    )
    add("--phi", type=quantities.angles, default=[0.0], help="degrees from +x (default: 0)")
    add("--out", metavar="DIR", required=True, help="keep each frequency, and the results, here")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster to run on")


def _add_run(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("case", metavar="CASE.toml", help="see 'screenbem cases' for examples")
    add("--out", metavar="DIR", help="keep each frequency, and the results, here")
    add("--accuracy", type=quantities.fraction, metavar="A", help="refine to this error, like 0.01")
    add("--check", action="store_true", help="only say what would be solved, and draw it in DIR")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster to run on")
    add("--overwrite", action="store_true", help="discard other results that are in DIR")


def _add_cases(command: argparse.ArgumentParser) -> None:
    command.add_argument("--out", metavar="DIR", help="copy them here, with their geometries")


def _add_info(command: argparse.ArgumentParser) -> None:
    _add_wave(command, required=False)
    command.add_argument("--kind", help="says whether a frequency is of sound or of radar")


def _add_modes(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--count", type=int, default=6, metavar="N", help="how many (default: 6)")
    add("--condition", default="neumann", help="neumann (default) or dirichlet")
    add("--out", metavar="DIR", help="write modes.vtu here")
