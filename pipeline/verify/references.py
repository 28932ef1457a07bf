"""The earlier tables that a sweep is compared with."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ddflux.core.errors import InputError
from pipeline.config.plan import Plan


class Reference(NamedTuple):
    path: Path
    table: pd.DataFrame


def own_reference(plan: Plan) -> Reference:
    path = plan.reference / f"{plan.table}.csv"
    if not path.is_file():
        raise InputError(
            f"There is no {path} to compare with. Name the folder that holds the table, with "
            "reference=FOLDER."
        )
    if plan.output(may_replace=False).resolve() == plan.reference.resolve():
        raise InputError(f"stage=verify would replace {path}. Give another folder as `output`.")
    return _read(path)


def references(plan: Plan) -> list[Reference]:
    """The folder's tables, with the sweep's own first. One that cannot be read is passed over."""
    if plan.config.reference and not plan.reference.is_dir():
        raise InputError(f"reference is {plan.reference}, which is not a folder. Check its path.")
    found = []
    for path in sorted(plan.reference.glob("[!.]*.csv"), key=lambda p: (p.stem != plan.table, p)):
        is_table = path.with_suffix(".tex").exists() and not path.stem.endswith("_comparison")
        if is_table or path.stem == plan.table:
            with suppress(InputError):
                found.append(_read(path))
    return found


def _read(path: Path) -> Reference:
    try:
        return Reference(path, as_text(path))
    except (ValueError, OSError) as error:
        raise InputError(f"{path} cannot be read as a table ({error}). Restore it.") from None


def as_text(source: object) -> pd.DataFrame:
    return pd.read_csv(source, dtype=str, keep_default_na=False, encoding="utf-8-sig").fillna("")
