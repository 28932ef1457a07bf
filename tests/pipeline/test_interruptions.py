"""Nothing is lost, with real processes."""

import signal

import pandas as pd
import pytest

from pipeline.track.runs import Tracker
from sweeping import SMALL, SMALL_CELLS, wait_until

SEEDS = "seed=[1,2,3,4]"


@pytest.mark.parametrize("cut", [signal.SIGINT, signal.SIGKILL])
def test_the_same_command_goes_on_after(folder, cut):
    # A shell starts background jobs with Ctrl-C ignored, and their children inherit that.
    process = folder.start(
        *SMALL, SEEDS, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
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
