"""The text of `ddflux inspect`."""

from pathlib import Path


def describe(path: str | Path, sheet: str | int | None = None) -> str:
    raise NotImplementedError
