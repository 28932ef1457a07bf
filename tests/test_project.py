"""The promises that the README and the layout make."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import ddflux as dd

ROOT = Path(__file__).parent.parent


def test_the_readmes_library_example_runs(tmp_path):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)
    code += "\nimport sys\nassert not {'hydra', 'mlflow', 'dvc'} & set(sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    reason, objective, error = output.split()
    assert reason == "fixed_point"
    assert float(objective) == pytest.approx(4.327e-02, rel=0.1)  # the paper's Table 3
    assert float(error) == pytest.approx(3.263e-02, rel=0.1)


@pytest.mark.parametrize("name", dd.__all__)
def test_each_public_name_exists_and_is_documented(name):
    assert getattr(dd, name).__name__ == name
    assert re.search(rf"`{name}\b", (ROOT / "docs" / "library.md").read_text("utf-8"))


def test_links_between_the_pages_lead_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("results/*.md")]
    links = [
        page.parent / target
        for page in pages
        for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text("utf-8"))
    ]
    assert len(links) > 20
    assert [link for link in links if not link.exists()] == []
