import shutil
import subprocess
import sys
import threading
import time

import pytest

from screenbem.runtime import compiled, memory
from screenbem.runtime.threads import in_parallel, limit_threads


def test_the_tightest_control_group_limits_the_memory(tmp_path, monkeypatch):
    for folder, limit in ((".", "max"), ("job", "900000"), ("job/step", "max")):
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / "memory.max").write_text(limit)
        (tmp_path / folder / "memory.current").write_text("300000")
        (tmp_path / folder / "memory.stat").write_text("anon 250000\ninactive_file 50000\n")
    (tmp_path / "own").write_text("0::/job/step\n")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "_OWN_CGROUPS", tmp_path / "own")
    assert memory.available_memory() == 650_000


def test_a_thread_limit_holds():
    with limit_threads(1):
        assert (
            len(set(in_parallel(lambda _: time.sleep(0.01) or threading.get_ident(), range(9))))
            == 1
        )


def test_an_interrupt_drops_the_waiting_tasks():
    started = []

    def work(task):
        started.append(task)
        if task == 0:
            raise KeyboardInterrupt
        time.sleep(0.05)

    with pytest.raises(KeyboardInterrupt), limit_threads(2):
        in_parallel(work, range(500))
    assert len(started) < 100


def test_a_cached_kernel_follows_a_change_in_the_file_that_it_calls(tmp_path):
    # A package of its own, with a copy of the decorators.
    runtime = tmp_path / "screenbem" / "runtime"
    runtime.mkdir(parents=True)
    shutil.copy(compiled.__file__, runtime)
    (runtime.parent / "__init__.py").touch()
    head = "from screenbem.runtime.compiled import compiled\n"
    outer = f"{head}from screenbem.inner import g\n@compiled\ndef f(): return g()"
    (runtime.parent / "outer.py").write_text(outer)
    code = "from screenbem.outer import f; print(f(), len(f.stats.cache_hits))"
    for value, expected in (("1", "1 0"), ("1", "1 1"), ("22", "22 0")):
        (runtime.parent / "inner.py").write_text(f"{head}@compiled\ndef g(): return {value}")
        output = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
        assert output.strip() == expected
