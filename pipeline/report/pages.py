"""The report as one HTML page, and as a Markdown index."""

import base64
import re
from pathlib import Path

import jinja2

from pipeline.aggregate.formats import escape_markdown
from pipeline.report.content import Section

TITLE = "ddflux results"
CREDIT = (
    'The paper is A. Müller and C. Meyer, "Finite Element Approximation of Data-Driven Problems '
    'in Conductivity". The pipeline wrote everything here; edits would be overwritten.'
)
# Longer tables start folded.
MOST_OPEN_ROWS = 20


def html_page(sections: list[Section], images: dict[str, bytes]) -> str:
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
    contents = "\n".join(f"- [{each.title}](#{_anchor(each.title)})" for each in sections)
    blocks = [
        f"# {TITLE}",
        f"{CREDIT} [report.html](report.html) holds it all on one page.",
        contents,
    ]
    for section in sections:
        blocks += [f"## {section.title}", section.introduction]
        if section.findings:
            rows = [("Claim", "Verdict", "Evidence"), ("---",) * 3]
            rows += [(each.claim, each.verdict, each.evidence) for each in section.findings]
            blocks.append("\n".join(f"| {' | '.join(map(escape_markdown, row))} |" for row in rows))
        for picture in section.pictures:
            blocks += [
                f"![{picture.name.replace('_', ' ')}]({picture.path})",
                f"*{picture.caption}*",
            ]
        links = (
            f"- [{escape_markdown(t.title)}]({t.stem}.md) "
            f"([CSV]({t.stem}.csv), [LaTeX]({t.stem}.tex))"
            for t in section.tables
        )
        blocks.append("\n".join(links))
    return "\n\n".join(filter(None, blocks)) + "\n"


def _anchor(title: str) -> str:
    return re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")
