"""Batches of jobs on Dask, when workers, jobs and inputs go wrong. All of it is on 127.0.0.1."""

import gc
import os
import subprocess
import sys
import threading
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import dask
import psutil
import pytest
from distributed import Client, LocalCluster, Status, WorkerPlugin

import errands
import mock_slurm
from ddflux import DdfluxError
from errands import Errand, File
from pipeline.config.schema import Config, Slurm
from pipeline.execute import distributed, remote, slurm, workers
from pipeline.execute.progress import Progress
from pipeline.execute.stage import Runner
from pipeline.jobs.recipes import Recipe
from pipeline.sources.version import code_of
from sweeping import wait_until

HEALTHY = [Errand(f"healthy {number}") for number in range(4)]
LOCAL = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
HTTP = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(autouse=True)
def impatient(bare, monkeypatch):
    path = [str(Path(errands.__file__).parent), os.environ.get("PYTHONPATH")]
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(filter(None, path)))
    monkeypatch.setattr(distributed, "POLL_SECONDS", 0.02)
    monkeypatch.setattr(distributed, "MOVE_SECONDS", 0.1)
    monkeypatch.setattr(workers, "RESUME_SECONDS", 0.1)
    monkeypatch.setattr(slurm, "LEAST_POLL_SECONDS", 0.05)
    monkeypatch.setattr(slurm, "MOST_POLL_SECONDS", 0.2)


@pytest.fixture
def cluster(monkeypatch):
    """A scheduler in this process. Its workers are threads, unless a test starts others."""
    monkeypatch.setattr(gc, "collect", lambda: 0)  # paused workers collect, which is slow here
    with (
        dask.config.set({"distributed.worker.memory.monitor-interval": "10ms"}),
        LocalCluster(n_workers=0, processes=False, threads_per_worker=1, **LOCAL) as cluster,
    ):
        yield cluster


@pytest.fixture
def config(cluster):
    return Config(scheduler=cluster.scheduler_address)


@pytest.fixture
def someone_else(cluster):
    with Client(cluster.scheduler_address, set_as_default=False) as client:
        yield client


def threads(cluster, count):
    cluster.scale(count)
    cluster.sync(cluster._correct_state)
    return list(cluster.workers.values())


def fill(worker, is_full):
    """Dask pauses the worker while this holds."""
    limit = worker.memory_manager.memory_limit
    worker.monitor.get_process_memory = lambda: 0.9 * limit if is_full() else 1


def run(config, jobs):
    with closing(Runner(config, len(jobs))) as runner:
        records = list(runner.run(jobs, {}))
    assert sorted(job.name for job, _ in records) == sorted(job.name for job in jobs)
    return {job.name: record for job, record in records}


def errors(records):
    return {name: record.error for name, record in records.items() if record.error}


def test_a_deadly_cell_fails_alone_on_one_worker_with_several_threads(bare, config):
    bare.start("worker", config.scheduler, "--nthreads", "3", *HTTP, module="dask")
    failed = errors(run(config, [*HEALTHY[:2], Errand("deadly"), *HEALTHY[2:]]))
    assert list(failed) == ["deadly"]
    assert "workers died while they had this cell" in failed["deadly"]


def test_the_loss_of_a_last_worker_without_a_nanny_stops_the_sweep(bare, config, monkeypatch):
    monkeypatch.setattr(workers, "PATIENCE_SECONDS", 0.1)
    bare.start("worker", config.scheduler, "--no-nanny", *HTTP, module="dask")
    with pytest.raises(DdfluxError, match=r"name=deadly.*no-nanny.*No worker came back"):
        run(config, [Errand("deadly")])


def test_a_paused_worker_goes_on_once_its_factors_are_freed(cluster, config):
    (worker,) = threads(cluster, 1)
    fill(worker, lambda: errands.kept._value is not None)
    with closing(Runner(config, 4)) as runner:
        assert len(list(runner.run([Errand("hoarding")], {}))) == 1
        wait_until(lambda: not cluster.scheduler.running)
        assert [record.error for _, record in runner.run(HEALTHY, {})] == [None] * 4


