"""A saved view of MLflow's list of runs, which by itself shows no metric and no parameter."""

import json
import time

from mlflow.entities import Run

from pipeline.jobs.axes import axis_columns
from pipeline.track.address import UI_PORT
from pipeline.track.connection import Connection

VIEW = "results"
VIEW_TAG = f"mlflow.sharedViewState.{VIEW}"
# How the names of the results that are shown begin, in their order.
_RESULTS = ("objective", "err_h1", "err_l2", "distance", "probes.", "inflow.", "err_")
_COSTS = ("iterations", "seconds")
_MOST_RUNS, _MOST_COLUMNS = 300, 12  # runs that are looked at, and columns of each kind


def save_view(connection: Connection, experiment: str) -> None:
    client = connection.client
    runs = connection.ask(client.search_runs, [experiment], max_results=_MOST_RUNS)
    columns = [f"metrics.`{key}`" for key in _results(runs)]
    columns += [f"params.`{key}`" for key in _varying_axes(runs)]
    state = json.dumps({"selectedColumns": columns, "columnOrder": columns}, ensure_ascii=False)
    view = {"name": "Results", "createdAt": round(1000 * time.time()), "state": state}
    connection.ask(
        client.set_experiment_tag, experiment, VIEW_TAG, json.dumps(view, ensure_ascii=False)
    )


def view_link(connection: Connection, experiment: str, port: int = UI_PORT) -> str:
    return f"{connection.address.page(experiment, port=port)}&viewStateShareKey={VIEW}"


def _results(runs: list[Run]) -> list[str]:
    keys = sorted({key for run in runs for key in run.data.metrics})
    known = dict.fromkeys(key for start in _RESULTS for key in keys if key.startswith(start))
    results = list(known) or [key for key in keys if key not in _COSTS]
    return results[:_MOST_COLUMNS] + [key for key in _COSTS if key in keys]


def _varying_axes(runs: list[Run]) -> list[str]:
    axes = axis_columns(sorted({key for run in runs for key in run.data.params}))
    varying = [axis for axis in axes if len({run.data.params.get(axis) for run in runs}) > 1]
    return varying[:_MOST_COLUMNS]
