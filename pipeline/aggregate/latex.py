"""A sheet as LaTeX that fits a page of `amsart`: in smaller type, and if need be in parts."""

import re
from typing import NamedTuple

from pipeline.aggregate.latex_text import em_width, escape_latex
from pipeline.aggregate.sheet import Column, Sheet

TEXT_WIDTH = 360  # in pt, as all lengths here: 30 pc
# In em. Longer text takes several lines.
WIDEST_ENTRY, WIDEST_HEADING, WIDEST_GROUP = 14, 6, 12


class Type(NamedTuple):
    size: int
    stretch: float  # Computer Modern's small sizes have wider letters
    padding: float  # on each side of a column


TYPES = (Type(10, 1, 6), Type(9, 1.03, 4), Type(8, 1.065, 3), Type(7, 1.15, 2))


def as_latex(sheet: Sheet, title: str, label: str, *sentences: str) -> str:
    title = re.sub(r"^Table \d+: (.)", lambda first: first[1].upper(), title)
    caption = " ".join([title.removesuffix(".") + ".", *sentences, *sheet.notes])
    chosen, parts = fitted(sheet)
    lines = [
        r"% Needs \usepackage{booktabs,longtable}",
        r"\begingroup",
        r"\let\captionname\tablename \renewcommand{\tablename}{\normalsize\captionname}",
        rf"\fontsize{{{chosen.size}}}{{{1.2 * chosen.size:g}}}\selectfont",
        rf"\setlength{{\tabcolsep}}{{{chosen.padding:g}pt}}",
        r"\setlength{\LTcapwidth}{0.9\linewidth}",
    ]
    for number, part in enumerate(parts, 1):
        if number > 1:  # all parts are one table
            lines.append(r"\addtocounter{table}{-1}")
        words = caption if number == 1 else "Continued."
        words += f" Part {number} of {len(parts)}." * (len(parts) > 1)
        text = " ".join(r"\allowbreak{}".join(_escaped(w, WIDEST_GROUP)) for w in words.split())
        own = rf"{{{text}}}\label{{tab:{label}}}" if number == 1 else f"[]{{{text}}}"
        lines += _longtable(part, rf"\caption{own} \\")
    return "\n".join([*lines, r"\endgroup", ""])


def fitted(sheet: Sheet) -> tuple[Type, list[Sheet]]:
    """The largest type that needs no more parts than the smallest."""
    own = {
        column: max(
            _width(column.heading[-1], WIDEST_HEADING),
            *(_width(entry, WIDEST_ENTRY) for entry in set(column.entries)),
        )
        for column in sheet.columns
    }

    def parts(kind: Type) -> list[Sheet]:
        em = kind.size * kind.stretch
        gap = 2 * kind.padding / em

        def fits(part: Sheet) -> bool:
            widths = part.widths(own, lambda text: _width(text, WIDEST_GROUP), gap).values()
            return (sum(widths) + gap * (len(widths) - 1)) * em <= TEXT_WIDTH

        return sheet.parts(fits)

    return min(((kind, parts(kind)) for kind in TYPES), key=lambda each: len(each[1]))


def _longtable(sheet: Sheet, caption: str) -> list[str]:
    head, last = [r"\toprule"], len(sheet.columns)
    for spans in sheet.headings[:-1]:
        cells, rules, start = [], [], 1
        for text, columns in spans:
            end = start + len(columns) - 1
            kind = "@{}" * (start == 1) + "c" + "@{}" * (end == last)
            cell = _cell(text, WIDEST_GROUP, "b", "c")
            cells.append(rf"\multicolumn{{{len(columns)}}}{{{kind}}}{{{cell}}}")
            if text:
                trim = "l{2pt}" * (start > 1) + "r{2pt}" * (end < last)
                rules.append(rf"\cmidrule({trim}){{{start}-{end}}}")
            start = end + 1
        head += [_row(cells), " ".join(rules)]
    head += [_row([_cell(c.heading[-1], WIDEST_HEADING, "b", _side(c)) for c in sheet.columns])]
    head += [r"\midrule"]
    body, breaks, columns = [], sheet.breaks, sheet.columns
    for number, row in enumerate(sheet.rows):
        body += [r"\addlinespace[0.4em]"] * (number in breaks)
        pairs = zip(row, columns, strict=True)
        body.append(_row([_cell(text, WIDEST_ENTRY, "t", _side(c)) for text, c in pairs]))
    return [
        rf"\begin{{longtable}}{{@{{}}{''.join(map(_side, columns))}@{{}}}}",
        *(caption, *head, r"\endfirsthead", *head, r"\endhead", r"\bottomrule", r"\endfoot"),
        *body,
        r"\end{longtable}",
    ]


def _side(column: Column) -> str:
    return "l" if column.is_text else "r"


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _cell(text: str, widest: float, anchor: str, side: str) -> str:
    lines = _escaped(text, widest)
    if len(lines) == 1:
        return re.sub(r"^-(?=[\d.]+(?:e|$|\s))", "$-$", lines[0])
    stacked = r" \\ ".join(lines)
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{stacked}\end{{tabular}}"


def _escaped(text: str, widest: float) -> list[str]:
    return [escape_latex(line) for line in _wrapped(text, widest)]


def _width(text: str, widest: float) -> float:
    # A leading hyphen may become a minus, which is wider.
    return max(map(em_width, _wrapped(text, widest))) + 0.5 * text.startswith("-")


def _wrapped(text: str, widest: float) -> list[str]:
    """Broken after a space, or a separator in a name; elsewhere only to fit any column."""
    if em_width(text) <= widest:
        return [text]
    lines = [""]
    for word in re.split(r"(?<=[ /_])|(?<=\.)(?!\d)", text):
        for piece in [word] if em_width(word) <= WIDEST_ENTRY else word:
            if lines[-1] and em_width((lines[-1] + piece).rstrip()) > widest:
                lines.append("")
            lines[-1] += piece
    return [line.strip() for line in lines if line.strip()] or [""]
