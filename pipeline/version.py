"""The version of the code, so that a result is never reused after the code has changed."""

import hashlib
import json
import subprocess
from functools import cache
from importlib import metadata
from pathlib import Path

import ddflux

_LIBRARY = Path(ddflux.__file__).parent
_PIPELINE = Path(__file__).parent
# These parts of the library serve `ddflux solve` alone.
_FRONT_END = ("io", "problem", "diagnostics", "examples", "cli.py", "__main__.py")
_COMPUTING = ("cells.py", "generate.py", "solve.py", "stopwatch.py", "recipes.py")
_PACKAGES = ("numba", "numpy", "scikit-fem", "scikit-learn", "scipy")


@cache
def code_version() -> str:
    """A hash of all code that a cell's numbers depend on, committed or not."""
    files = {
        file.relative_to(_LIBRARY).as_posix(): file
        for file in _LIBRARY.rglob("*.py")
        if file.relative_to(_LIBRARY).parts[0] not in _FRONT_END and not file.name.startswith(".")
    } | {f"pipeline/{name}": _PIPELINE / name for name in _COMPUTING}
    sources = {name: file.read_text(encoding="utf-8") for name, file in files.items()}
    return digest([sources, {package: metadata.version(package) for package in _PACKAGES}])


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
