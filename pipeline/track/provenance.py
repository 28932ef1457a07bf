"""Where a run came from: who ran it, with which packages, and at which commits."""

import getpass
import platform
import subprocess
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import ddflux
from pipeline.sources.imports import Source, is_installed, top_level
from pipeline.sources.version import PACKAGES, versions_of

_CHECKOUT = Path(__file__).resolve().parents[2]
_OUR_CODE = ("src", "pipeline", "conf", "pyproject.toml")
_OTHER_PACKAGES = ("dask", "hydra-core", "llvmlite", "meshio", "mlflow", "optuna", "pandas")


class Provenance:
    """The state of things when a sweep starts. Results and outputs are not code."""

    def __init__(self) -> None:
        self.user = _user()
        is_checkout = (_CHECKOUT / ".git").exists()
        ours, theirs = _commit(_CHECKOUT) if is_checkout else None, _commit(Path.cwd())
        self._tags = {
            "mlflow.user": self.user,
            "mlflow.source.name": "python -m pipeline",
            "mlflow.source.git.commit": ours or theirs,
            "ddflux_commit": ours,
            "folder_commit": theirs,
            "version.ddflux": ddflux.__version__,
            "version.python": platform.python_version(),
            **_versions(*PACKAGES, *_OTHER_PACKAGES),
        }
        # For each part of the code: its files that differ from the commit, or None if git is mute.
        self._changes: list[list[str] | None] = [] if ours or theirs else [None]
        if not is_installed(Path(__file__)):
            self._changes.append(_changed(_CHECKOUT, _OUR_CODE) if is_checkout else None)
        if Path("conf").is_dir():
            self._changes.append(_changed(Path.cwd(), ["conf"]))
        self._compared: dict[Source, list[str] | None] = {}

    def tags(self, sources: Iterable[Source] = ()) -> dict[str, str | None]:
        """`sources` are the user's own modules that a job runs."""
        tags, changes = dict(self._tags), list(self._changes)
        for source in sources:
            if is_installed(Path(source.path)):
                tags |= _versions(top_level(source.module))
            elif source.path.endswith(".py"):
                if source not in self._compared:
                    self._compared[source] = _changed_source(source)
                changes.append(self._compared[source])
        files = sorted({file for each in changes for file in each or ()})
        verdict = "true" if files else "unknown" if None in changes else "false"
        return tags | {"uncommitted": verdict, "uncommitted_files": ", ".join(files) or None}


def _versions(*packages: str) -> dict[str, str]:
    return {f"version.{name}": v for each in packages for name, v in versions_of(each).items()}


def _commit(folder: Path) -> str | None:
    return (_git(folder, "rev-parse", "--verify", "HEAD") or "").strip() or None


def _changed(folder: Path, paths: Iterable[str]) -> list[str] | None:
    options = "--porcelain", "-z", "--no-renames", "--untracked-files=all"
    if (status := _git(folder, "status", *options, "--", *paths)) is None:
        return None
    return [line[3:] for line in status.split("\0") if line and "__pycache__" not in line]


def _changed_source(source: Source) -> list[str] | None:
    """Compares the text that runs, as the file may have been edited or committed since."""
    file = Path(source.path).resolve()
    if (prefix := _git(file.parent, "rev-parse", "--show-prefix")) is None:
        return None
    committed = _git(file.parent, "cat-file", "blob", f"HEAD:./{file.name}")
    is_same = committed is not None and committed.splitlines() == source.text.splitlines()
    return [] if is_same else [prefix.strip() + file.name]


def _git(folder: Path, *arguments: str) -> str | None:
    command = ["git", "--no-optional-locks", "-C", str(folder), *arguments]
    try:
        output = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None
    return output.decode("utf-8-sig", errors="replace")


def _user() -> str:
    with suppress(KeyError, OSError):  # a container's user may have no name
        return getpass.getuser()
    return "unknown"
