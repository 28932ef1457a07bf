"""Figures of Tables 2 and 3."""

import pandas as pd

from pipeline.figures.drawing import panels
from pipeline.figures.labels import LABELS, fitted
from pipeline.figures.scales import scale
from pipeline.figures.symbols import solver_look, solver_looks, unjoined, variants
from pipeline.paper.comparison import compare, paper_table
from pipeline.report.content import PAPER_SETTING, PAPER_SOLVERS, Picture, rows
from pipeline.report.drawing import curve, log_log, look_of, shared_legend, slope


def step_size(table: pd.DataFrame, seeds: pd.DataFrame | None) -> Picture:
    laws = list(table["law"].unique())
    figure, each = panels(len(laws), height=4.4)
    for axes, law in zip(each, laws, strict=True):
        curve(axes, rows(table, law=law), "gamma", "objective", look_of(table), "ours")
        printed = paper_table("table2_stepsize")
        assert printed is not None
        printed = rows(printed, law=law)
        axes.plot(printed["gamma"], printed["objective"], "k.", label="the paper")
        if seeds is not None and len(own := rows(seeds, law=law)):
            by_gamma = own.groupby("gamma")["objective"]
            mean, spread = by_gamma.mean(), by_gamma.std()
            label = f"mean ± deviation,\n{own['seed'].nunique()} other seeds"
            axes.fill_between(mean.index, mean - spread, mean + spread, color="0.82", label=label)
        axes.set(title=fitted(f"{law} law", 30), xlabel=LABELS["gamma"], ylabel="objective")
        axes.legend()
    return Picture(
        "stepsize", "The objective that PS ends on, against its first step size.", figure
    )


def against_the_paper(table: pd.DataFrame) -> Picture | None:
    figures = compare("table3_nonlinear", table).figures
    if figures.empty:
        return None
    figure, three = panels(3, height=3.4)
    for axes, quantity in zip(three, ("objective", "err_h1", "err_l2"), strict=True):
        own = rows(figures, quantity=quantity)
        ends = [own["paper"].min() / 1.3, own["paper"].max() * 1.3]
        axes.plot(ends, ends, color="0.5", linewidth=1, label="equal")
        for name in PAPER_SOLVERS:
            jobs = rows(own, algorithm=name)
            axes.plot(jobs["paper"], jobs["ours"], label=name, **unjoined(solver_look(name)))
        axes.set(title=LABELS[quantity], xlabel="the paper", ylabel="ours")
        scale(axes, "x", [*ends, *own["ours"]], log_from=1)
        scale(axes, "y", [*ends, *own["ours"]], log_from=1)
    shared_legend(figure, three[0])
    count = len(rows(figures, quantity="objective"))
    caption = f"Table 3's {count} cells, ours against the paper's, each on its own random samples."
    return Picture("agreement", caption, figure)


def mesh_size(table: pd.DataFrame, eoc: pd.DataFrame | None) -> Picture | None:
    table = rows(table, **PAPER_SETTING)
    if table["n"].nunique() < 2:
        return None
    samples, noise = table["samples"].max(), table["noise"].min()
    best = rows(table, samples=samples, noise=noise)
    figure, both = panels(2, height=6.8)
    looks = solver_looks(best["algorithm"]) | {"known law": solver_look("FE")}
    for axes, error in zip(both, ("err_l2", "err_h1"), strict=True):
        series = [(name, own, error) for name, own in best.groupby("algorithm", sort=False)]
        if eoc is not None:
            series.append(("known law", eoc, f"fe_{error}"))
        for name, own, column in series:
            label = f"{name}, slope {slope(own, 'n', column):.2f}"
            curve(axes, own, "n", column, looks[name], label)
        log_log(axes, best["n"], LABELS["n"], LABELS[error])
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.22))
    caption = f"Error against mesh size h = √2/N, with {samples:,} samples and noise {noise:g}."
    return Picture("mesh_size", caption, figure)


def samples_and_noise(table: pd.DataFrame) -> Picture | None:
    own = rows(table, algorithm="PS", n=table["n"].max(), **PAPER_SETTING)
    if own.empty:
        return None
    figure, three = panels(3, height=3.4)
    for axes, measure in zip(three, ("objective", "err_h1", "err_l2"), strict=True):
        levels = own.groupby("noise")
        for (noise, level), look in zip(levels, variants(look_of(own), len(levels)), strict=True):
            curve(axes, level, "samples", measure, look, f"noise {noise:g}")
        log_log(axes, own["samples"], "samples", "")
        axes.set_title(LABELS[measure])
    shared_legend(figure, three[0])
    return Picture(
        "samples_noise", f"PS against samples and noise, at N = {own['n'].max()}.", figure
    )
