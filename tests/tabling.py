"""Tables from made-up records, so that nothing has to be solved."""

import itertools
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import yaml
from markdown_it import MarkdownIt

from pipeline.aggregate.stage import tabulate, write_tables
from pipeline.config.schema import Sweep
from pipeline.config.searches import Goal
from pipeline.jobs.axes import AXES
from pipeline.jobs.base import Record

USUAL = {"n": 8, "samples": 500, "noise": 0.0, "algorithm": "PS", "seed": 0, "element": "RT0xP1"}
USUAL |= {"law": "nonlinear", "outliers": 0.0, "sampling": "independent", "domain": "square"}
KNOWN_LAW = dict.fromkeys(["samples", "noise", "seed", "outliers", "sampling"]) | {"element": "P1"}
AWKWARD = 'a<b>c $x_1$ & d|e *f* #1 5% ~g "h" [i] \\input{j} ^ -- ä γ 20° ±1 ≤ 2 m² 熱'


@dataclass(eq=False)
class Cell:
    place: dict

    def axes(self):
        return self.place


def packaged(name):
    path = Path(__file__).parents[1] / "conf" / "sweep" / f"{name}.yaml"
    return Sweep(**yaml.safe_load(path.read_text("utf-8")))


def grid(settings=None, **axes):
    """The places of a sweep's cells; `settings` maps full names to their values."""
    axes, places = axes | (settings or {}), []
    for values in itertools.product(*axes.values()):
        place = dict.fromkeys(AXES) | USUAL | dict(zip(axes, values, strict=True))
        name = place["algorithm"]
        place["gamma"] = (place["gamma"] or 1.4) if name == "PS" else None
        place = {k: v for k, v in place.items() if "." not in k or f".{name}." in k}
        place |= KNOWN_LAW if name == "FE" else {}
        places += [place] * (place not in places)
    return places


def first_order(place):
    n, seed = place["n"], place["seed"] or 0
    errors = {"objective": (1 + seed) / n, "err_l2": 1 / n**2, "err_h1": 1 / n}
    return errors | {"iterations": 10 + seed**2, "seconds": 0.25}


def written(folder, places, values=first_order, minimize=None, **sweep):
    """`values` gives a place's results, or nothing if it fails."""
    jobs, sweep = [Cell(place) for place in places], Sweep(**sweep)
    records = {
        job: Record(0, 1, values=own) if (own := values(job.place)) else Record(0, 1, error="no")
        for job in jobs
    }
    stem = sweep.table or "mine"
    config = SimpleNamespace(sweep=sweep)
    plan = SimpleNamespace(
        name=stem, table=stem, title=sweep.title or stem, config=config, jobs=jobs, trials=[]
    )
    plan.goal = Goal(minimize) if minimize else Goal()
    made = tabulate(plan, records)
    text, _ = write_tables(plan, made, folder)
    page = (folder / f"{stem}.md").read_text("utf-8")
    return SimpleNamespace(table=made.table, text=text, page=page, rows=rows_of(page))


def texts_of(page):
    """What a Markdown reader shows, by the tag around it. Any markup fails."""
    tokens = MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse(page)
    for opening, token in itertools.pairwise(tokens):
        if token.type == "inline":
            assert {child.type for child in token.children} <= {"text"}
            yield opening.tag, "".join(child.content for child in token.children)


def rows_of(page):
    texts = list(texts_of(page))
    head, body = ([text for tag, text in texts if tag == kind] for kind in ("th", "td"))
    assert len(set(head)) == len(head)
    starts = range(0, len(body), len(head))
    return [dict(zip(head, body[at : at + len(head)], strict=True)) for at in starts]
