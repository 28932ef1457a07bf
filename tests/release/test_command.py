"""The command `ddflux`: its subcommands, flags, exit statuses and environment variables."""

import json
import re
import shutil
import subprocess
import sysconfig

import pytest

import ddflux as dd

OUTPUTS = {"solution.vtu", "summary.json", "report.html"}
# Runs the command, with a mishap at the moment when it opens its problem file.
MISHAP = """
import runpy, signal, sys
def hook(event, arguments):
    if event == "open" and str(arguments[0]).endswith("known.yaml"):
        {}
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(hook)
sys.argv[1:] = ["solve", "known.yaml"]
runpy.run_module("ddflux", run_name="__main__")
"""
THREADS = """
import sys, threading
import ddflux as dd
equilibrium = dd.equilibrium_set(dd.Conduction(dd.unit_square(40), 1))
dd.solve(equilibrium, dd.Samples(*dd.sample_law(dd.Fourier(), 100)), dd.PG())
print(threading.active_count(), *{"hydra", "mlflow", "dvc"} & set(sys.modules))
"""


def test_the_installed_command_has_help_and_a_version(folder):
    command = shutil.which("ddflux", path=sysconfig.get_path("scripts"))
    assert re.match(r"ddflux \d+\.\d+", subprocess.check_output([command, "--version"], text=True))
    assert {"solve", "inspect", "example"} <= set(
        re.findall(r"\w+", folder.ddflux("--help").stdout)
    )


def test_solve_writes_to_result_and_leaves_other_files(problems):
    (problems.path / "result").mkdir()
    (problems.path / "result/mine.txt").write_bytes(b"mine")
    assert "9.70" in problems.ddflux("solve", "known.yaml", DDFLUX_THREADS="1").stdout  # a probe
    written = problems.files("result")
    assert set(written) >= OUTPUTS
    assert written["mine.txt"] == b"mine"

    (problems.path / "wrong.yaml").write_text(
        "mesh: plate.msh\nmaterials:\n  stel: {conductivity: 1}"
    )
    message = problems.ddflux("solve", "wrong.yaml", status=2).stderr
    assert all(part in message for part in ("wrong.yaml", "3", "materials.stel", "steel"))
    assert "Traceback" not in message
    assert problems.files("result") == written


def test_a_quiet_solve_prints_its_warnings_alone_and_succeeds(problems):
    done = problems.ddflux("solve", "unmeasured.yaml", "--out", "a/b", "--quiet")
    written = problems.files("a/b")
    assert set(written) >= OUTPUTS
    assert done.stdout == ""
    assert json.loads(written["summary.json"])["warnings"][0] in done.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["plate.msh"], ["steel", "core", "film", "15"]),
        (["steel.csv"], ["dTdx", "qy", "300"]),
        (["curves.xlsx"], ["H_soft"]),
        (["curves.xlsx", "--sheet", "hard"], ["H_hard"]),
    ],
)
def test_inspect_lists_the_names(problems, arguments, words):
    listing = problems.ddflux("inspect", *arguments).stdout
    assert [word for word in words if word not in listing] == []


def test_examples_are_listed_written_and_never_overwritten(folder):
    listing = folder.ddflux("example").stdout
    assert all(name in listing for name in ("plate", "magnet", "heatsink"))
    folder.ddflux("example", "magnet", "--out", "elsewhere")
    assert {"problem.yaml", "bh.csv"} <= set(folder.files("elsewhere"))
    folder.ddflux("example", "heatsink")
    assert "problem.yaml" in folder.files("heatsink")
    folder.ddflux("example", "plate")
    assert {"problem.yaml", "plate.msh", "samples.csv"} <= set(folder.files("plate"))
    problem = folder.path / "plate/problem.yaml"
    assert dd.solve_file(problem).probes["above_hole"] == pytest.approx(43, abs=1)

    problem.write_bytes(b"mine")
    folder.ddflux("example", "plate", status=2)
    assert problem.read_bytes() == b"mine"


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["solve", "missing.yaml"],
        ["solve", "known.yaml", "--out", "plate.msh"],
        ["solve", "known.yaml", "--no-such-flag"],
        ["inspect", "missing.csv"],
        ["example", "no-such-example"],
    ],
)
def test_bad_input_has_status_2(problems, arguments):
    assert problems.ddflux(*arguments, status=2).stderr


def test_an_unexpected_error_has_status_1_and_a_traceback_on_request(problems):
    code = MISHAP.format("1 / 0")
    assert "Traceback" not in problems.python("-c", code, status=1).stderr
    assert "Traceback" in problems.python("-c", code, status=1, DDFLUX_DEBUG="1").stderr


def test_ctrl_c_has_status_1(problems):
    code = MISHAP.format("signal.raise_signal(signal.SIGINT)")
    assert "Traceback" not in problems.python("-c", code, status=1).stderr


def test_threads_are_limited_and_the_library_imports_no_pipeline_tools(problems):
    assert problems.python("-c", THREADS, DDFLUX_THREADS="1").stdout.split() == ["1"]
    refused = problems.ddflux("solve", "known.yaml", status=2, DDFLUX_THREADS="many")
    assert "DDFLUX_THREADS" in refused.stderr
