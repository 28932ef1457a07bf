"""Finding or making an experiment, and making sure that it can take artifacts."""

import os
import re
import tempfile
from importlib.util import find_spec
from pathlib import Path

from mlflow.entities import Experiment
from mlflow.exceptions import MlflowException
from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository
from mlflow.utils.validation import MAX_EXPERIMENT_NAME_LENGTH

from ddflux.core.errors import InputError
from ddflux.core.folders import is_full_disk
from ddflux.core.messages import quote
from pipeline.sources.version import digest
from pipeline.track.address import without_passwords
from pipeline.track.connection import Connection
from pipeline.track.failures import TrackingError, missing_driver
from pipeline.track.moving import KIND, local_path
from pipeline.workspace import ARTIFACTS, make_ignored

# MLflow imports these only at the first upload, which may come after hours of work.
_DRIVERS = {
    **dict.fromkeys(("s3", "r2", "b2"), "boto3"),
    "gs": "google.cloud.storage",
    "wasbs": "azure.storage.blob",
    "abfss": "azure.storage.filedatalake",
    "sftp": "pysftp",
}
_OR = ", or give another experiment=NAME"
_LEAST_ROOM = 2**16  # bytes


def open_experiment(connection: Connection, name: str) -> str:
    """The id of the active experiment of this name."""
    if not name.strip() or len(name) > MAX_EXPERIMENT_NAME_LENGTH or not name.isprintable():
        raise InputError(
            f"experiment: {quote(name)} is no name for MLflow. Give one of 1 to "
            f"{MAX_EXPERIMENT_NAME_LENGTH} printable characters."
        )
    experiment = connection.ask(connection.client.get_experiment_by_name, name)
    if experiment is None or experiment.lifecycle_stage == "deleted":
        experiment = connection.ask(_make_or_restore, connection, name)
    location = experiment.artifact_location
    if (trouble := _trouble_with(location, connection.address.uri)) is not None:
        raise TrackingError(
            f"The experiment {quote(name)} keeps its artifacts at {without_passwords(location)}, "
            f"but {trouble[0]}. {trouble[1]}."
        )
    return str(experiment.experiment_id)


def _make_or_restore(connection: Connection, name: str) -> Experiment:
    client = connection.client
    if (found := client.get_experiment_by_name(name)) is not None:
        if found.lifecycle_stage == "deleted":  # its name stays taken
            client.restore_experiment(found.experiment_id)
        return found
    location = None
    if not connection.address.is_server:
        make_ignored(ARTIFACTS)
        folder = ARTIFACTS.resolve() / _folder_name(name)
        folder.mkdir(exist_ok=True)
        location = folder.as_uri()
    try:
        made = client.create_experiment(name, location, {KIND: "custom_model_development"})
    except MlflowException as error:
        is_taken = error.error_code == "RESOURCE_ALREADY_EXISTS"  # a sweep elsewhere was quicker
        if not is_taken or (found := client.get_experiment_by_name(name)) is None:
            raise
        return found
    return client.get_experiment(made)


def _folder_name(name: str) -> str:
    plain = re.sub(r"[^\w-]+", "_", name, flags=re.ASCII)[:60]
    return name if plain == name else f"{plain}-{digest(name)[:8]}"


def _trouble_with(location: str, store: str) -> tuple[str, str] | None:
    """A cause and a remedy. No bucket is contacted."""
    if (folder := local_path(location)) is not None:
        return _trouble_writing(folder)
    if (driver := _DRIVERS.get(location.partition(":")[0])) is not None:
        return None if _is_installed(driver) else missing_driver(driver)
    try:
        get_artifact_repository(location, tracking_uri=store)
    except MlflowException:
        return "they cannot be written there from here", (
            f"Set MLFLOW_TRACKING_URI to the server on which the experiment was made{_OR}"
        )
    return None


def _trouble_writing(folder: Path) -> tuple[str, str] | None:
    existing = next(each for each in (folder, *folder.parents) if os.path.lexists(each))
    try:
        with tempfile.TemporaryFile(dir=existing) as probe:
            probe.write(bytes(_LEAST_ROOM))
    except OSError as error:
        if is_full_disk(error):
            return f"the disk is full ({error.strerror})", "Free some space"
        return f"{existing} cannot be written ({error.strerror})", f"Check its permissions{_OR}"
    return None


def _is_installed(module: str) -> bool:
    try:
        return find_spec(module) is not None
    except ModuleNotFoundError:  # not even the package above it is
        return False
