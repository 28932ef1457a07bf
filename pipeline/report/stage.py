"""Writing the report, and logging it to MLflow."""

from pathlib import Path

from ddflux.core.files import write_bytes, write_text
from ddflux.core.folders import require_writable
from pipeline.figures.drawing import render, style
from pipeline.report import pages
from pipeline.report.sections import Results, sections
from pipeline.track.runs import Tracker


def write_report(folder: Path) -> None:
    require_writable(folder)
    with style():
        content = sections(Results(folder))
        pictures = [picture for section in content for picture in section.pictures]
        images = {
            Path(picture.path).with_name(name).as_posix(): image
            for picture in pictures
            for name, image in render(picture.figure, picture.name).items()
        }
    for path, image in images.items():
        write_bytes(folder / path, image)
    page, index = folder / "report.html", _index_path(folder)
    write_text(page, pages.html_page(content, images))
    write_text(index, pages.markdown_index(content))
    for section in content:
        for finding in section.findings:
            print(f"{finding.verdict:>14}  {finding.claim}")
    print(f"\nWrote {page}, {index} and {len(pictures)} figures in {folder / 'figures'}.")

    files = [page, *(folder / path for path in images)]
    link = Tracker("report").log_files(folder.name, files, folder)
    print(f"In MLflow (`python -m pipeline.ui`): {link}")


def _index_path(folder: Path) -> Path:
    """README.md, which a git host shows with the folder, unless the user has one of their own."""
    readme = folder / "README.md"
    if readme.exists() and not readme.read_bytes().startswith(f"# {pages.TITLE}".encode()):
        return folder / "report.md"
    return readme
