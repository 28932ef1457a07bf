"""Running a sweep from Python."""

from pathlib import Path
from typing import Any

import pandas as pd

from ddflux.core.errors import DdfluxError, InputError
from pipeline.config.arguments import parse_arguments
from pipeline.config.overrides import arguments_for
from pipeline.config.plan import make_plan
from pipeline.sweep.stage import run_plan


def run_sweep(
    name: str, /, *overrides: str, config_dir: str | Path | None = None, **keys: Any
) -> pd.DataFrame:
    """Run a sweep as `python -m pipeline +sweep=NAME` does, and return the table of its CSV file.

    `keys` are the command line's, with Python values, and mappings for those with dots:
    `algorithms={"PS": {"cut": [0.8, 0.9]}}`. `overrides` are typed as on the command line.
    A failed cell is a row with the status `failed`. A failed verification raises `DdfluxError`.
    """
    words = [word for key, v in keys.items() if v is not None for word in arguments_for(key, v)]
    words += ["--config-dir", str(config_dir)] if config_dir else []
    request = parse_arguments([f"+sweep={name}", *overrides, *words])
    plan = make_plan(request.sweeps[0], request)
    if len(request.sweeps) > 1 or plan.config.stage in ("generate", "report"):
        raise InputError("run_sweep gives the table of one sweep. Use the command for this.")
    finished = run_plan(plan)
    if finished.is_refuted:
        raise DdfluxError(finished.summary)
    finished.print(with_table=False)
    return finished.table
