"""The report's sections for the domains and for users' own sweeps."""

import base64
import html

import pytest
import yaml

from ddflux.core.errors import InputError
from pipeline.report import one_solution, pages
from pipeline.report.content import Section
from pipeline.report.domains import domain_rates
from pipeline.report.results import Results
from pipeline.report.sections import sections
from tabling import AWKWARD, first_order, grid, written


@pytest.fixture
def report(tmp_path, monkeypatch):
    monkeypatch.setattr(one_solution, "section", lambda: Section("One solution", ""))
    return lambda: sections(Results(tmp_path))


@pytest.mark.parametrize(("corner", "verdict"), [(0.7, "met"), (1, "MISSED")])
def test_the_finding_on_a_domain_follows_its_rates(tmp_path, corner, verdict):
    def values(place):
        return first_order(place) | {"err_h1": place["n"] ** -rates[place["domain"]]}

    rates = {"square": 1, "cube": 0.95, "lshape": corner, "disc": 0.5}
    places = grid(n=[4, 8, 16], algorithm=["FE", "PS"], domain=list(rates))
    findings = domain_rates(written(tmp_path, places, values, kind="rates").table, ["PS"])
    assert [finding.verdict for finding in findings] == ["met", "met", verdict, "reported"]
    assert "0.950 at N = 16. From samples, on the last mesh: PS 0.950." in findings[1].evidence


def test_a_users_table_is_shown_with_its_title_and_plots_though_a_cell_failed(tmp_path, report):
    places = grid(algorithm=["<b>", "PG"])
    written(tmp_path, places, lambda p: p["algorithm"] != "PG" and first_order(p), title=AWKWARD)
    (tmp_path / "notes.csv").write_text("n,mine\n1,2\n")
    (tmp_path / "plots/mine").mkdir(parents=True)
    (tmp_path / "plots/mine/by n.png").write_bytes(b"picture")
    (section,) = report()
    assert section.title == AWKWARD
    page = pages.html_page([section], {})
    assert "<b>" not in page
    for shown in (AWKWARD, "<b>", "1.250e-01", "failed", base64.b64encode(b"picture").decode()):
        assert shown in html.unescape(page)
    index = pages.markdown_index([section])
    assert "(plots/mine/by%20n.png)" in index
    assert index.count("$") == index.count(r"\$") > 0


def test_a_users_table_has_the_layout_of_its_saved_config(tmp_path, report):
    sweep = {"title": "Mine", "table": "own", "columns": ["err_h1"], "side_by_side": ["algorithm"]}
    written(tmp_path, grid(n=[4, 8], algorithm=["PG", "PS"], seed=[1, 2]), **sweep)
    (tmp_path / "config").mkdir()
    (tmp_path / "config/mine.yaml").write_text(yaml.safe_dump({"sweep": sweep}))
    (section,) = report()
    headings = [column.heading for column in section.tables[0].sheet.columns]
    assert headings == [("N",), ("H¹ error", "PG"), ("H¹ error", "PS")]

    (tmp_path / "config/mine.yaml").write_text("[")
    with pytest.raises(InputError, match=r"mine\.yaml is not as the pipeline wrote it"):
        report()


def test_a_problems_readings_are_shown_though_its_config_names_no_columns(tmp_path, report):
    written(tmp_path, [{"problem": "p.yaml"}], lambda _: {"probes.tip": 36.523}, columns=[])
    (tmp_path / "config").mkdir()
    (tmp_path / "config/mine.yaml").write_text("sweep: {kind: problem}")
    assert report()[0].tables[0].sheet.rows == [("p.yaml", "36.52")]


def test_no_conclusion_on_the_paper_is_drawn_from_another_domain(tmp_path, report):
    axes = {"algorithm": ["PG", "PS", "DR1", "DR2"], "seed": [1, 2]}
    for domain, count in (("square", 2), ("lshape", 0)):
        written(tmp_path, grid(domain=[domain], **axes), table="seeds")
        assert len(report()[0].findings) == count
