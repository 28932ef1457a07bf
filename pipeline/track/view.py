"""A saved view of MLflow's list of runs, which by itself shows no metric and no parameter."""

import json
import time
from contextlib import suppress

from mlflow.entities import Experiment, Run

from pipeline.jobs.axes import READINGS, axis_columns
from pipeline.track.address import UI_PORT
from pipeline.track.connection import Connection
from pipeline.track.failures import TrackingError
from pipeline.track.metrics import milliseconds

VIEW = "results"
VIEW_TAG = f"mlflow.sharedViewState.{VIEW}"
# How the names of the results that are shown begin, in their order.
_RESULTS = ("objective", "err_h1", "err_l2", "distance", *READINGS, "err_")
_COSTS = ("iterations", "seconds")
_MOST_RUNS = 300  # that are looked at
_MOST_COLUMNS = 10  # of results, and of axes: with the longest names, they still fit in a tag


def save_view(connection: Connection, experiment: str) -> None:
    client = connection.client
    runs = connection.ask(client.search_runs, [experiment], max_results=_MOST_RUNS)
    widths = {f"metrics.`{key}`": _width(key, _has_exponent(runs, key)) for key in _results(runs)}
    widths |= {f"params.`{key}`": _width(key) for key in _varying_axes(runs)}
    columns = {"selectedColumns": list(widths), "columnOrder": list(widths), "columnWidths": widths}
    state = json.dumps(columns, ensure_ascii=False)
    view = {"name": "Results", "createdAt": milliseconds(time.time()), "state": state}
    connection.ask(
        client.set_experiment_tag, experiment, VIEW_TAG, json.dumps(view, ensure_ascii=False)
    )


def view_link(connection: Connection, experiment: str, port: int = UI_PORT) -> str:
    return f"{connection.address.page(experiment, port=port)}&viewStateShareKey={VIEW}"


def experiment_links(connection: Connection, port: int) -> dict[str, str]:
    """By the experiments' names."""
    return {
        each.name: view_link(connection, each.experiment_id, port)
        if _has_view(connection, each)
        else connection.address.page(each.experiment_id, port=port)
        for each in list(connection.experiments())
        if each.name != "Default" or VIEW_TAG in each.tags
    }


def _has_view(connection: Connection, experiment: Experiment) -> bool:
    """One is made if no sweep has ended with it, but not in a store that may be others' too."""
    if VIEW_TAG not in experiment.tags and connection.address.file is not None:
        with suppress(TrackingError):  # the store may be read-only
            save_view(connection, experiment.experiment_id)
            return True
    return VIEW_TAG in experiment.tags


def _width(key: str, shows_all_digits: bool = False) -> int:
    """In pixels."""
    return min(max(40 + 7 * len(key), 190 if shows_all_digits else 100), 300)


def _has_exponent(runs: list[Run], key: str) -> bool:
    """A narrow column would cut it off."""
    return any(0 < abs(run.data.metrics.get(key, 0)) < 1e-6 for run in runs)


def _results(runs: list[Run]) -> list[str]:
    keys = sorted({key for run in runs for key in run.data.metrics})
    known = dict.fromkeys(key for start in _RESULTS for key in keys if key.startswith(start))
    results = list(known) or [key for key in keys if key not in _COSTS]
    return results[:_MOST_COLUMNS] + [key for key in _COSTS if key in keys]


def _varying_axes(runs: list[Run]) -> list[str]:
    axes = axis_columns(sorted({key for run in runs for key in run.data.params}))
    varying = [axis for axis in axes if len({run.data.params.get(axis) for run in runs}) > 1]
    return varying[:_MOST_COLUMNS]
