"""A sheet as LaTeX that fits a page of `amsart`: in smaller type, and if need be in parts."""

import re
from functools import cache
from typing import NamedTuple

from pipeline.aggregate.latex_text import em_width, escape_latex
from pipeline.aggregate.sheet import Column, Sheet

# In pt, as all lengths here but the widest texts.
TEXT_WIDTH, TEXT_HEIGHT, MOST_PADDING = 360, 584, 6
# In em. Longer text takes several lines.
WIDEST_ENTRY, WIDEST_HEADING, WIDEST_GROUP = 14, 6, 12


class Type(NamedTuple):
    size: int
    leading: float
    stretch: float  # Computer Modern's small sizes have wider letters
    padding: float  # the least on each side of a column


TYPES = (Type(10, 12, 1, 5), Type(9, 10.5, 1.03, 4), Type(8, 9, 1.065, 3), Type(7, 8.4, 1.15, 1.8))


class Part(NamedTuple):
    sheet: Sheet
    padding: float
    height: float  # without its caption


def as_latex(sheet: Sheet, title: str, label: str) -> str:
    title = re.sub(r"^Table \d+: (.)", lambda first: first[1].upper(), title)
    caption = " ".join([title if title.endswith((".", "?", "!")) else f"{title}.", *sheet.notes])
    chosen, parts = fitted(sheet, _caption_height(caption))
    lines = [
        r"% Needs \usepackage{booktabs,longtable}",
        r"\begingroup",
        r"\let\captionname\tablename \renewcommand{\tablename}{\normalsize\captionname}",
        rf"\fontsize{{{chosen.size}}}{{{chosen.leading:g}}}\selectfont",
        r"\setlength{\LTcapwidth}{0.9\linewidth}",
    ]
    for number, part in enumerate(parts, 1):
        words = caption if number == 1 else "Continued."
        words += f" Part {number} of {len(parts)}." * (len(parts) > 1)
        if (height := part.height + _caption_height(words)) <= TEXT_HEIGHT:
            room = r"\dimexpr\pagegoal-\pagetotal\relax"
            lines.append(rf"\par\penalty0 \ifdim{room}<{height:.0f}pt \newpage\fi % keeps it whole")
        lines.append(rf"\setlength{{\tabcolsep}}{{{part.padding:g}pt}}")
        lines += [r"\addtocounter{table}{-1}"] * (number > 1)  # all parts are one table
        text = " ".join(r"\allowbreak{}".join(_escaped(w, WIDEST_GROUP)) for w in words.split())
        own = rf"{{{text}}}\label{{tab:{label}}}" if number == 1 else f"[]{{{text}}}"
        lines += _longtable(part.sheet, rf"\caption{own} \\")
    return "\n".join([*lines, r"\endgroup", ""])


def fitted(sheet: Sheet, caption_height: float = 0) -> tuple[Type, list[Part]]:
    """The fewest parts, each on one page if it can be, in the largest type that gives this."""

    @cache
    def own(column: Column) -> float:
        widths = (_width(text, WIDEST_ENTRY) for text in set(column.entries))
        return max(_width(column.heading[-1], WIDEST_HEADING), *widths)

    @cache
    def depth(column: Column) -> int:
        return max(len(_wrapped(text, WIDEST_ENTRY)) for text in set(column.entries))

    def parts(kind: Type) -> list[Part]:
        em = kind.size * kind.stretch
        gap = 2 * kind.padding / em

        def spare(part: Sheet) -> float:
            widths = part.widths(own, lambda text: _width(text, WIDEST_GROUP), gap).values()
            return TEXT_WIDTH - (sum(widths) + gap * (len(widths) - 1)) * em

        def measured(part: Sheet) -> Part:
            padding = kind.padding + spare(part) / (2 * len(part.columns))
            lines = len(part.columns[0].entries) * max(map(depth, part.columns))
            height = (lines + _head_lines(part)) * kind.leading + 0.4 * em * len(part.breaks)
            return Part(part, min(int(10 * padding) / 10, MOST_PADDING), height)

        return [measured(part) for part in sheet.parts(lambda part: spare(part) >= 0)]

    def cost(choice: tuple[Type, list[Part]]) -> tuple[int, bool, bool]:
        _, found = choice
        is_tall = max(part.height for part in found) + caption_height > TEXT_HEIGHT
        return len(found), found[0].sheet.keys != sheet.keys, is_tall

    return min(((kind, parts(kind)) for kind in TYPES), key=cost)


def _head_lines(sheet: Sheet) -> float:
    """With the rules, each about half a line."""
    widest = [WIDEST_GROUP] * (len(sheet.headings) - 1) + [WIDEST_HEADING]
    pairs = zip(sheet.headings, widest, strict=True)
    return 1 + sum(max(len(_wrapped(s.text, most)) for s in line) + 0.6 for line, most in pairs)


def _caption_height(words: str) -> float:
    """Lines of 12 pt that hold 30 em, and the space around a table."""
    return 12 * ((em_width(words) + 12) // 30 + 1) + 30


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
        # Spaces around ± would be as wide as the gaps between narrow columns.
        return re.sub(r"^-(?=[\d.]+(?:e|$|\s))", "$-$", lines[0]).replace(r" $\pm$ ", r"$\pm$")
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
