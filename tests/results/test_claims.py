"""One run owns a folder at a time, and a dead run owns nothing."""

import errno
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import pytest
from screens import circle

import screenbem as sb
from screenbem.cli.main import main
from screenbem.reports import folder
from screenbem.results import claims
from screenbem.studies import runners

CASE = """source = "wall.obj"
kind = "sound-hard"
frequencies = 100
points = [3, 1]
sources = [{ type = "point", position = [-2, 0.3] }]
"""
SCREEN = "wall.obj --kind sound-hard --wavenumber 1"
# A sweep that stops in its first solve, and has a forked child that will outlive it.
OWNER = """
import os, signal
import screenbem as sb
from screenbem.studies import runners

def stop(*_):
    if os.fork() == 0:
        print(os.getpid(), flush=True)
    signal.pause()

runners.solve_frequency = stop
mesh = sb.load_mesh("wall.obj", size=0.1)
sb.sweep(mesh, "sound-hard", wavenumbers=1, theta=90, phi=0, store="out")
"""


@pytest.fixture(autouse=True)
def job(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "wall.obj").write_text("v 0 0 0\nv 0 1 0\nl 1 2\n")
    (tmp_path / "case.toml").write_text(CASE)


def sweep(**options):
    mesh = sb.load_mesh("wall.obj", size=0.1)
    return sb.sweep(mesh, "sound-hard", wavenumbers=1, theta=90, phi=0, **options)


@contextmanager
def owner():
    with subprocess.Popen([sys.executable, "-c", OWNER], stdout=subprocess.PIPE) as process:
        child = int(process.stdout.readline())
        try:
            yield process
        finally:
            process.kill()
            os.kill(child, signal.SIGKILL)


def test_a_live_run_keeps_all_others_out_and_a_killed_one_none(tmp_path, capsys):
    def files():
        return {path: path.read_bytes() for path in tmp_path.glob("out/**/*.*")}

    result = sweep()
    with owner() as process:
        before = files()
        for command in (f"solve {SCREEN}", f"sweep {SCREEN}", "run case.toml"):
            assert main([*command.split(), "--out", "out", "--overwrite"]) == 2
            assert "out is in use by another run. Wait" in capsys.readouterr().err
        options = {"frequencies": 50, "sources": sb.PlaneWave((1, 0)), "phi": 0, "store": "out"}
        for call in (
            lambda: sweep(store="out", overwrite=True),
            lambda: sb.response("wall.obj", "sound-hard", **options, overwrite=True),
            lambda: sb.write_results(result, tmp_path / "out"),
        ):
            with pytest.raises(sb.InputError, match="in use"):
                call()
        assert files() == before
        assert main(["run", "case.toml", "--check", "--out", "out"]) == 0

        process.kill()
        process.wait()
        (tmp_path / "out" / "frequencies" / f".{'a' * 32}.part").write_text("half")
        (tmp_path / "out" / ".mine.part").write_text("mine")
        assert sweep(store="out").equals(result)
    assert {path.name for path in files()} == {"sweep.nc", "inputs.nc", "k=1.0.nc", ".mine.part"}


@pytest.mark.parametrize("command", [f"solve {SCREEN}", f"sweep {SCREEN}", "run case.toml"])
def test_a_command_keeps_threads_out_until_its_last_file(monkeypatch, command):
    def write_report(*_):
        with ThreadPoolExecutor(1) as pool:
            refusals.append(pool.submit(sweep, store="out", overwrite=True).exception())
        sb.load_result("out")

    refusals = []
    monkeypatch.setattr(folder, "write_report", write_report)
    assert main([*command.split(), "--out", "out"]) == 0
    assert ["in use" in str(refusal) for refusal in refusals] == [True]


def test_claims_that_come_and_go_never_overlap(tmp_path):
    def contend(_):
        for _ in range(300):
            with suppress(sb.InputError), claims.claimed(tmp_path):
                (tmp_path / "mine").mkdir()
                (tmp_path / "mine").rmdir()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(contend, range(4)))


def test_a_failed_run_frees_its_folder_and_a_refused_one_makes_none(tmp_path, monkeypatch):
    assert main(["solve", "absent.obj", *SCREEN.split()[1:], "--out", "new/out"]) == 2
    assert not (tmp_path / "new").exists()
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(runners, "solve_frequency", lambda *_: 1 / 0)
        sweep(store="out")
    sweep(store="out")


def test_a_file_system_without_locks_gets_a_warning(monkeypatch):
    def lock(*_, **__):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("filelock.lock_descriptor", lock)
    with pytest.warns(sb.ScreenbemWarning, match="cannot be locked.*no other run"):
        sb.sweep(circle(40), "sound-hard", wavenumbers=1, theta=90, phi=0, store="out")
    assert sb.load_result("out").sizes["wavenumber"] == 1
