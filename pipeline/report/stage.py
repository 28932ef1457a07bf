"""Writing the report, and logging it to MLflow."""

import io
from pathlib import Path

import matplotlib

from ddflux.core.files import replacing, write_text
from ddflux.core.folders import require_writable
from pipeline.report import pages
from pipeline.report.content import Picture
from pipeline.report.drawing import STYLE
from pipeline.report.sections import Results, sections
from pipeline.track.runs import Tracker

DOTS_PER_INCH = 110


def write_report(folder: Path) -> None:
    require_writable(folder)
    with matplotlib.rc_context(STYLE):
        content = sections(Results(folder))
        images = {each.path: _png(each) for section in content for each in section.pictures}
    for path, image in images.items():
        with replacing(folder / path) as draft:
            draft.write_bytes(image)
    page, index = folder / "report.html", _index_path(folder)
    write_text(page, pages.html_page(content, images))
    write_text(index, pages.markdown_index(content))
    for section in content:
        for finding in section.findings:
            print(f"{finding.verdict:>14}  {finding.claim}")
    print(f"\nWrote {page}, {index} and {len(images)} figures in {folder / 'figures'}.")

    files = [page, *(folder / path for path in images)]
    link = Tracker("report").log_files(folder.name, files, folder)
    print(f"In MLflow (`python -m pipeline.ui`): {link}")


def _index_path(folder: Path) -> Path:
    """README.md, which a git host shows with the folder, unless the user has one of their own."""
    readme = folder / "README.md"
    if readme.exists() and not readme.read_bytes().startswith(f"# {pages.TITLE}".encode()):
        return folder / "report.md"
    return readme


def _png(picture: Picture) -> bytes:
    image = io.BytesIO()
    picture.figure.savefig(image, format="png", dpi=DOTS_PER_INCH, metadata={"Software": None})
    return image.getvalue()
