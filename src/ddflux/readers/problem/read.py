"""Read a problem from its file, or from a mapping with the same content."""

from collections.abc import Mapping
from pathlib import Path

from ddflux.readers.problem.checked import Problem


def read_problem(source: str | Path | Mapping, base: str | Path | None = None) -> Problem:
    """Paths are relative to `base`: by default the file's folder, or the working directory."""
    raise NotImplementedError
