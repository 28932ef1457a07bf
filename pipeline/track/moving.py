"""MLflow stores where artifacts are as absolute paths, so a folder that moves must correct them."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from mlflow.utils.file_utils import local_file_uri_to_path

from ddflux.core.files import replacing
from pipeline.workspace import ARTIFACTS, make_ignored

KIND = "mlflow.experimentKind"  # a tag of every experiment that a sweep has made
_DEFAULT_EXPERIMENT = 0


def follow_folder(database: Path) -> None:
    """Point all that was in this folder's mlruns/, wherever the folder was then, to it again."""
    with closing(sqlite3.connect(database, timeout=20)) as store:
        rows = store.execute("SELECT experiment_id, artifact_location FROM experiments")
        elsewhere = {
            experiment: folder
            for experiment, location in rows.fetchall()
            if (folder := local_path(location or "")) is not None
            and folder.parent.name == ARTIFACTS.name
            and folder.parent.resolve() != ARTIFACTS.resolve()
        }
        homes = _earlier_homes(store, elsewhere)
        if not database.is_relative_to(Path.cwd()):  # other folders may be using it too
            homes = {home for home in homes if not home.exists()}
        moved = {e: folder for e, folder in elsewhere.items() if folder.parent in homes}
        runs = [row for e, folder in moved.items() for row in _fetched_runs(store, e, folder)]
        with store:
            store.executemany("UPDATE runs SET artifact_uri = ? WHERE run_uuid = ?", runs)
            store.executemany(
                "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?",
                [(_here(folder).as_uri(), e) for e, folder in moved.items()],
            )


def local_path(location: str) -> Path | None:
    if location.startswith("file:"):
        return Path(local_file_uri_to_path(location))
    return Path(location) if Path(location).is_absolute() else None


def _earlier_homes(store: sqlite3.Connection, elsewhere: dict[int, Path]) -> set[Path]:
    """A place that the user chose may be called mlruns too, so the name alone proves nothing."""
    tagged = store.execute("SELECT experiment_id FROM experiment_tags WHERE key = ?", [KIND])
    ours = {experiment for (experiment,) in tagged}
    # MLflow puts its default experiment into the folder in which the store is made.
    birthplace = elsewhere.get(_DEFAULT_EXPERIMENT, Path()).parent
    return {
        folder.parent
        for experiment, folder in elsewhere.items()
        if (experiment in ours and (folder.parent == birthplace or _here(folder).is_dir()))
        or any((_here(folder) / run).is_dir() for run, _ in _runs(store, experiment))
    }


def _fetched_runs(store: sqlite3.Connection, experiment: int, old: Path) -> list[tuple[str, str]]:
    """Each run's new URI and its id, once any files that were left behind are copied here."""
    rows = []
    for run, location in _runs(store, experiment):
        if (source := local_path(location)) is None or not source.is_relative_to(old):
            continue
        target = _here(old) / source.relative_to(old)
        for file in source.rglob("*"):
            if file.is_file() and not (copy := target / file.relative_to(source)).exists():
                make_ignored(ARTIFACTS)
                with replacing(copy) as draft:
                    shutil.copyfile(file, draft)
        rows.append((target.as_uri(), run))
    return rows


def _runs(store: sqlite3.Connection, experiment: int) -> list[tuple[str, str]]:
    query = "SELECT run_uuid, artifact_uri FROM runs WHERE experiment_id = ?"
    return store.execute(query, [experiment]).fetchall()


def _here(folder: Path) -> Path:
    return ARTIFACTS.resolve() / folder.name
