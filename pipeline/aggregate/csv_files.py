"""Tables as CSV files, in which users' text never acts as a spreadsheet's formula."""

import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd

# Text that has an apostrophe already gets another, so that reading gives it back whole.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@]|\t)")
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")


def as_csv(table: pd.DataFrame) -> str:
    return str(_with_text(table, _guarded).to_csv(index=False, lineterminator="\n"))


def read_csv(path: Path) -> pd.DataFrame:
    """The table that `as_csv` was given. Only an empty entry is missing; `None` may be a name."""
    table = pd.read_csv(path, keep_default_na=False, na_values=[""])
    return _with_text(table, _unguarded)


def _guarded(text: str) -> str:
    # A lone carriage return is not quoted, and would begin a new row.
    text = text.replace("\r", " ")
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _unguarded(text: str) -> str:
    return text.removeprefix("'") if _FORMULA.match(text) else text


def _with_text(table: pd.DataFrame, change: Callable[[str], str]) -> pd.DataFrame:
    table = table.copy()
    for column in table.select_dtypes(exclude=["number", "bool"]):
        entries = [change(each) if isinstance(each, str) else each for each in table[column]]
        table[column] = pd.Series(entries, table.index, table[column].dtype)
    return table.rename(columns=change)
