"""A table as people read it: rounded as in the paper, as text, Markdown and LaTeX."""

import re

import pandas as pd

from pipeline.jobs.axes import AXES

_HEADINGS = {"err_l2": r"$\mathrm{err}_{L^2}$", "err_h1": r"$\mathrm{err}_{H^1_0}$", "n": "$N$"}
_HEADINGS |= {"gamma": r"$\gamma$"}


def number(column: str, value: object, digits: int = 4) -> str:
    if pd.isna(value):
        return ""
    if not isinstance(value, float):
        return str(value)
    if "eoc" in column:
        return f"{value:.4f}"
    if "iterations" in column:  # a mean over seeds need not be whole
        return f"{round(value, 1):.12g}"
    if "seconds" in column or "ratio" in column.split("_"):
        return f"{value:.3f}"
    if column in AXES or (value.is_integer() and abs(value) < 1e12):
        return f"{value:.12g}"
    return f"{value:.{digits - 1}e}"


def readable(table: pd.DataFrame, columns: list[str], digits: int = 4) -> pd.DataFrame:
    """The sweep's columns as text, and before its results each axis that the rows differ in."""
    columns = [column for column in columns if column in table or f"{column}_mean" in table]
    leading = [column for column in columns if column in AXES]
    for axis in AXES:
        if axis in table and axis not in leading and _tells_rows_apart(table, axis):
            leading.append(axis)
    if "status" in table and (table["status"] != "finished").any():
        columns = [*columns, "status"]
    text = {}
    for column in dict.fromkeys([*leading, *columns] if leading else columns):
        if column in table:
            text[column] = [number(column, v, digits) for v in table[column].astype(object)]
        else:
            pairs = zip(table[f"{column}_mean"], table[f"{column}_std"], strict=True)
            text[column] = [_with_spread(column, mean, std, digits) for mean, std in pairs]
    return pd.DataFrame(text)


def _tells_rows_apart(table: pd.DataFrame, axis: str) -> bool:
    if axis == "element":  # the known law's P1 is no choice
        table = table[table[axis] != "P1"]
    return bool(table[axis].nunique() > 1)


def _with_spread(column: str, mean: float, std: float, digits: int) -> str:
    shown = number(column, mean, digits)
    if pd.isna(std) or std == 0:
        return shown
    return f"{shown} ± {f'{std:.1e}' if 'e' in shown else number(column, std)}"


def _rows(text: pd.DataFrame) -> list[list[str]]:
    return [list(text.columns), *text.to_numpy().tolist()]


def _padded(rows: list[list[str]], between: str) -> list[str]:
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    return [between.join(map(str.rjust, row, widths)) for row in rows]


def as_text(text: pd.DataFrame) -> str:
    return "\n".join(_padded(_rows(text), "  "))


def escape_markdown(words: str) -> str:
    return re.sub(r"([\\|<>\[\]*`])", r"\\\1", words).replace("\n", " ")


def as_markdown(text: pd.DataFrame, align: str = "--:") -> str:
    head, *body = [[escape_markdown(entry) for entry in row] for row in _rows(text)]
    return "\n".join(f"| {line} |" for line in _padded([head, [align] * len(head), *body], " | "))


def _escape_latex(words: str) -> str:
    special = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "±": r"$\pm$"}
    return re.sub(r"[\\^~±&%$#_{}]", lambda sign: special.get(sign[0], "\\" + sign[0]), words)


def as_latex(text: pd.DataFrame, title: str) -> str:
    head, *body = _rows(text)
    rows = [[_HEADINGS.get(name) or _escape_latex(name) for name in head]]
    rows += [[_escape_latex(entry) for entry in row] for row in body]
    heading, *lines = (rf"{line} \\" for line in _padded(rows, " & "))
    caption = _escape_latex(re.sub(r"^Table \d+: (.)", lambda first: first[1].upper(), title))
    return "\n".join(
        [
            r"% Needs \usepackage{booktabs,longtable}",
            rf"\begin{{longtable}}{{{'r' * len(head)}}}",
            rf"\caption{{{caption}}} \\",
            *(r"\toprule", heading, r"\midrule", r"\endfirsthead"),
            *(r"\toprule", heading, r"\midrule", r"\endhead"),
            *lines,
            r"\bottomrule",
            r"\end{longtable}",
            "",
        ]
    )
