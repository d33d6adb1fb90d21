"""Gmsh and MMG in a process of their own.

Gmsh keeps one global model and sets signal handlers, and both print, crash and hang. In a child
process none of that reaches the caller, whose own Gmsh model stays as it is, on any thread.
"""

import json
import os
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from screenbem.errors import MeshError
from screenbem.readers.contents import Contents
from screenbem.readers.parsing import parsed
from screenbem.runtime.waiting import use_the_wait

_HOW_TO_GET = {
    "Gmsh": "Install it with `pip install gmsh` or, on Linux on ARM, where it has no wheel, with "
    "`conda install -c conda-forge gmsh python-gmsh`; and the system libraries that it needs with "
    "`apt-get install libglu1-mesa libgl1 libxrender1 libxcursor1 libxft2 libxinerama1 libgomp1` "
    "or the like. Mesh files load without Gmsh",
    "MMG": "Install it with `pip install mmgpy`",
}


class StepError(MeshError):
    """A `step` of the child's job failed, crashed or overran. Another way may still work."""

    def __init__(self, message: str, step: str = "", overran: bool = False) -> None:
        super().__init__(message)
        self.step, self.overran = step, overran


def run_gmsh(
    request: Mapping[str, object], files: Mapping[str, bytes] | None = None
) -> tuple[dict[str, Any], Contents | None]:
    """The answer of a job in `meshing.worker`, and its mesh if it made one."""
    answer, result = run_child({"program": "Gmsh", "lean": True, **request}, files or {})
    return answer, parsed(result, ".msh") if result else None


def run_child(
    request: Mapping[str, Any], files: Mapping[str, bytes], timeout: float | None = None
) -> tuple[dict[str, Any], bytes]:
    """Run a job in a private folder that holds `files`. Returns its answer and its result file.

    A job limits its own steps; `timeout`, in seconds, is for one that holds the GIL.
    """
    program = request["program"]
    with TemporaryDirectory(prefix="screenbem-") as name:
        folder = Path(name)
        for file, data in {
            "step": b"",
            **files,
            "request.json": json.dumps(request).encode(),
        }.items():
            (folder / file).write_bytes(data)
        try:
            status, complaints = _run_worker(folder, request.get("environment", {}), timeout)
        except subprocess.TimeoutExpired:
            raise StepError(f"{program} had not finished after {timeout:.0f} s") from None
        step = (folder / "step").read_text()
        if not (folder / "answer.json").exists():
            last_words = complaints.decode(errors="replace").strip().splitlines()[-1:]
            raise StepError(
                f"{program} crashed or quit before it had a mesh (exit status {status}"
                f"{''.join(f': {line}' for line in last_words)})",
                step,
            )
        answer = json.loads((folder / "answer.json").read_text())
        result = b"".join(path.read_bytes() for path in folder.glob("result.*"))
    if "missing" in answer:
        raise MeshError(
            f"{program} is needed but cannot be loaded ({answer['missing']}). "
            f"{_HOW_TO_GET[program]}"
        )
    if "overrun" in answer:
        raise StepError(f"{program} was still {step} after {answer['overrun']:.0f} s", step, True)
    if "error" in answer:
        raise StepError(answer["error"], step)
    return answer, result


def _run_worker(
    folder: Path, environment: Mapping[str, str], timeout: float | None
) -> tuple[int, bytes]:
    """Its exit status, and what it wrote to standard error."""
    paths = [*(Path(entry).resolve() for entry in sys.path if entry), Path(__file__).parents[2]]
    with subprocess.Popen(
        [sys.executable, "-P", "-m", "screenbem.meshing.worker"],
        cwd=folder,
        env={**os.environ, **environment, "PYTHONPATH": os.pathsep.join(map(str, paths))},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
    ) as child:
        try:
            use_the_wait(lambda: child.poll() is not None)
            complaints = child.communicate(timeout=timeout)[1]
        finally:
            child.kill()
    return child.returncode, complaints
