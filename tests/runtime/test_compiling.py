"""The disk cache, and the work that a first run shares with a second process."""

import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import psutil
import pytest
from numba.core.caching import NullCache
from screens import WAVE, plate

import screenbem as sb
from screenbem.integrals.triangles import potentials, single_layer_near
from screenbem.integrals.triangles.closed_form import LANES, power_integrals
from screenbem.integrals.warm_up import warm_up
from screenbem.linalg.entries import block
from screenbem.linalg.products import add_split_products
from screenbem.runtime import compiled, second_process

HEAD = "from screenbem.runtime.compiled import compiled\n"


@pytest.fixture
def package(tmp_path):
    """A package of its own, with a copy of the runtime. Gives its folder, and runs code there."""
    folder = tmp_path / "screenbem"
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(compiled.__file__).parent, folder / "runtime", ignore=ignore)
    shutil.copy(sb.errors.__file__, folder)
    (folder / "__init__.py").touch()

    def run(code):
        environment = os.environ | {"NUMBA_NUM_THREADS": "2", "NUMBA_CACHE_DIR": tmp_path / "cache"}
        command = [sys.executable, "-c", code]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    return folder, run


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Gives a kernel as a new process would find it, with its cache in `tmp_path`."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compiled, "compile_ahead", lambda: None)
    (tmp_path / "kernel.py").write_text(f"{HEAD}@compiled\ndef triple(x): return 3 * x")
    return lambda: runpy.run_path(tmp_path / "kernel.py", run_name=__name__)["triple"]


def flipped(data):
    """One bit off, within the machine code if there is any."""
    place = data.find(b"\x7fELF") + 100
    return data[:place] + bytes([data[place] ^ 4]) + data[place + 1 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[: len(data) // 2], lambda data: bytes(len(data)), flipped],
    ids=["empty", "cut short", "zeros", "one bit"],
)
def test_a_damaged_cache_is_compiled_again_and_healed(tmp_path, load, suffix, damage):
    assert load()(2) == 6
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    for hits in (0, 1):
        kernel = load()
        assert (kernel(2), len(kernel.stats.cache_hits)) == (6, hits)


def test_the_code_of_another_signature_is_not_used(tmp_path, load):
    assert (load()(2), load()(0.5)) == (6, 1.5)
    for_integers, for_floats = sorted(tmp_path.rglob("*.nbc"))
    shutil.copy(for_integers, for_floats)
    assert load()(0.5) == 1.5


def test_a_cached_kernel_follows_a_change_in_the_file_that_it_calls(package):
    folder, run = package
    outer = f"{HEAD}from screenbem.inner import g\n@compiled\ndef f(): return g()"
    (folder / "outer.py").write_text(outer)
    code = "from screenbem.outer import f; print(f(), len(f.stats.cache_hits))"
    for value, expected in (("1", "1 0"), ("1", "1 1"), ("22", "22 0")):
        (folder / "inner.py").write_text(f"{HEAD}@compiled\ndef g(): return {value}")
        assert run(code) == expected


def test_a_second_process_compiles_ahead_and_ends_with_the_first(package):
    folder, run = package
    kernels = f"{HEAD}@compiled\ndef early(): return 1\n@compiled\ndef late(): return 2"
    (folder / "kernels.py").write_text(kernels)
    rehearsal = folder.parent / f"{second_process._MODULE.replace('.', '/')}.py"
    rehearsal.parent.mkdir()
    rehearsal.write_text(
        "import os, time; from screenbem.kernels import late\n"
        "late(); open(f'{os.getpid()}.pid', 'w').close(); time.sleep(300)"
    )
    printed = run(
        "import glob, time; from screenbem.kernels import early, late; early()\n"
        "any(time.sleep(0.05) or glob.glob('*.pid') for _ in range(2000))\n"
        "print(late(), len(late.stats.cache_hits))"
    )
    assert printed == "2 1"
    (file,) = folder.parent.glob("*.pid")
    assert not psutil.pid_exists(int(file.stem))


def test_the_warm_up_compiles_just_what_a_solve_needs():
    problem = sb.Problem(plate(3), "sound-hard", 1, method="compressed")
    problem.solve(WAVE).scattered_field(np.ones((1, 3)))
    sb.Problem(plate(3), "sound-hard", 1, tolerance=1e-6).matrix()
    kernels = single_layer_near._powers, block, potentials.at_points, add_split_products
    before = [list(kernel.signatures) for kernel in kernels]
    warm_up()
    assert [kernel.signatures for kernel in kernels] == before


def test_the_closed_forms_use_simd():
    """It hangs on the order of LLVM's passes, and close pairs take a third longer without it."""

    def kernel(table):
        power_integrals((1.0, table[0], table[1]), table)

    kernel = compiled.vectorised(kernel)
    kernel._cache = NullCache()
    kernel(np.ones(12 * LANES))
    assert "llvm.sqrt.v" in kernel.inspect_llvm(kernel.signatures[0])
