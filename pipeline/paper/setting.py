"""Whether a row was computed as in the paper: on the square, with the library's own settings."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import pandas as pd

from ddflux.core.registry import default_settings
from ddflux.laws.base import law_classes
from ddflux.solvers.base import solver_classes


def is_papers(row: Mapping[str, Any], algorithm: str, any_gamma: bool = False) -> bool:
    """Older tables have no `domain`, and are on the square."""
    if row.get("domain", "square") != "square":
        return False
    owners = {"algorithms": str(algorithm), "laws": str(row.get("law")), "domains": "square"}
    for group, name in owners.items():
        prefix, usual = f"{group}.{name}.", _defaults(group, name)
        given = {key.removeprefix(prefix): v for key, v in row.items() if key.startswith(prefix)}
        if "gamma" in usual and not pd.isna(row.get("gamma")):
            given["gamma"] = row["gamma"]
        for key, value in given.items():
            is_usual = key in usual and usual[key] == (None if pd.isna(value) else value)
            if not is_usual and not (key == "gamma" and any_gamma):
                return False
    return True


def papers_rows(table: pd.DataFrame, any_gamma: bool = False) -> pd.DataFrame:
    rows = table.to_dict("records")
    return table[[is_papers(row, row.get("algorithm", ""), any_gamma) for row in rows]]


@cache
def _defaults(group: str, name: str) -> dict[str, Any]:
    classes: Mapping[str, type] = solver_classes() if group == "algorithms" else law_classes()
    return default_settings(classes[name]) if group != "domains" and name in classes else {}
