"""Limits of memory and CPU time, read from control groups laid out as the kernel does."""

import os

import numpy as np
import psutil
import pytest
from threadpoolctl import threadpool_info

from screenbem.linalg import dense
from screenbem.runtime import cgroups, threads
from screenbem.runtime.memory import (
    OutOfMemoryError,
    available_memory,
    limit_memory,
    require_memory,
)

USE = {
    "memory.current": 300_000,
    "memory.stat": "anon 220000\nfile 80000\nshmem 10000\ninactive_file 50000\nactive_file 20000",
}
USE_V1 = {
    "memory.usage_in_bytes": 300_000,
    "memory.stat": "inactive_file 1\nactive_file 1\ntotal_inactive_file 50000\n"
    "total_active_file 20000",
}
NO_LIMIT_V1 = 9223372036854771712


@pytest.fixture
def container(tmp_path, monkeypatch):
    def lay_out(membership, groups):
        (tmp_path / "membership").write_text(membership)
        for group, files in groups.items():
            (tmp_path / group).mkdir(parents=True, exist_ok=True)
            for name, content in files.items():
                (tmp_path / group / name).write_text(f"{content}\n")

    monkeypatch.setattr(cgroups, "_ROOT", tmp_path)
    monkeypatch.setattr(cgroups, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(threads, "_quota", cgroups.cpu_quota)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    for variable in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        monkeypatch.delenv(variable, raising=False)
    return lay_out


@pytest.mark.parametrize(
    ("most", "high", "room"),
    [(900_000, "max", 670_000), ("max", 500_000, 270_000), (900_000, 200_000, 0)],
)
def test_the_tightest_limit_counts_and_page_cache_does_not(container, most, high, room):
    unlimited = USE | {"memory.max": "max", "memory.high": "max"}
    job = USE | {"memory.max": most, "memory.high": high}
    container("0::/job/step\n", {".": {}, "job": job, "job/step": unlimited})
    assert available_memory() == room


def test_version_1_where_only_the_own_group_is_mounted(container):
    groups = {
        "memory": USE_V1 | {"memory.limit_in_bytes": 900_000},
        "memory/other": USE_V1 | {"memory.limit_in_bytes": 400_000},
        "cpu": {"cpu.cfs_quota_us": 150_000, "cpu.cfs_period_us": 50_000},
    }
    container("5:pids:/other\n4:memory:/docker/1f\n3:cpu,cpuacct:/docker/1f\n0::/\n", groups)
    assert (available_memory(), threads.thread_count()) == (670_000, 3)


def test_groups_without_limits_change_nothing(container):
    groups = {
        "memory": USE_V1 | {"memory.limit_in_bytes": NO_LIMIT_V1},
        "cpu": {"cpu.cfs_quota_us": -1, "cpu.cfs_period_us": 100_000},
    }
    container("4:memory:/\n3:cpu:/\n", groups)
    assert 1e7 < available_memory() <= psutil.virtual_memory().total
    assert threads.thread_count() == 64


@pytest.mark.parametrize(("quota", "count"), [(20_000, 1), (250_000, 3), ("max", 8)])
def test_the_cpu_quota_limits_our_threads(container, quota, count):
    groups = {"pod": {"cpu.max": "800000 100000"}, "pod/app": {"cpu.max": f"{quota} 100000"}}
    container("0::/pod/app\n", groups)
    assert threads.thread_count() == count


@pytest.mark.parametrize(("quota", "before", "during"), [(100_000, 2, 1), (400_000, 1, 1)])
def test_the_cpu_quota_only_lowers_the_threads_of_blas(
    container, monkeypatch, quota, before, during
):
    container("0::/\n", {".": {"cpu.max": f"{quota} 100000"}})
    seen, factor = set(), dense._Factors

    def watched(matrix):
        seen.update(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")
        return factor(matrix)

    monkeypatch.setattr(dense, "_Factors", watched)
    with threads.blas_threads(before):
        dense.DenseSolver(np.eye(3, dtype=complex), 1e-6)
    assert seen == {during}


def test_a_limit_on_the_process_counts_what_it_already_holds():
    with limit_memory(psutil.Process().memory_info().rss + 1e8):
        assert available_memory() == pytest.approx(1e8, rel=0.05)
        with pytest.raises(OutOfMemoryError, match=r"needs about 0\.20 GB"):
            require_memory(2e8, "This", "Do less")
