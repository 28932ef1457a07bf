"""A table's values as text: rounded as in the paper, and with several seeds mean ± spread."""

import math

import numpy as np
import pandas as pd

from ddflux.core import messages
from pipeline.aggregate.tables import has_failed, has_seeds, readings
from pipeline.config.intervals import TRIAL_DIGITS
from pipeline.jobs.axes import SETTING_GROUPS, axis_columns

FAILED, SOME_FAILED = "failed", "†"
# These are no counts, even if they happen to be whole.
_MEASURES = {"objective", "err", "distance", "hausdorff", "coverage"}


class Entries:
    """Has a row for each of the table's, but one for those that differ only in their seed."""

    def __init__(self, table: pd.DataFrame, digits: int) -> None:
        self.table, self.digits = table.reset_index(drop=True), digits
        self.axes = axis_columns(table.columns)
        self.row_of = self.table.index.to_series()
        if has_seeds(table):
            self.axes.remove("seed")
            self.row_of = self.table.groupby(self.axes, dropna=False, sort=False).ngroup()
        self._first = self.table[~self.row_of.duplicated()]
        self.failed_share = has_failed(self.table).groupby(self.row_of).mean()

    def is_text(self, column: str) -> bool:
        return any(isinstance(value, str) for value in self.table[column].unique())

    def axis(self, name: str) -> list[str]:
        """Empty where the axis does not apply."""
        digits = TRIAL_DIGITS if "trial" in self.axes else 12
        texts = [_exact(value, digits) for value in self._first[name]]
        if name == "gamma":
            return [f"{text}.0" if text.isdigit() else text for text in texts]
        group, _, rest = name.partition(".")
        if SETTING_GROUPS.get(group) in self.axes:
            is_own = self._first[SETTING_GROUPS[group]].astype(str) == rest.rpartition(".")[0]
            return [text or "none" * own for text, own in zip(texts, is_own, strict=True)]
        return texts

    def result(self, name: str) -> list[str]:
        values = self.table[name]
        if pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values):
            texts = self._numbers(name, values.astype(float))
        else:
            by_row = values.map(lambda value: _exact(value, self.digits)).groupby(self.row_of)
            texts = [", ".join(filter(None, own.unique())) for _, own in by_row]
        return [
            FAILED if share == 1 else text + SOME_FAILED * bool(text and share)
            for text, share in zip(texts, self.failed_share, strict=True)
        ]

    def _numbers(self, name: str, values: pd.Series) -> list[str]:
        style, by_row = self._style(name, values.dropna()), values.groupby(self.row_of)
        # Equal values would get a spread from rounding alone.
        spreads = by_row.std().where(by_row.max() > by_row.min())
        pairs = zip(by_row.mean(), spreads, strict=True)
        return [_number(style, mean, spread, self.digits) for mean, spread in pairs]

    def _style(self, name: str, values: pd.Series) -> str:
        words = set(name.split("_"))
        if readings([name]):
            return "plain"
        if "eoc" in words:
            return ".4f"
        if words & {"seconds", "ratio"}:
            return ".3f"
        if not words & _MEASURES and ((values % 1 == 0) & (values.abs() < 1e12)).all():
            return "count"
        return "plain" if {"problem", "design"} & {*self.axes} else "exponent"


def _exact(value: object, digits: int) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.{12 if value.is_integer() else digits}g}"
    return str(value)


def _number(style: str, mean: float, spread: float, digits: int) -> str:
    if math.isnan(mean):
        return ""
    has_spread = not math.isnan(spread)
    if style == "plain":
        texts = messages.number(mean, digits), messages.number(spread, 2)
    elif style == "exponent":
        texts = f"{mean:.{digits - 1}e}", f"{spread:.1e}"
    else:
        fixed = style if style != "count" else ".1f" if has_spread else ".0f"
        texts = format(mean, fixed), format(spread, fixed)
    return " ± ".join(texts) if has_spread else texts[0]
