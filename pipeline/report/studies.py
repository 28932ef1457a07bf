"""What the paper proposes or proves, but does not compute: figures and findings."""

import pandas as pd

from pipeline.figures.drawing import panels
from pipeline.figures.labels import LABELS
from pipeline.figures.symbols import variants
from pipeline.report.content import Finding, Picture, judged, rows
from pipeline.report.drawing import curve, log_log, look_of, shared_legend, slope

Study = tuple[list[Finding], list[Picture]]


def elements(table: pd.DataFrame) -> Study:
    figure, three = panels(3, height=3.7)
    pairs = list(table.groupby("element", sort=False))
    for axes, error in zip(three, ("err_h1", "err_l2", "err_div"), strict=True):
        for (name, own), look in zip(pairs, variants(look_of(table), len(pairs)), strict=True):
            curve(axes, own, "n", error, look, name.replace("x", " × "))
        log_log(axes, table["n"], LABELS["n"], "")
        axes.set_title(LABELS[error])
    shared_legend(figure, three[0])
    errors = table.pivot_table("err_h1", "n", "element", sort=False).sort_index()
    falls = errors.iloc[0] / errors.iloc[-1]
    finding = judged(
        f"Each pair's H¹ error at least halves from N = {errors.index[0]} to {errors.index[-1]}",
        bool((falls >= 2).all()),
        "It is divided by " + ", ".join(f"{fall:.1f} ({name})" for name, fall in falls.items()),
    )
    caption = (
        "PS with each pair of elements. The three pairs with P1 have nearly the same errors in u. "
        "Data that is constant on cells holds the H¹ error of RT1 × P2 to first order."
    )
    return [finding], [Picture("elements", caption, figure)]


def conformity(table: pd.DataFrame) -> Study:
    figure, (axes,) = panels(1, height=4)
    spaces = table.groupby("space")
    for (space, own), look in zip(spaces, variants(look_of(table), len(spaces)), strict=True):
        curve(axes, own, "k", "distance", look, f"{space} flux")
    log_log(axes, table["k"], LABELS["k"], LABELS["distance"])
    axes.legend()
    k = table["k"].max()
    last = rows(table, k=k).set_index("space")["distance"]
    finding = judged(
        "Only a conforming flux approaches the true equilibrium set",
        last["conforming"] < 0.05 and abs(last["nonconforming"] - 1) < 0.01,
        f"At k = {k} the distances are {last['conforming']:.1e} and {last['nonconforming']:.4f}.",
    )
    return [finding], [
        Picture("conformity", "The paper's counterexample in one dimension.", figure)
    ]


def convergence(table: pd.DataFrame) -> Study:
    figure, (axes,) = panels(1, height=4.8)
    measures = ("hausdorff", "objective", "err_h1")
    rates = {measure: slope(table, "n", measure) for measure in measures}
    for measure, look in zip(measures, variants(look_of(table), len(measures)), strict=True):
        curve(axes, table, "n", measure, look, f"{LABELS[measure]}, rate {rates[measure]:.2f}")
    log_log(axes, table["n"], f"{LABELS['n']}, and the number of samples", "value")
    samples = table.groupby("n")["samples"].max()
    axes.set_xticks(samples.index, [f"{n}\n{count:,}" for n, count in samples.items()])
    axes.legend()
    finding = judged(
        "With mesh and data refined together, objective and error fall at each step",
        bool((table.groupby("n")[list(measures)].mean().diff().iloc[1:] < 0).all(axis=None)),
        "Rates in h: " + ", ".join(f"{LABELS[m]} {rate:.2f}" for m, rate in rates.items()),
    )
    caption = "The paper's main theorem: the solutions converge as the samples approach the law."
    return [finding], [Picture("convergence", caption, figure)]


def local_search(table: pd.DataFrame) -> Study:
    by_name = table.groupby("algorithm").mean(numeric_only=True)
    findings = []
    for name in {"LS-PS", "LS-exact"} & set(by_name.index):
        plain = by_name.loc[name]
        findings.append(
            judged(
                f"{name} improves on its start",
                plain["objective"] < plain["start_objective"],
                f"From {plain['start_objective']:.5e} to {plain['objective']:.5e}.",
            )
        )
        for variant in {f"{name}-screened", f"{name}-patches"} & set(by_name.index):
            own = by_name.loc[variant]
            evidence = (
                f"{own['exact_evaluations'] / plain['exact_evaluations']:.1%} of the exact "
                f"evaluations, {own['seconds'] / plain['seconds']:.0%} of the time, and an "
                f"objective that differs by {own['objective'] / plain['objective'] - 1:+.3%}."
            )
            findings.append(Finding(f"{variant}, against {name}", "reported", evidence))
    return sorted(findings, key=lambda finding: finding.claim), []
