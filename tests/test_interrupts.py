"""Ctrl-C ends a command with its message and status, whatever code it lands in."""

import logging
import signal
import subprocess
import sys
import textwrap

import pytest

from ddflux.core.exits import exit_status
from sweeping import with_ctrl_c

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")

PROGRAM = """
import atexit, logging, signal, sys, time
from ddflux.core.exits import exit_status

def press():
    signal.raise_signal({number})

def work():
    for _ in range(3000):
        time.sleep(0.01)
    print("went on")

def command():
{body}

sys.exit(exit_status(command, (7, "stopped.")))
"""
PLACES = {
    "plain code": "press()",
    "exec, as in a dataclass": "exec('press()')",
    "a finalizer": """
        class Kept:
            def __del__(self):
                press()
        Kept()
        work()""",
    "code that logs it": """
        try:
            press()
        except BaseException:
            logging.getLogger("library").exception("reset failed")
            raise""",
    "code that drops it": """
        try:
            press()
        except BaseException:
            pass
        work()""",
    "code that raises something else": """
        try:
            press()
        except BaseException:
            raise ImportError("initialization failed") from None""",
}


@pytest.fixture
def outcome(tmp_path):
    def run(body, number=signal.SIGINT, preexec_fn=with_ctrl_c):
        body = textwrap.indent(textwrap.dedent(body), "    ")
        (tmp_path / "program.py").write_text(PROGRAM.format(body=body, number=number))
        command = [sys.executable, "-m", "program"]
        done = subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, preexec_fn=preexec_fn
        )
        return done.returncode, done.stdout, done.stderr

    return run


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("place", PLACES)
def test_a_signal_ends_the_command_quietly_in(outcome, place, number):
    assert outcome(PLACES[place], number) == (7, "", "error: stopped.\n")


def test_a_slow_clean_up_ends_and_its_note_is_told(outcome):
    body = """
        try:
            press()
        except BaseException:
            time.sleep(0.3)
            error = OSError()
            error.add_note("Two frames are kept.")
            raise error"""
    assert outcome(body) == (7, "", "error: stopped.\nTwo frames are kept.\n")


def test_a_second_ctrl_c_cuts_the_clean_up_short(outcome):
    body = """
        try:
            press()
        finally:
            press()
            print("went on")"""
    assert outcome(body) == (7, "", "error: stopped.\n")


def test_ctrl_c_during_pythons_shutdown_prints_nothing(outcome):
    assert outcome("atexit.register(press)") == (-signal.SIGINT, "", "")


def test_a_background_job_goes_on_ignoring_ctrl_c(outcome):
    def ignore():
        signal.signal(signal.SIGINT, signal.SIG_IGN)

    assert outcome("press(); print('went on')", preexec_fn=ignore) == (0, "went on\n", "")


def test_a_caller_gets_its_handlers_and_its_logging_back():
    def state():
        handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
        return handlers, sys.unraisablehook, logging.getLogger("mine").isEnabledFor(logging.ERROR)

    before = state()
    assert exit_status(lambda: signal.raise_signal(signal.SIGTERM)) == 1
    assert state() == before
