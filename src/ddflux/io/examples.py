"""The examples that ship with the package."""

import os
from pathlib import Path

from ddflux.core import InputError
from ddflux.core.files import write_bytes

PROBLEM, STUDY = "problem.yaml", "README.md"


def example_folders(holding: str = PROBLEM) -> dict[str, Path]:
    """Those with a problem file, or with the README of a study for the pipeline."""
    package = Path(__file__).parents[1]
    # A wheel carries the examples in the package, and a checkout has them at its top.
    home = package / "examples"
    home = home if home.is_dir() else package.parents[1] / "examples"
    return {path.parent.name: path.parent for path in sorted(home.glob(f"*/{holding}"))}


def write_example(example: Path, folder: Path) -> None:
    """A file that differs is never overwritten."""
    files = [*example.glob("*"), *example.glob("conf/*/*")]
    contents = {folder / p.relative_to(example): p.read_bytes() for p in files if p.is_file()}
    try:
        for target, content in contents.items():
            is_same = target.is_file() and target.read_bytes() == content
            if os.path.lexists(target) and not is_same:
                raise InputError(f"{target} exists and differs. Choose another folder with --out.")
        for target, content in contents.items():
            write_bytes(target, content)
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Choose another folder with --out."
        ) from None
