"""A researcher's changes, made in a copy of the code, with the files that the docs show."""

import os
import re
import shutil
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_new_files_are_found_and_changed_code_is_run_again(folder):
    code = folder.path / "code"
    for part in ("src", "pipeline", "conf"):
        shutil.copytree(ROOT / part, code / part)
    page = (ROOT / "docs" / "extending.md").read_text("utf-8")
    files = re.findall(r"`([\w/.]+)`:\n\n```\w+\n(.*?)```", page, re.S)
    assert len(files) == 5
    for name, text in files:
        (code / name).write_text(text, "utf-8")

    def run():
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(code / "src"), str(code)])}
        process = folder.start("+sweep=mine", "n=6", "samples=500", "output=out", env=environment)
        return process.wait(), process.output()

    status, output = run()
    assert status == 0, output
    first = folder.table("out/mine.csv")
    assert set(first["law"]) == {"cubic", "nonlinear"}
    assert set(first["algorithm"]) == {"PS", "averaged"}

    law = code / "src/ddflux/laws/cubic.py"
    law.write_text(law.read_text("utf-8").replace("return (", "return 1 // 0 * ("), "utf-8")
    solver = code / "src/ddflux/solvers/projection.py"
    solver.write_text(solver.read_text("utf-8").replace("start, self.gamma", "start, 0.3"), "utf-8")
    status, output = run()
    assert status == 1
    assert "ZeroDivisionError" in output
    assert "Traceback" not in output
    second = folder.table("out/mine.csv")
    assert list(second["status"] == "failed") == list(second["law"] == "cubic")
    changed = (second["law"] == "nonlinear") & (second["algorithm"] == "PS")
    assert (second["objective"][changed] > first["objective"][changed]).all()
