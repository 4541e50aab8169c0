import os
import signal
import socket
import sys

import pytest
from distributed import LocalCluster

import refmodel
from refmodel.channel.noise import Link
from refmodel.studies.montecarlo import cluster as on_dask
from refmodel.studies.montecarlo.measure import Stop, measure
from refmodel.studies.montecarlo.models import Model
from refmodel.studies.montecarlo.runners import open_runner


def test_a_cluster_gives_the_local_counts_whatever_befalls_its_workers(run_json):
    design = refmodel.load_design(None, {"code": "ccsds-tc-128"})
    job = [Model(design), Model(design, True)], Link(design.code, 4.0), Stop(300, 10**6)
    with open_runner(1) as threads:
        local = measure(*job, threads)
    command = "simulate", "--code", "ccsds-tc-128", "--ebn0", "2,4", "--modulation", "16qam"

    with LocalCluster(host="127.0.0.1", dashboard_address=None, processes=True) as cluster:
        address = cluster.scheduler_address
        assert run_json(*command, "--scheduler", address) == run_json(*command)

        victims = [cluster.workers[0].pid]

        def kill_a_worker(tallies):
            if victims and tallies[0].frames > local.frames // 4:
                os.kill(victims.pop(), signal.SIGKILL)

        with open_runner(scheduler=address) as runner:
            assert measure(*job, runner, watcher=kill_a_worker) == local
            assert not victims
            # Dask can hang if it is closed while it restarts a worker.
            cluster.wait_for_workers(len(cluster.workers), timeout=60)

            with pytest.raises(refmodel.InputError, match="the connection was lost"):
                measure(*job, runner, watcher=lambda _: cluster.close())


def test_an_unreachable_scheduler_gets_a_clear_error(run, monkeypatch, tmp_path):
    monkeypatch.setattr(on_dask, "CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:  # bound, so that it stays ours, but never listening
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        result = run("simulate", "--scheduler", address, "-o", "run", status=2)
    assert result.stderr.startswith(f"error: --scheduler {address}: no Dask scheduler answered")
    assert result.stderr.count("\n") == 1
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("address", ["", "tcp://127.0.0.1:port", "nonsense://127.0.0.1:port"])
def test_a_malformed_address_is_refused(run, address):
    assert "such as tcp://head:8786" in run("simulate", "--scheduler", address, status=2).stderr


def test_without_dask_the_extra_is_named(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "[cluster]" in run("simulate", "--scheduler", "", status=2).stderr


def test_a_worker_of_another_release_is_refused():
    with pytest.raises(refmodel.InputError, match=r"but this machine has 0\.0"):
        on_dask._work("0.0", b"", 0, 1)
