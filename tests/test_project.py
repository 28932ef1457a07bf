"""The promises that the README and the layout make."""

import re
import runpy
import subprocess
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
import yaml

import ddflux as dd
from ddflux.core import Code

ROOT = Path(__file__).parent.parent


def examples_in(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)


def test_the_readmes_library_example_runs(tmp_path):
    (code,) = examples_in("README.md")
    code += "\nimport sys\nassert not {'hydra', 'mlflow', 'dvc'} & set(sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    reason, objective, error = output.split()
    assert reason == "fixed_point"
    assert float(objective) == pytest.approx(4.327e-02, rel=0.1)  # the paper's Table 3
    assert float(error) == pytest.approx(3.263e-02, rel=0.1)


def test_the_library_pages_examples_print_what_they_say(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    code = "\n".join(examples_in("docs/library.md"))
    exec(code, {})
    said = re.findall(r"^ *print\(.*# (.*)", code, re.M)
    assert len(said) > 3
    assert capsys.readouterr().out.splitlines() == said


def test_the_reference_is_up_to_date_and_has_every_public_name():
    page = runpy.run_path(str(ROOT / "docs" / "make_api.py"))["page"]()
    assert page == (ROOT / "docs" / "api.md").read_text("utf-8")
    assert sorted(re.findall(r"^### (\w+)", page, re.M)) == sorted(dd.__all__)


def test_each_warning_code_is_documented():
    page = (ROOT / "docs" / "own-problems.md").read_text("utf-8")
    assert [code for code in Code if f"| `{code}` |" not in page] == []


def test_public_names_have_their_real_types(tmp_path):
    program = tmp_path / "program.py"
    program.write_text(
        "import ddflux\n" + "".join(f"reveal_type(ddflux.{n})\n" for n in dd.__all__)
    )
    command = [sys.executable, "-m", "mypy", str(program)]
    output = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False).stdout
    assert output.count('Revealed type is "def ') == len(dd.__all__), output


def test_the_version_is_the_same_everywhere():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == dd.__version__ == metadata.version("ddflux")


def test_every_library_that_is_imported_is_declared():
    def normal(name):
        return re.match(r"[\w.-]+", name)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    files = [*(ROOT / "src").rglob("*.py"), *(ROOT / "pipeline").rglob("*.py")]
    pattern = re.compile(r"^ *(?:import (\w+)[\w.]*(?: as \w+)?$|from (\w+)[\w.]* import )", re.M)
    imported = {
        "".join(each) for file in files for each in pattern.findall(file.read_text("utf-8"))
    }
    imported -= {*sys.stdlib_module_names, "ddflux", "pipeline"}
    declared, providers = (
        set(map(normal, project["dependencies"])),
        metadata.packages_distributions(),
    )
    declared.add("distributed")  # as dask[distributed]
    assert "numba" in imported
    assert [name for name in imported if not declared & set(map(normal, providers[name]))] == []


def test_links_between_the_pages_lead_somewhere():
    pages = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("results/*.md")]
    links = [
        page.parent / target
        for page in pages
        for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text("utf-8"))
    ]
    assert len(links) > 20
    assert [link for link in links if not link.exists()] == []
