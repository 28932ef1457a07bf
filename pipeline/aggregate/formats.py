"""A sheet as text for the terminal, and as Markdown."""

import re
from functools import cache

from ddflux.core.messages import printable
from pipeline.aggregate.sheet import Column, Sheet

TERMINAL_WIDTH, GAP = 150, 2


def as_text(sheet: Sheet) -> str:
    @cache
    def own(column: Column) -> float:
        return max(map(len, [column.heading[-1], *column.entries]))

    def widths(part: Sheet) -> dict[Column, float]:
        return part.widths(own, len, GAP)

    def fits(part: Sheet) -> bool:
        return sum(width + GAP for width in widths(part).values()) - GAP <= TERMINAL_WIDTH

    return "\n\n".join(_lines(part, widths(part)) for part in sheet.parts(fits))


def _lines(sheet: Sheet, widths: dict[Column, float]) -> str:
    lines = []
    for spans in sheet.headings[:-1]:
        rooms = [int(sum(widths[c] + GAP for c in span.columns)) - GAP for span in spans]
        texts = [
            f" {text} ".center(room, "-") if 0 < len(text) <= room - 4 else text.center(room)
            for (text, _), room in zip(spans, rooms, strict=True)
        ]
        lines.append(texts)
    for row in ([column.heading[-1] for column in sheet.columns], *sheet.rows):
        pairs = zip(row, sheet.columns, strict=True)
        lines.append([_aligned(text, column, int(widths[column])) for text, column in pairs])
    return "\n".join(printable((" " * GAP).join(line)).rstrip() for line in lines)


def _aligned(text: str, column: Column, width: int) -> str:
    return text.ljust(width) if column.is_text else text.rjust(width)


def escape_markdown(words: str) -> str:
    return re.sub(r"([\\|<>\[\]*`$_~&#])", r"\\\1", printable(words))


def as_markdown(sheet: Sheet, title: str, *paragraphs: str) -> str:
    """Markdown has one line of headings, so each names its groups."""
    columns = []
    for column in sheet.columns:
        head, *body = map(escape_markdown, (": ".join(column.heading), *column.entries))
        texts = [head, ":--" if column.is_text else "--:", *body]
        width = max(map(len, texts))
        columns.append([_aligned(text, column, width) for text in texts])
    table = "\n".join(f"| {' | '.join(row)} |" for row in zip(*columns, strict=True))
    above = map(escape_markdown, filter(None, (*paragraphs, " ".join(sheet.notes))))
    return "\n\n".join([f"# {escape_markdown(title)}", *above, table]) + "\n"


def markdown_title(page: str) -> str:
    """The title that `as_markdown` was given."""
    return re.sub(r"\\(.)", r"\1", page.partition("\n")[0].removeprefix("# "))
