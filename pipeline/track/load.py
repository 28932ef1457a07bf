"""An experiment's runs as a table, with the columns of the sweep's own."""

import math
import re
import sys
from itertools import islice
from typing import Any

import pandas as pd
from mlflow.entities import Run

from ddflux.core.errors import InputError
from ddflux.core.messages import unknown
from pipeline.jobs.axes import AXES, axis_columns
from pipeline.track.connection import PAGE_SIZE, Connection
from pipeline.track.identity import sweep_tag, sweep_tags
from pipeline.track.texts import original


def load_runs(experiment: str) -> pd.DataFrame:
    """A row for each active run of the experiment, or else of the sweep, that has this name.

    The columns are the axes, the results, the settings, and where each run came from.
    """
    runs = _find(Connection(is_reading=True), experiment)
    runs.sort(key=lambda run: (run.info.start_time, run.info.run_id))
    params = [{k: _parsed(v) for k, v in _named(run, run.data.params).items()} for run in runs]
    results = [_results(run) for run in runs]
    rows = [
        _named(run, _public_tags(run)) | result | param | _facts(run)
        for run, param, result in zip(runs, params, results, strict=True)
    ]
    settings = sorted({name for each in params for name in each})
    axes = [*(AXES if "n" in settings else ()), *axis_columns(settings)]
    first = [*axes, *sorted({name for each in results for name in each}), "status", "run_id"]
    names = dict.fromkeys([*first, *settings, *sorted({name for row in rows for name in row})])
    return pd.DataFrame({name: _column([row.get(name) for row in rows]) for name in names})


def _find(connection: Connection, name: str) -> list[Run]:
    experiments = {each.name: each.experiment_id for each in connection.experiments()}
    if name in experiments:
        return list(connection.runs([experiments[name]]))
    everywhere = list(experiments.values())
    conditions = [f"tags.`{sweep_tag(name)}` != ''"]
    if "'" not in name and "\\" not in name:  # older runs have only this tag; MLflow has no escapes
        conditions.append(f"tags.sweep = '{name}'")
    found = {run.info.run_id: run for c in conditions for run in connection.runs(everywhere, c)}
    if not found:
        latest = islice(connection.runs(everywhere), PAGE_SIZE)
        known = {*experiments, *(sweep for run in latest for sweep in sweep_tags(run).values())}
        raise InputError(unknown("experiment or sweep", name, sorted(known - {"Default"})))
    return list(found.values())


def _named(run: Run, values: dict[str, Any]) -> dict[str, Any]:
    tags = run.data.tags
    return {
        original(key, tags): original(value, tags) if isinstance(value, str) else value
        for key, value in values.items()
    }


def _results(run: Run) -> dict[str, float]:
    """A solver's note may be named like an axis. Its column is then `final_NAME`."""
    named = _named(run, run.data.metrics)
    return {name: _number(name, value) for name, value in named.items() if name not in AXES}


def _public_tags(run: Run) -> dict[str, str]:
    return {k: v for k, v in run.data.tags.items() if not k.startswith(("mlflow.", "ddflux."))}


def _facts(run: Run) -> dict[str, Any]:
    return {
        "status": run.info.status.lower(),
        "run_id": run.info.run_id,
        "run_name": run.info.run_name,
        "user": run.data.tags.get("mlflow.user"),
        "started": pd.Timestamp(run.info.start_time, unit="ms", tz="UTC"),
    }


def _parsed(text: str) -> Any:
    """MLflow keeps parameters as text. Only what Python prints for a number was one: not 007."""
    if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text):
        return int(text)
    try:
        return float(text) if repr(float(text)) == text else text
    except ValueError:
        return {"True": True, "False": False}.get(text, text)


def _number(name: str, value: float) -> float:
    if abs(value) == sys.float_info.max:  # how MLflow's databases store infinity
        return math.copysign(math.inf, value)
    return int(value) if name == "iterations" and value.is_integer() else value


def _column(values: list[Any]) -> pd.Series:
    kinds = {type(value) for value in values if value is not None}
    return pd.Series(values, dtype="Int64" if kinds == {int} else None if kinds else float)
