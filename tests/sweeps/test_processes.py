"""Real processes that get killed, and a real Dask cluster on the loopback address."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from screens import DATA, reference_mesh

import screenbem as sb
from screenbem.cli.main import main

pytestmark = pytest.mark.xdist_group("processes")

MESH = reference_mesh("tee").refined()
SWEEP = {"wavenumbers": np.linspace(1, 2, 12), "theta": 50, "phi": [0, 30]}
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
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with (
        LocalCluster(**options, dashboard_address="127.0.0.1:0") as cluster,
        Client(cluster) as client,
    ):
        yield client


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


def test_dask_equals_local_and_starts_with_the_largest(tmp_path, local, client, capsys):
    xr.testing.assert_allclose(sb.sweep(MESH, "pec", **SWEEP, client=client, store=tmp_path), local)
    assert float(finished(tmp_path)[0].stem[2:]) > 1.9
    assert main([*ARGUMENTS, str(tmp_path / "cli"), "--scheduler", client.scheduler.address]) == 0
    assert json.loads(capsys.readouterr().out)["computed"] == 12


def test_a_sweep_that_loses_a_worker_ends_the_same(tmp_path, local, client):
    victim = next(iter(client.run(os.getpid).values()))
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(sb.sweep, MESH, "pec", **SWEEP, client=client, store=tmp_path)
        wait_for(lambda: len(finished(tmp_path)) >= 2 or running.done())
        psutil.Process(victim).kill()
        assert len(finished(tmp_path)) < 12
        xr.testing.assert_allclose(running.result(), local)
