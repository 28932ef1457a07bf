"""An exception in a user's code, said in one line."""

import sys
import traceback
from pathlib import Path

from ddflux.core.errors import DdfluxError
from pipeline.sources.imports import OURS


def cause_and_place(error: BaseException) -> str:
    if isinstance(error, DdfluxError):
        return str(error)
    ours = (str(Path(str(sys.modules[name].__file__)).parent) for name in OURS)
    others = (*ours, "<", sys.prefix, sys.base_prefix)
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not frame.filename.startswith(others)]
    place = f", in {theirs[-1].filename}, line {theirs[-1].lineno}" if theirs else ""
    return f"{type(error).__name__}: {str(error).strip().rstrip('.')}{place}"
