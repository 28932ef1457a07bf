"""Nothing is lost, with real processes."""

import asyncio
import os
import signal
import threading

import pandas as pd
import psutil
import pytest
from distributed import Status

from ddflux.core.exits import exit_status
from pipeline.execute.clusters import local_cluster
from pipeline.track.runs import Tracker
from sweeping import SMALL, SMALL_CELLS, free_port, wait_until, with_ctrl_c

SEEDS = "seed=[1,2,3,4]"
IN_A_TERMINAL = {"preexec_fn": with_ctrl_c, "start_new_session": True}


@pytest.mark.parametrize("cut", [signal.SIGINT, signal.SIGKILL])
def test_the_same_command_goes_on_after(folder, cut):
    process = folder.start(*SMALL, SEEDS, preexec_fn=with_ctrl_c)
    wait_until(lambda: len(folder.finished_cells()) >= 5, process)
    process.send_signal(cut)
    assert process.wait() == (130 if cut == signal.SIGINT else -cut)
    assert "Traceback" not in process.output()
    before = folder.finished_cells()
    assert len(before) < 4 * SMALL_CELLS

    assert folder.run(*SMALL, SEEDS) == 0
    assert before.items() <= folder.finished_cells().items()
    assert len(folder.table()) == 4 * SMALL_CELLS
    folder.assert_one_finished_run_a_cell(4 * SMALL_CELLS)


def press_ctrl_c(process):
    """As a terminal does, for the children too. Returns the status once all of them have ended."""
    children = psutil.Process(process.pid).children(recursive=True)
    assert children
    os.killpg(process.pid, signal.SIGINT)
    status = process.wait(60)
    wait_until(lambda: not any(map(is_alive, children)), seconds=60)
    return status


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_ctrl_c_in_a_terminal_ends_the_workers_quietly(folder):
    seeds = f"seed={list(range(30))}"
    process = folder.start(*SMALL, seeds, "workers=2", **IN_A_TERMINAL)
    wait_until(folder.finished_cells, process)
    assert press_ctrl_c(process) == 130
    assert "Traceback" not in process.output()
    assert process.output().endswith("the same command goes on.\n")


def test_ctrl_c_while_a_cluster_closes_does_not_leave_it_half_closed():
    async def press():
        signal.pthread_kill(threading.main_thread().ident, signal.SIGTERM)
        await asyncio.sleep(0.5)

    def command():
        with local_cluster(1) as cluster:
            clusters.append(cluster)
            cluster._futures.add(press())  # awaited while it closes

    clusters = []
    assert exit_status(command, (130, "stopped.")) == 130
    assert clusters[0].status == Status.closed


def test_ctrl_c_in_a_terminal_ends_the_ui_quietly_while_it_starts(folder):
    arguments = "--port", str(free_port()), "--no-browser"
    process = folder.start(*arguments, module="pipeline.ui", **IN_A_TERMINAL)

    def is_importing():
        return any(child.cpu_times().user > 0.2 for child in psutil.Process(process.pid).children())

    wait_until(lambda: "Starting" in process.output() and is_importing(), process)
    assert press_ctrl_c(process) == 0
    assert process.output() == "Starting MLflow's UI. Ctrl-C ends it.\n"


def test_a_run_that_was_cut_off_while_it_was_logged_is_replaced(folder):
    folder.run(*SMALL)
    Tracker("nonlinear").client.update_run(folder.runs()[0].info.run_id, status="RUNNING")
    folder.run(*SMALL)
    folder.assert_one_finished_run_a_cell(SMALL_CELLS)


def test_two_sweeps_at_once_in_an_empty_folder_both_succeed(bare):
    both = bare.start(*SMALL), bare.start(*SMALL[:-1], "output=other")
    assert [process.wait() for process in both] == [0, 0], [p.output() for p in both]
    pd.testing.assert_frame_equal(bare.table(), bare.table("other/table3_nonlinear.csv"))
    bare.assert_one_finished_run_a_cell(SMALL_CELLS)