def test_a_worker_that_stays_paused_gives_up_its_cells_or_stops_the_sweep(
    cluster, config, monkeypatch
):
    first, second = threads(cluster, 2)
    fill(first, lambda: True)
    assert errors(run(config, HEALTHY)) == {}
    fill(second, lambda: True)
    wait_until(lambda: not cluster.scheduler.running)
    monkeypatch.setattr(workers, "PATIENCE_SECONDS", 0.2)
    monkeypatch.setattr(workers, "QUIET_SECONDS", 0)
    with pytest.raises(DdfluxError, match=r"has paused.*larger --memory-limit"):
        run(config, HEALTHY)


def test_a_paused_worker_is_restarted_only_once_it_holds_nothing_of_others(
    bare, cluster, config, someone_else, monkeypatch
):
    bare.start("worker", config.scheduler, "--nthreads", "1", *HTTP, module="dask")
    theirs = someone_else.submit(os.getpid)
    before = run(config, HEALTHY[:1])["healthy 0"].values["process"]
    someone_else.run(
        lambda dask_worker: setattr(dask_worker.monitor, "get_process_memory", lambda: 2**60)
    )
    wait_until(lambda: not cluster.scheduler.running)
    with monkeypatch.context() as patch, pytest.raises(DdfluxError, match="has paused"):
        patch.setattr(workers, "PATIENCE_SECONDS", 1)
        patch.setattr(workers, "QUIET_SECONDS", 0)
        run(config, HEALTHY)
    assert theirs.result(timeout=30) == before
    theirs.release()
    assert before not in [record.values["process"] for record in run(config, HEALTHY).values()]


def test_a_cell_whose_inputs_alone_pause_the_worker_fails(bare, cluster, config):
    (worker,) = threads(cluster, 1)
    large = File(bare.path / "large")
    large.path.write_bytes(bytes(10**5))

    def is_full():
        return any(len(value) > 10**5 for value in list(worker.data.values()))

    class Alert(WorkerPlugin):
        def transition(self, key, start, finish, **_):
            if finish == "memory" and is_full():
                worker.status = Status.paused

    fill(worker, is_full)
    worker.plugins["alert"] = worker.state.plugins["alert"] = Alert()
    failed = errors(run(config, [Errand("large", large), HEALTHY[0]]))
    assert list(failed) == ["large"]
    assert "pauses whenever it gets this cell's inputs" in failed["large"]


def test_cells_leave_a_worker_that_is_busy_with_the_work_of_others(
    bare, cluster, config, someone_else
):
    busy, _ = threads(cluster, 2)
    done = bare.path / "done"
    theirs = someone_else.submit(Errand("theirs", until=done).run, None, workers=[busy.address])
    wait_until(lambda: busy.state.executing)
    try:
        assert errors(run(config, HEALTHY)) == {}
        assert not theirs.done()
    finally:
        done.touch()


@pytest.mark.parametrize("who", ["scheduler", "worker"])
@pytest.mark.parametrize("fault", ["has no ddflux", "has another version"])
def test_other_code_is_named_before_any_work(cluster, config, monkeypatch, who, fault):
    threads(cluster, 1)
    calls = []

    def version():
        if threading.current_thread() is threading.main_thread():
            return "ours"
        calls.append(None)
        if who == "worker" and len(calls) == 1:
            return "ours"
        if fault == "has no ddflux":
            raise ModuleNotFoundError("No module named 'pipeline'")
        return "theirs"

    monkeypatch.setattr(remote, "code_version", version)
    with pytest.raises(DdfluxError, match=f"The Dask {who} at tcp://127.0.0.1.* {fault}"):
        run(config, HEALTHY)
    assert not cluster.scheduler.n_tasks


@pytest.mark.parametrize("on_cluster", [False, True])
def test_inputs_arrive_whole_and_those_that_are_gone_fail_their_own_job(
    bare, cluster, config, on_cluster
):
    threads(cluster, 1)
    there, gone = File(bare.path / "there"), File(bare.path / "gone")
    there.path.write_bytes(b"\0\xff")
    jobs = [Errand("gone", gone), Errand("there", there), *HEALTHY]
    records = run(config if on_cluster else Config(), jobs)
    assert list(errors(records)) == ["gone"]
    assert "FileNotFoundError" in records["gone"].error
    assert records["there"].contents == {"echo": repr(there.load()).encode()}


