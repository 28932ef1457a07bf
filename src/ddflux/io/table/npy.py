"""Tables in NumPy's own format. Pickled objects are never loaded."""

import tokenize
from pathlib import Path

import numpy as np

from ddflux.core import InputError
from ddflux.core.messages import shorten
from ddflux.io.opening import on_disk
from ddflux.io.table.columns import Column, Heading, Table
from ddflux.io.table.layout import check_size


def read_npy(path: Path) -> Table:
    try:
        stored = np.load(on_disk(path), mmap_mode="r", allow_pickle=False)
    except (EOFError, OverflowError, SyntaxError, ValueError, tokenize.TokenError) as error:
        raise InputError(
            f"it is cut short, or no array of plain numbers ({shorten(str(error))}). Save an array "
            "of floats with numpy.save."
        ) from error
    names = stored.dtype.names or ()
    if stored.ndim not in ((1,) if names else (1, 2)) or not stored.size:
        raise InputError(f"the array has the shape {stored.shape}. Save it as (samples, columns).")
    check_size(len(stored), len(names) or stored.size // len(stored))
    arrays = [stored[name] for name in names] or list(stored.reshape(len(stored), -1).T)
    columns = []
    for index, values in enumerate(arrays):
        heading = Heading(names[index]) if names else Heading()
        if values.dtype.kind not in "iuf" or values.ndim != 1:
            fault = f"row 1: it holds {values.dtype} values. Save one real number a cell."
            columns.append(Column(index + 1, heading, np.full(len(stored), np.nan), fault))
            continue
        numbers = np.array(values, float)
        wrong = np.flatnonzero(~np.isfinite(numbers))
        faults = [
            f"row {row + 1}: {numbers[row]} is not a finite number. Correct it, or delete the row."
            for row in wrong[:1]
        ]
        numbers[wrong] = np.nan
        columns.append(Column(index + 1, heading, numbers, *faults))
    return Table(path, tuple(columns), np.arange(1, len(stored) + 1))
