"""The version of the code, so that a result is never reused after the code has changed."""

import hashlib
import json
import subprocess
from dataclasses import asdict
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import ddflux

_LIBRARY = Path(ddflux.__file__).parent
_PIPELINE = Path(__file__).parent
# These parts of the library serve `ddflux solve` alone.
_FRONT_END = ("io", "problem", "diagnostics", "examples", "cli.py", "__main__.py")
_PACKAGES = ("numba", "numpy", "pyamg", "scikit-fem", "scikit-learn", "scipy")


@cache
def code_version() -> str:
    """A hash of all code that a job's numbers depend on, committed or not."""
    sources = {
        file.relative_to(root.parent).as_posix(): file.read_text(encoding="utf-8")
        for root in (_LIBRARY, _PIPELINE / "jobs")
        for file in root.rglob("[!.]*.py")
        if root != _LIBRARY or file.relative_to(root).parts[0] not in _FRONT_END
    }
    return digest([sources, {package: metadata.version(package) for package in _PACKAGES}])


def key_of(item: Any) -> str:
    """The name under which the result of a job, or the samples of a data set, are kept."""
    return digest([asdict(item), code_version()])


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:20]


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
