"""What a report is made of, whatever its format."""

from dataclasses import dataclass, field

import pandas as pd
from matplotlib.figure import Figure

from pipeline.aggregate.sheet import Sheet


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    figure: Figure

    @property
    def path(self) -> str:
        return f"figures/{self.name}.png"


@dataclass(frozen=True)
class Finding:
    claim: str
    verdict: str
    evidence: str


@dataclass(frozen=True)
class Table:
    stem: str
    title: str
    sheet: Sheet
    is_folded: bool = False  # however short it is
    has_files: bool = True  # older folders have a comparison as CSV alone


@dataclass(frozen=True)
class Plot:
    """A picture that a sweep drew of itself."""

    path: str
    caption: str
    png: bytes


@dataclass(frozen=True)
class Section:
    title: str
    introduction: str
    findings: list[Finding] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)


def judged(claim: str, is_met: bool, evidence: str) -> Finding:
    return Finding(claim, "met" if is_met else "MISSED", evidence)


def rows(table: pd.DataFrame, **axes: object) -> pd.DataFrame:
    """The rows at these axes' values; a list stands for any of its values."""
    for axis, value in axes.items():
        table = table[table[axis].isin(value if isinstance(value, list) else [value])]
    return table


PAPER_SOLVERS = ["PG", "PS", "DR1", "DR2"]
PAPER_SETTING = {"law": "nonlinear", "outliers": 0, "element": "RT0xP1"}
DATA_AXES = ["n", "samples", "noise", "seed"]
