"""What counts as agreement. docs/paper.md gives the reasons."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

EXACT, RANDOM, MEDIAN = "exact", "random", "median"
# Of a table's random figures. All the others must hold.
LEAST_PERCENT_INSIDE = 98


@dataclass(frozen=True)
class Rule:
    text: str
    holds: Callable[[float, float], bool]  # of ours and the paper's
    kind: str = EXACT


PRINTED_DIGITS = Rule("every printed digit", lambda ours, paper: f"{ours:.3e}" == f"{paper:.3e}")
SAME_COUNT = Rule("the same count", lambda ours, paper: ours == paper)
SAME_RATE = Rule("within 0.001", lambda ours, paper: abs(ours - paper) <= 0.001)


def within(percent: int, kind: str = RANDOM) -> Rule:
    return Rule(
        f"within {percent} %", lambda ours, paper: abs(ours / paper - 1) <= percent / 100, kind
    )


def factor(most: int) -> Rule:
    return Rule(
        f"within a factor of {most}", lambda ours, paper: 1 / most <= ours / paper <= most, RANDOM
    )


def at_most(limit: float) -> Rule:
    return Rule(f"at most {limit:.4e}", lambda ours, _: ours <= limit)


MEDIANS = {
    "objective": within(2, MEDIAN),
    "err_h1": within(1, MEDIAN),
    "err_l2": within(15, MEDIAN),
}
_LOCAL_SEARCH = {"LS-PS": at_most(1.2478e-02), "LS-exact": at_most(1.249e-02)}


def rule_for(table: str, row: Mapping[str, Any], quantity: str) -> Rule | None:
    """The rule for one figure of the paper, or none if the figure is only reported."""
    if table == "table4_eoc":
        algorithm, measure = quantity.split("_", 1)
        if algorithm == "fe":
            return SAME_RATE if "eoc" in measure else PRINTED_DIGITS
        return _random(algorithm.upper(), row["n"], measure)
    algorithm = row.get("algorithm", "PS")
    if algorithm in _LOCAL_SEARCH:
        return _LOCAL_SEARCH[algorithm] if quantity == "objective" else None
    if row["law"] == "fourier":
        return SAME_COUNT if quantity == "iterations" else PRINTED_DIGITS
    return None if row.get("gamma", 0) > 2 else _random(algorithm, row["n"], quantity)


def _random(algorithm: str, n: int, quantity: str) -> Rule | None:
    is_erratic = algorithm.startswith("DR")
    if quantity == "err_l2":
        return factor(8 if is_erratic else 3)
    if quantity in ("objective", "err_h1"):
        return within(25 if is_erratic and n > 50 else 10)
    return None
