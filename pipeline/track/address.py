"""Where MLflow's store is: the embedded database, or whatever MLFLOW_TRACKING_URI names."""

import os
import re
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from sqlalchemy import make_url
from sqlalchemy.exc import ArgumentError

from pipeline.workspace import DATABASE

UI_PORT = 5000


class Address:
    def __init__(self) -> None:
        given = os.environ.get("MLFLOW_TRACKING_URI", "").strip()
        self.is_embedded = not given
        self.uri = given or sqlite_uri(DATABASE)
        self.scheme = re.split(r"[+:]", self.uri)[0].lower()
        self.is_server = self.scheme in ("http", "https")
        self.file: Path | None = None  # of an SQLite database
        with suppress(ArgumentError, ValueError):
            url = make_url(self.uri)
            if self.scheme == "sqlite" and url.database not in (None, "", ":memory:"):
                self.file = Path(str(url.database).removeprefix("file:")).resolve()
                if not url.query:  # MLflow keeps a connection for each URI, even after a chdir
                    self.uri = sqlite_uri(self.file)
        self.public_uri = without_passwords(self.uri)

    def page(self, experiment: str, run: str | None = None, port: int = UI_PORT) -> str:
        """The link to an experiment's runs, or to one run's artifacts."""
        site = self.public_uri.rstrip("/") if self.is_server else f"http://127.0.0.1:{port}"
        page = "runs" if run is None else f"runs/{run}/artifacts"
        return f"{site}/#/experiments/{experiment}/{page}?workflowType=machine_learning"


def sqlite_uri(file: Path) -> str:
    return f"sqlite:///{str(file.resolve()).replace('%', quote('%')).replace('?', quote('?'))}"


def without_passwords(text: str) -> str:
    text = re.sub(r"(?<=://)[^/\s]\S*@", "", text)
    return re.sub(r"(?i)\b(password|pwd)=[^&;\s]*", r"\1=...", text)
