"""Where the pipeline keeps things, all under the working directory."""

from pathlib import Path

from ddflux.core.files import write_text

RESULTS = Path("results")
OUTPUTS = Path("outputs")  # the tables of runs that differ from their sweep
STATE = Path(".ddflux")
JOBS = STATE / "cells"
FILES = STATE / "files"  # what jobs wrote, such as a problem's report
DATA = STATE / "data"
DATABASE = Path("mlflow.db")
ARTIFACTS = Path("mlruns")


def make_ignored(folder: Path) -> None:
    """Create a folder that git leaves alone, in any checkout."""
    if not (folder / ".gitignore").exists():
        write_text(folder / ".gitignore", "*\n")


def prepared(output: Path) -> Path:
    if output.parent == OUTPUTS:
        make_ignored(OUTPUTS)
    return output
