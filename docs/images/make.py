"""Make the tutorial's pictures from the examples' reports: `python docs/images/make.py`.

It needs Chromium or Chrome on the PATH.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageOps

from ddflux import solve_file
from ddflux.core.files import replacing
from ddflux.io.examples import PROBLEM, example_folders, write_example

HERE = Path(__file__).parent
OFFLINE = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --hide-scrollbars --window-size=1000,2600"
)
# Each picture's example, the sections that it shows, and a change to the problem file.
PICTURES = {
    "plate": ("plate", "#verdict, #answers, #fields"),
    "plate-states": ("plate", "#materials"),
    "plate-hot": ("plate", "#verdict, #answers, #materials", "value: 80", "value: 200"),
    "support": ("support", "#verdict, #answers, #fields, #tables"),
    "brake-model": ("brake", "#model"),
    "brake": ("brake", "#time"),
    "coil": ("coil", "#fields, #lines"),
    "magnet": ("magnet", "#fields"),
    "heatsink": ("heatsink", "#fields"),
}


def report(example: str, folder: Path, old: str = "", new: str = "") -> Path:
    write_example(example_folders()[example], folder / example)
    problem = folder / example / PROBLEM
    problem.write_text(problem.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    solve_file(problem, folder)
    return folder / "report.html"


def photograph(browser: str, page: Path, shown: str, name: str) -> None:
    """`shown` selects the sections of the page to keep."""
    part, shot = page.with_name("part.html"), page.with_name("shot.png")
    style = f":is(header, section):not({shown}) {{ display: none !important; }}</style>"
    part.write_text(page.read_text(encoding="utf-8").replace("</style>", style), encoding="utf-8")
    options = [*OFFLINE.split(), f"--user-data-dir={page.with_name(name)}", f"--screenshot={shot}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.append("--no-sandbox")
    subprocess.run([browser, *options, part.as_uri()], check=True, capture_output=True)
    image = Image.open(shot).convert("RGB")
    image = ImageOps.expand(image.crop(ImageOps.invert(image).getbbox()), 12, "white")
    with replacing(HERE / f"{name}.png") as draft:
        image.save(draft, optimize=True)


def main() -> None:
    browser = next(filter(None, map(shutil.which, ("chromium", "google-chrome", "chrome"))), None)
    if browser is None:
        sys.exit("Install Chromium, and put it on the PATH.")
    with tempfile.TemporaryDirectory() as scratch:
        for name, (example, shown, *change) in PICTURES.items():
            page = report(example, Path(scratch, name), *change)
            photograph(browser, page, shown, name)


if __name__ == "__main__":
    main()
