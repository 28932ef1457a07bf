"""Where a run came from."""

import subprocess
from functools import cache
from pathlib import Path

_PIPELINE = Path(__file__).resolve().parents[1]


@cache
def git_commit() -> str | None:
    """The checkout's commit, if the pipeline runs from one."""
    if not (_PIPELINE.parent / ".git").exists():
        return None
    try:
        command = ["git", "-C", str(_PIPELINE), "rev-parse", "HEAD"]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return None
