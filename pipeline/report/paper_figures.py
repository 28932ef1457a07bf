"""Figures of Tables 2 and 3."""

import pandas as pd

from pipeline.paper.comparison import compare, paper_table
from pipeline.report.content import PAPER_SETTING, PAPER_SOLVERS, Picture, rows
from pipeline.report.drawing import LABELS, curve, log_log, look, panels, shared_legend, slope


def step_size(table: pd.DataFrame, seeds: pd.DataFrame | None) -> Picture:
    laws = list(table["law"].unique())
    figure, each = panels(len(laws))
    for axes, law in zip(each, laws, strict=True):
        curve(axes, rows(table, law=law), "gamma", "objective", 0, "ours")
        printed = paper_table("table2_stepsize")
        assert printed is not None
        printed = rows(printed, law=law)
        axes.plot(printed["gamma"], printed["objective"], "kx", label="the paper")
        if seeds is not None and len(own := rows(seeds, law=law)):
            by_gamma = own.groupby("gamma")["objective"]
            mean, spread = by_gamma.mean(), by_gamma.std()
            label = f"mean ± deviation, {own['seed'].nunique()} other seeds"
            axes.fill_between(mean.index, mean - spread, mean + spread, color="0.82", label=label)
        axes.set(title=f"{law} law", xlabel="first step size γ", ylabel="objective")
        axes.legend()
    return Picture(
        "stepsize", "The objective that PS ends on, against its first step size.", figure
    )


def against_the_paper(table: pd.DataFrame) -> Picture | None:
    figures = compare("table3_nonlinear", table).figures
    if figures.empty:
        return None
    figure, three = panels(3, height=3.6)
    for axes, quantity in zip(three, ("objective", "err_h1", "err_l2"), strict=True):
        own = rows(figures, quantity=quantity)
        ends = [own["paper"].min() / 1.3, own["paper"].max() * 1.3]
        axes.plot(ends, ends, color="0.5", linewidth=1, label="equal")
        for number, name in enumerate(PAPER_SOLVERS):
            jobs = rows(own, algorithm=name)
            axes.plot(jobs["paper"], jobs["ours"], label=name, **look(number, line=False))
        axes.set(xscale="log", yscale="log", title=LABELS[quantity])
        axes.set(xlabel="the paper", ylabel="ours")
        axes.tick_params(which="minor", labelbottom=False, labelleft=False)
        if ends[1] < 20 * ends[0]:
            ticks = [t for t in (0.01, 0.02, 0.04) if ends[0] < t < ends[1]]
            axes.set_xticks(ticks, map(str, ticks))
            axes.set_yticks(ticks, map(str, ticks))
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
    figure, both = panels(2, height=4)
    for axes, error in zip(both, ("err_l2", "err_h1"), strict=True):
        series = [(name, own, error) for name, own in best.groupby("algorithm", sort=False)]
        if eoc is not None:
            series.append(("known law", eoc, f"fe_{error}"))
        for number, (name, own, column) in enumerate(series):
            curve(axes, own, "n", column, number, f"{name}, slope {slope(own, 'n', column):.2f}")
        log_log(axes, best["n"], LABELS["n"], LABELS[error])
        axes.legend()
    caption = f"Error against mesh size h = √2/N, with {samples:,} samples and noise {noise:g}."
    return Picture("mesh_size", caption, figure)


def samples_and_noise(table: pd.DataFrame) -> Picture | None:
    own = rows(table, algorithm="PS", n=table["n"].max(), **PAPER_SETTING)
    if own.empty:
        return None
    figure, three = panels(3, height=3.6)
    for axes, measure in zip(three, ("objective", "err_h1", "err_l2"), strict=True):
        for number, (noise, level) in enumerate(own.groupby("noise")):
            curve(axes, level, "samples", measure, number, f"noise {noise:g}")
        log_log(axes, own["samples"], "samples", LABELS[measure])
        axes.tick_params(axis="x", labelsize=9)
    shared_legend(figure, three[0])
    return Picture(
        "samples_noise", f"PS against samples and noise, at N = {own['n'].max()}.", figure
    )
