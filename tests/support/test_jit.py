import os
import subprocess
import sys

import pytest

from refmodel.support.jit import compiled


def triple(x):
    return 3 * x


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_rebuilt(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))

    def was_cached():
        function = compiled(triple)
        assert function(5) == 15
        return bool(function.stats.cache_hits)

    assert [was_cached(), was_cached()] == [False, True]
    (path,) = tmp_path.rglob(f"*.{suffix}")
    data = path.read_bytes()
    half = len(data) // 2
    for damaged in (data[:half], b"", data[:half] + bytes(40) + data[half + 40 :]):
        path.write_bytes(damaged)
        assert [was_cached(), was_cached()] == [False, True]


FORKING = """
import os, signal, threading, time
from refmodel.engine.ir import target
from refmodel.support import jit

def compiling(lock, started):
    with lock:
        started.set()
        time.sleep(0.2)

for lock in (target._lock, jit.global_compiler_lock):
    threading.Thread(target=compiling, args=(lock, started := threading.Event())).start()
    started.wait()
    if not os.fork():
        signal.alarm(20)
        jit.global_compiler_lock.acquire()
        target.Compiled("define void @f() { ret void }", "f", 0, target.current_target())
        os._exit(0)
    assert os.wait()[1] == 0
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_child_forked_while_another_thread_compiles_can_compile():
    subprocess.run([sys.executable, "-c", FORKING], check=True, timeout=120)
