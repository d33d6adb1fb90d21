"""Real processes that get killed, and a real Dask cluster on the loopback address."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import dask
import numpy as np
import psutil
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from screens import DATA, circle, reference_mesh

import screenbem as sb
from screenbem.cli.main import main
from screenbem.studies import runners

pytestmark = pytest.mark.xdist_group("processes")

MESH = reference_mesh("tee").refined()
SWEEP = {"wavenumbers": np.linspace(1, 2, 12), "theta": 50, "phi": [0, 30]}
SOURCE = Path(sb.__file__).parents[1]
LOOPBACK = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
WORKER = "--no-nanny", "--nthreads", "1"
ARGUMENTS = [
    *("sweep", str(DATA / "tee.obj"), "--size", "0.15", "--kind", "pec", "--json"),
    *("--wavenumber", "1:2:12", "--theta", "50", "--phi", "0,30", "--out"),
]


def finished(folder):
    return sorted(folder.glob("frequencies/k=*.nc"), key=lambda path: path.stat().st_mtime_ns)


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture(scope="module")
def local():
    return sb.sweep(MESH, "pec", **SWEEP)


@pytest.fixture
def client(local):
    with LocalCluster(n_workers=2, **LOOPBACK) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture
def start(tmp_path):
    """Runs a command of Dask until the test ends, with the screenbem in a given folder."""
    with ExitStack() as stack:

        def run(source, *arguments):
            command = [sys.executable, "-P", "-m", "dask", *arguments, "--host", "127.0.0.1"]
            command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            environment = os.environ | {"PYTHONPATH": str(source)}
            process = stack.enter_context(subprocess.Popen(command, env=environment, cwd=tmp_path))
            stack.callback(process.kill)
            return process

        yield run


@pytest.fixture
def nothing(tmp_path):
    """A folder that hides the installed screenbem."""
    (tmp_path / "nothing").mkdir()
    (tmp_path / "nothing" / "screenbem.py").write_text("raise ModuleNotFoundError('not here')")
    return tmp_path / "nothing"


@pytest.fixture
def scheduler(tmp_path, start, nothing):
    """The address of a scheduler that has no screenbem, and its process."""
    file = tmp_path / "scheduler.json"
    process = start(nothing, "scheduler", "--port", "0", "--scheduler-file", file)
    wait_for(lambda: file.exists() and file.read_text().endswith("}"))
    return json.loads(file.read_text())["address"], process


def sweep_process(folder, address):
    command = [sys.executable, "-m", "screenbem", *ARGUMENTS, folder, "--scheduler", address]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


@pytest.mark.parametrize(("how", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_killed_sweep_resumes_to_the_same_dataset(tmp_path, capsys, how, status):
    assert main([*ARGUMENTS, str(tmp_path / "whole")]) == 0
    folder = tmp_path / "broken"
    with subprocess.Popen(
        [sys.executable, "-m", "screenbem", *ARGUMENTS, folder],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_for(lambda: len(finished(folder)) >= 2 or process.poll() is not None)
        process.send_signal(how)
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode == status
    kept = len(finished(folder))
    capsys.readouterr()
    assert main([*ARGUMENTS, str(folder)]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert 2 <= answer["reused"] == kept == 12 - answer["computed"] < 12
    xr.testing.assert_allclose(sb.load_result(folder), sb.load_result(tmp_path / "whole"))


def test_dask_equals_local_and_starts_with_the_largest(tmp_path, local, client):
    xr.testing.assert_allclose(sb.sweep(MESH, "pec", **SWEEP, client=client, store=tmp_path), local)
    assert float(finished(tmp_path)[0].stem[2:]) > 1.9


def test_on_dask_a_response_resumes_through_its_refinements(tmp_path, client):
    def respond(**how):
        options = {"sources": sb.PointSource((-4, 0.3)), "points": (3, 1), "accuracy": 3e-4}
        return sb.response("y-barrier", "sound-hard", frequencies=[200, 300], **options, **how)

    whole, pieces = respond(), tmp_path / "frequencies"
    xr.testing.assert_allclose(respond(client=client, store=tmp_path), whole)
    *kept, lost = sorted(pieces.glob("k=*"), key=lambda path: path.stat().st_mtime_ns)
    assert len(kept) > 2
    for path in lost, tmp_path / "response.nc":
        path.unlink()
    times = [path.stat().st_mtime_ns for path in kept]
    xr.testing.assert_allclose(respond(client=client, store=tmp_path), whole)
    assert lost.exists() and times == [path.stat().st_mtime_ns for path in kept]


def test_a_sweep_that_loses_a_worker_ends_the_same(tmp_path, local, client):
    victim = next(iter(client.run(os.getpid).values()))
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(sb.sweep, MESH, "pec", **SWEEP, client=client, store=tmp_path)
        wait_for(lambda: len(finished(tmp_path)) >= 2 or running.done())
        psutil.Process(victim).kill()
        assert len(finished(tmp_path)) < 12
        xr.testing.assert_allclose(running.result(), local)


def test_the_command_waits_for_a_worker_and_for_its_successor(tmp_path, start, scheduler):
    address, folder = scheduler[0], tmp_path / "cluster"
    assert main([*ARGUMENTS, str(tmp_path / "here")]) == 0
    with sweep_process(folder, address) as process:
        notice = next(line for line in process.stderr if "Dask" in line)
        worker = start(SOURCE, "worker", address, *WORKER)
        wait_for(lambda: len(finished(folder)) >= 2 or process.poll() is not None)
        worker.kill()
        start(SOURCE, "worker", address, *WORKER)
        printed, errors = process.communicate()
    assert f"{address} has no worker; waiting up to 300 s" in notice
    assert process.returncode == 0, errors
    assert json.loads(printed)["computed"] == 12
    xr.testing.assert_allclose(sb.load_result(folder), sb.load_result(tmp_path / "here"))


def test_the_command_ends_when_the_scheduler_does(tmp_path, scheduler):
    with sweep_process(tmp_path / "out", scheduler[0]) as process:
        next(line for line in process.stderr if "has no worker" in line)
        scheduler[1].kill()
        errors = process.communicate()[1]
    assert process.returncode == 1
    assert "error: the Dask scheduler was lost" in errors


@pytest.mark.parametrize(
    ("other", "named"),
    [
        ("none", "no screenbem"),
        ("release", "screenbem 0.0.7"),
        ("checkout", rf"screenbem {re.escape(sb.__version__)} \(source \w{{8}}\)"),
    ],
)
def test_a_worker_with_another_screenbem_is_named(
    tmp_path, start, scheduler, nothing, other, named
):
    source = nothing if other == "none" else tmp_path / "other"
    if other == "release":
        (source / "screenbem").mkdir(parents=True)
        (source / "screenbem" / "__init__.py").write_text("__version__ = '0.0.7'")
    elif other == "checkout":
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(SOURCE / "screenbem", source / "screenbem", ignore=ignore)
        (source / "screenbem" / "new.py").write_text("ADDED = True")
    start(source, "worker", scheduler[0], *WORKER)
    with runners.connected(scheduler[0]) as client:
        wait_for(client.nthreads)
        (worker,) = client.nthreads()
        with pytest.raises(sb.InputError, match=f"worker at {worker} has {named}.*, but this is"):
            sb.sweep(MESH, "pec", **SWEEP, client=client)


def test_with_no_worker_a_sweep_warns_and_then_gives_up(monkeypatch):
    monkeypatch.setattr(runners, "_QUIET_SECONDS", -1)
    with (
        LocalCluster(n_workers=0, **LOOPBACK) as cluster,
        Client(cluster) as client,
        dask.config.set({"screenbem.worker-timeout": "1s"}),
        pytest.warns(sb.ScreenbemWarning, match="no worker; waiting up to 1 s"),
        pytest.raises(sb.SolverError, match="no worker after 1 s"),
    ):
        sb.sweep(MESH, "pec", **SWEEP, client=client)


@pytest.mark.filterwarnings("ignore:.*has no worker")
def test_a_cluster_scales_up_from_nothing_and_its_memory_limit_refuses_a_solve():
    with (
        LocalCluster(n_workers=0, memory_limit="1GB", **LOOPBACK) as cluster,
        Client(cluster) as client,
    ):
        cluster.adapt(minimum=0, maximum=1, interval="100ms")
        with pytest.raises(sb.SolverError, match=r"needs about \d\.\d+ GB .* only 0\.\d+ GB"):
            sb.sweep(circle(150_000), "sound-soft", wavenumbers=1, theta=90, phi=0, client=client)
