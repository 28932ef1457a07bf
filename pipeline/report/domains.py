"""The rate of the H¹ error on each domain, against the one that theory gives."""

import pandas as pd

from pipeline.aggregate.headings import heading
from pipeline.report.content import Finding, judged

# The re-entrant corner of the L-shape has the angle 3π/2, so u is no smoother than r^(2/3).
EXPECTED = {"square": (1, "is 1"), "cube": (1, "is 1"), "lshape": (2 / 3, "tends to 2/3")}
NAMES = {"lshape": "L-shape"}
TOLERANCE = 0.1
KNOWN_LAW = "fe_eoc_h1"


def domain_rates(table: pd.DataFrame, algorithms: list[str]) -> list[Finding]:
    """Only the known law is judged: the others' errors level off at that of their samples."""
    findings = []
    columns = [column for column in table.columns if column.endswith("_eoc_h1")]
    for domain, own in table.groupby("domain", sort=False) if "domain" in table else ():
        rates = own.groupby("n")[columns].mean()
        if KNOWN_LAW not in rates or (known := rates[KNOWN_LAW].dropna()).empty:
            continue
        steps = ", ".join(f"{rate:.3f} at N = {n}" for n, rate in known.items())
        last = rates.loc[known.index[-1]].drop(KNOWN_LAW).dropna()
        others = ", ".join(f"{heading(c, algorithms)[0]} {rate:.3f}" for c, rate in last.items())
        evidence = f"With the law known: {steps}."
        evidence += f" From samples, on the last mesh: {others}." * bool(others)
        claim = f"On the {NAMES.get(domain, domain)}, the rate of the H¹ error"
        if domain in EXPECTED:
            rate, words = EXPECTED[domain]
            is_met = abs(known.iloc[-1] - rate) <= TOLERANCE
            findings.append(judged(f"{claim} {words} (within {TOLERANCE})", is_met, evidence))
        else:
            findings.append(Finding(claim, "reported", evidence))
    return findings
