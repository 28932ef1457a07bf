"""The section on benchmarks with known answers."""

import pandas as pd

from pipeline.aggregate.validation import missed, verdict
from pipeline.report.content import Finding, Section, Table, judged


def section(table: pd.DataFrame, shown: Table) -> Section:
    return Section(
        "Benchmarks with known answers",
        "Each is posed and solved as a user would, and compared with a published or exact answer.",
        [_finding(checks) for _, checks in table.groupby("benchmark", sort=False)],
        tables=[shown],
    )


def _finding(checks: pd.DataFrame) -> Finding:
    worst = ((checks["value"] - checks["reference"]).abs() / checks["tolerance"]).max()
    first = checks.iloc[0]
    evidence = f"{verdict(checks)} The largest error is {worst:.0%} of its target."
    claim = f"{first['title']}. {first['source']}."
    return judged(claim, missed(checks).empty, evidence.replace("%", " %"))