def test_a_worker_needs_no_copy_of_the_users_code(bare, config, monkeypatch, tmp_path_factory):
    (bare.path / "own_answers.py").write_text(
        "class Good:\n    def answer(self): return 42\n"
        "class Needy:\n    def answer(self): import absent_package\n"
    )
    monkeypatch.syspath_prepend(bare.path)
    elsewhere = tmp_path_factory.mktemp("worker")
    bare.start("worker", config.scheduler, "--no-nanny", *HTTP, module="dask", cwd=elsewhere)
    jobs = [
        Errand(name, recipe=Recipe("solver", name, name, "{}", code_of("own_answers", name)))
        for name in ("Good", "Needy")
    ]
    records = run(config, jobs)
    assert records["Good"].values["answer"] == 42
    assert "No module named 'absent_package'" in records["Needy"].error
    assert "own_answers" not in sys.modules  # the scheduler is in this process


SCRIPT = """
import multiprocessing, os
from contextlib import closing
from errands import Errand
from pipeline.config.schema import Config
from pipeline.execute.stage import Runner

print("begins")
before = os.getenv("OMP_NUM_THREADS")
try:
    with closing(Runner(Config(workers=2), most_jobs=1)) as runner:
        assert not multiprocessing.active_children()
        records = [r for name in "ab" for _, r in runner.run([Errand(name)], {})]
        (worker,) = multiprocessing.active_children()
        assert [record.values["process"] for record in records] == [worker.pid] * 2
        raise KeyboardInterrupt
except KeyboardInterrupt:
    print("left", multiprocessing.active_children(), os.getenv("OMP_NUM_THREADS") == before)
"""


def test_a_script_without_a_guard_keeps_one_cluster_for_all_batches_and_closes_it(bare):
    (bare.path / "study.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, "study.py"], capture_output=True, text=True, timeout=180)
    assert (done.stdout, done.stderr) == ("begins\nleft [] True\n", "")


@pytest.fixture
def queue(bare, monkeypatch):
    if "lo" not in psutil.net_if_addrs():
        pytest.skip("the loopback interface has another name here")
    folder = bare.path / "slurm"
    mock_slurm.install(folder)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    yield folder
    left = mock_slurm.alive(folder)
    for job in left:
        mock_slurm.scancel(folder, job)
    assert left == []


def test_a_queued_job_is_waited_for_and_one_that_ends_is_replaced(queue, monkeypatch):
    def hear(text):
        if "in the queue (reason: Priority)" in text:
            (queue / "hold").unlink()

    monkeypatch.setattr(workers, "say", hear)
    (queue / "hold").touch()
    jobs = [HEALTHY[0], *(replace(job, until=queue / "102.sh") for job in HEALTHY[1:])]
    with closing(Runner(Config(cluster=Slurm(interface="lo")), 4)) as runner:
        results = runner.run(jobs, {})
        first = next(results)
        mock_slurm.scancel(queue, "101")
        assert [record.error for _, record in [first, *results]] == [None] * 4
    assert sorted(file.stem for file in queue.glob("*.sh")) == ["101", "102"]


@pytest.mark.parametrize(
    ("keys", "message", "jobs"),
    [
        (
            {"job_script_prologue": ["echo no such module >&2; exit 1"]},
            r"(?s)before its worker connected.*ddflux-104\.err.*no such module",
            4,
        ),
        ({"queue": "nowhere"}, r"(?s)SLURM refused a job.*invalid partition", 0),
    ],
)
def test_jobs_that_bring_no_worker_stop_the_sweep_with_the_reason(queue, keys, message, jobs):
    with pytest.raises(DdfluxError, match=message):
        run(Config(cluster=Slurm(interface="lo", **keys)), HEALTHY)
    assert len(list(queue.glob("*.sh"))) == jobs


@pytest.mark.parametrize("batches", [[([], 5)], [(HEALTHY[:1], 1), ([], 1), (HEALTHY[2:], 3)]])
def test_the_bar_is_told_of_jobs_batch_by_batch(capsys, batches):
    with closing(Progress("search", [], 5, later=5)) as progress:
        for pending, size in batches:
            progress.add(pending, size)
            for job in pending:
                progress.advance(job)
    frames = capsys.readouterr().err.split("\r")
    assert "  0%" in frames[1] and "0/5 cells" in frames[1]
    assert "100%" in frames[-1] and "5/5 cells" in frames[-1]
