"""Real Dask and MLflow servers, all on 127.0.0.1."""

import os
import signal
import socket

import pandas as pd
import psutil
import pytest
from distributed import Client

from ddflux import DdfluxError
from pipeline.config.plan import make_plan
from pipeline.execute.clusters import local_cluster, slurm_cluster
from sweeping import SMALL, SMALL_CELLS, free_port, is_listening, wait_until

SEEDS = "seed=[1,2,3]"
HTTP = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(folder, tmp_path_factory):
    """A scheduler and two workers, in a folder of their own so that no disk is shared."""
    port, elsewhere = free_port(), tmp_path_factory.mktemp("worker")
    address = f"tcp://127.0.0.1:{port}"
    arguments = ["--host", "127.0.0.1", *HTTP]
    scheduler = folder.start("scheduler", "--port", str(port), *arguments, module="dask")
    wait_until(lambda: is_listening(port), scheduler)
    arguments += ["--nthreads", "1", "--no-nanny"]
    workers = [
        folder.start("worker", address, *arguments, module="dask", cwd=elsewhere) for _ in "12"
    ]
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
    yield address, scheduler, workers
    assert list(elsewhere.iterdir()) == []


def test_a_killed_worker_loses_no_job_and_the_tables_are_those_of_a_serial_run(folder, cluster):
    address, _, workers = cluster
    driver = folder.start(*SMALL, SEEDS, f"scheduler={address}")
    wait_until(lambda: len(folder.finished_cells()) >= 8, driver)
    workers[0].kill()
    assert len(folder.finished_cells()) < 3 * SMALL_CELLS
    assert driver.wait(180) == 0, driver.output()
    folder.assert_one_finished_run_a_cell(3 * SMALL_CELLS)
    distributed = folder.numbers()
    folder.run(*SMALL, SEEDS, "fresh=true")
    pd.testing.assert_frame_equal(distributed, folder.numbers(), check_exact=True)


def test_a_scheduler_that_dies_is_an_error_and_finished_jobs_are_kept(folder, cluster):
    address, scheduler, _ = cluster
    driver = folder.start(*SMALL, SEEDS, f"scheduler={address}")
    wait_until(lambda: len(folder.finished_cells()) >= 3, driver)
    scheduler.kill()
    assert driver.wait(120) == 1
    assert "scheduler has gone away" in driver.output()
    assert "Traceback" not in driver.output()
    before = folder.finished_cells()
    assert folder.run(*SMALL, SEEDS) == 0
    assert before.items() <= folder.finished_cells().items()


def test_workers_start_a_local_cluster(folder):
    driver = folder.start(*SMALL, "workers=2")
    assert driver.wait(180) == 0, driver.output()
    assert "Traceback" not in driver.output()
    parallel = folder.numbers()
    folder.run(*SMALL, "fresh=true")
    pd.testing.assert_frame_equal(parallel, folder.numbers(), check_exact=True)


def test_a_local_cluster_has_one_thread_a_core_and_listens_on_this_machine_alone(monkeypatch):
    monkeypatch.setenv("DDFLUX_THREADS", "2")
    with local_cluster(5) as cluster, Client(cluster, set_as_default=False) as client:
        assert list(client.run(os.getenv, "DDFLUX_THREADS").values()) == ["1", "1"]
        processes = [psutil.Process(), *map(psutil.Process, client.run(os.getpid).values())]
        sockets = [each for process in processes for each in process.net_connections()]
        assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}


def test_a_scheduler_that_cannot_be_reached_is_named(folder):
    address = f"tcp://127.0.0.1:{free_port()}"
    with pytest.raises(DdfluxError, match=f"No Dask scheduler answers at {address}"):
        folder.run(*SMALL, f"scheduler={address}")


def test_the_slurm_worker_runs_one_job_at_a_time_on_all_its_cores(bare):
    config = make_plan(
        "fourier", ["+cluster=slurm", "cluster.queue=short", "cluster.interface=lo"]
    ).config
    if "lo" not in dict(map(reversed, socket.if_nameindex())):
        pytest.skip("the loopback interface has another name here")
    with slurm_cluster(config.cluster) as cluster:
        assert "dask_jobqueue" not in getattr(signal.getsignal(signal.SIGINT), "__module__", "")
        script = cluster.job_script()
        assert "127.0.0.1" in cluster.scheduler_address
    for line in ("--cpus-per-task=4", "-p short", "export DDFLUX_THREADS=4", "--nthreads 1"):
        assert line in script


def test_a_tracking_server_gets_the_runs_and_its_loss_costs_no_job(folder, monkeypatch):
    port = free_port()
    server = folder.start("--port", str(port), "--no-browser", module="pipeline.ui")
    wait_until(lambda: is_listening(port), server)
    uri = f"http://127.0.0.1:{port}"
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
    assert folder.run(*SMALL) == 0
    folder.assert_one_finished_run_a_cell(SMALL_CELLS, uri)

    before = folder.finished_cells()
    folder.end_processes()
    with pytest.raises(DdfluxError, match=f"{uri} failed: it does not answer"):
        folder.run(*SMALL)
    assert folder.finished_cells() == before
