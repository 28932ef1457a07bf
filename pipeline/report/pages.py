"""The report as one HTML page, and as a Markdown index."""

import base64
import re
from pathlib import Path
from urllib.parse import quote

import jinja2

from pipeline.aggregate.formats import escape_markdown
from pipeline.report.content import Section, Table

TITLE = "ddflux results"
CREDIT = (
    'The paper is A. Müller and C. Meyer, "Finite Element Approximation of Data-Driven Problems '
    'in Conductivity". The pipeline wrote everything here; edits would be overwritten.'
)
# Longer tables start folded.
MOST_OPEN_ROWS = 20


def html_page(sections: list[Section], images: dict[str, bytes]) -> str:
    images = images | {plot.path: plot.png for each in sections for plot in each.plots}
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    return environment.get_template("page.html.jinja").render(
        title=TITLE,
        credit=CREDIT,
        sections=sections,
        most_open_rows=MOST_OPEN_ROWS,
        images={name: base64.b64encode(image).decode() for name, image in images.items()},
    )


def markdown_index(sections: list[Section]) -> str:
    contents = "\n".join(
        f"- [{escape_markdown(each.title)}](#{_anchor(each.title)})" for each in sections
    )
    blocks = [
        f"# {TITLE}",
        f"{CREDIT} [report.html](report.html) holds it all on one page.",
        contents,
    ]
    for section in sections:
        blocks += [f"## {escape_markdown(section.title)}", escape_markdown(section.introduction)]
        if section.findings:
            rows = [("Claim", "Verdict", "Evidence"), ("---",) * 3]
            rows += [(each.claim, each.verdict, each.evidence) for each in section.findings]
            blocks.append("\n".join(f"| {' | '.join(map(escape_markdown, row))} |" for row in rows))
        for picture in section.pictures:
            blocks += [
                f"![{picture.name.replace('_', ' ')}]({picture.path})",
                f"*{escape_markdown(picture.caption)}*",
            ]
        blocks += [f"![{escape_markdown(p.caption)}]({quote(p.path)})" for p in section.plots]
        blocks.append("\n".join(_links(table) for table in section.tables if table.has_files))
    return "\n\n".join(filter(None, blocks)) + "\n"


def _links(table: Table) -> str:
    stem = quote(table.stem)
    return f"- [{escape_markdown(table.title)}]({stem}.md) ([CSV]({stem}.csv), [LaTeX]({stem}.tex))"


def _anchor(title: str) -> str:
    return re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")
