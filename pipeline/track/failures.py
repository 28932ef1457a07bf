"""What went wrong with MLflow's store, and what to do about it."""

import re
import textwrap

from mlflow.exceptions import RestException
from requests import HTTPError

from ddflux.core.errors import DdfluxError
from ddflux.core.folders import is_full_disk
from pipeline.track.address import Address, without_passwords

# The packages that hold the modules which SQLAlchemy and MLflow import on need.
_PACKAGES = {
    "psycopg": "psycopg[binary]",
    "psycopg2": "psycopg2-binary",
    "MySQLdb": "mysqlclient",
    "mysql": "mysql-connector-python",
    "google.cloud.storage": "google-cloud-storage",
    "azure.storage.blob": "azure-storage-blob azure-identity",
    "azure.storage.filedatalake": "azure-storage-file-datalake azure-identity",
}
_BUSY = (408, 429, 500, 502, 503, 504)
_NO_ANSWER = r"API request to .* failed with (timeout )?exception"
_DAMAGE = r"not a database|malformed|no such (table|column)|table \S+ already exists"
_WRONG_URI = (
    r"unsupported URI|filesystem tracking backend|Invalid (SQLite URL|url|database engine)"
    r"|Could not parse|Can't load plugin"
)
_CHECK = "Check the server and MLFLOW_TRACKING_URI, or unset that to use mlflow.db"


class TrackingError(DdfluxError):
    """MLflow's store cannot be reached or written."""


class DeletedError(TrackingError):
    """Somebody deleted the run or the experiment that was being written to."""


def is_silence(error: Exception) -> bool:
    """Whether a server gave no answer. One whose certificate is refused has given its last."""
    is_refusal = "SSLError" in str(error) and "EOF" not in str(error)
    return bool(re.search(_NO_ANSWER, str(error))) and not is_refusal and _status(error) is None


def is_busy(error: Exception) -> bool:
    """Whether a server answered that it cannot serve just now."""
    return _status(error) in _BUSY


def explained(error: Exception, address: Address) -> TrackingError:
    is_deleted = re.search(r"must be in (the )?'active'", str(error))
    cause, remedy = _cause_and_remedy(error, address)
    return (DeletedError if is_deleted else TrackingError)(
        f"MLflow's store at {address.public_uri} failed: {cause}. {remedy}. "
        "Finished cells are kept, and the same command logs them."
    )


def missing_driver(module: str) -> tuple[str, str]:
    packages = _PACKAGES.get(module, module.partition(".")[0])
    words = (f"'{word}'" if "[" in word else word for word in packages.split())
    return f"its driver {module} is not installed", f"Run: pip install {' '.join(words)}"


def _cause_and_remedy(error: Exception, address: Address) -> tuple[str, str]:
    text = without_passwords(str(error).strip() or repr(error))
    drivers = re.findall(r"\(\w+\.[\w.]+\) (.+)", text)  # SQLAlchemy wraps the driver's own words
    said = textwrap.shorten([*drivers, *text.splitlines()][0], 400).rstrip(".")
    if isinstance(error, ModuleNotFoundError) and error.name:
        return missing_driver(error.name)
    if (isinstance(error, OSError) and is_full_disk(error)) or "disk is full" in text:
        return f"the disk is full ({said})", "Free some space"
    if re.search(_WRONG_URI, text):
        return "that is no address of a store", (
            "Set MLFLOW_TRACKING_URI to http://HOST:PORT, https://HOST, sqlite:///FILE, "
            "postgresql://..., mysql://... or mssql://..., or unset it to use mlflow.db"
        )
    if (trouble := _server_trouble(error, text)) is not None:
        return trouble
    if "out-of-date database schema" in text:
        return "another version of MLflow wrote it", (
            "Use that version or, if it was older, make a copy of the database and run: "
            f"mlflow db upgrade {address.public_uri}"
        )
    if address.file is not None:
        if re.search(_DAMAGE, text):
            return said, f"The database is damaged: move {address.file} away"
        if "database is locked" in text:
            return said, "End the other program that is writing to it"
    if address.file is not None or isinstance(error, OSError):
        return said, "Check the permissions, and that the disk is not full"
    return said, _CHECK


def _server_trouble(error: Exception, text: str) -> tuple[str, str] | None:
    if found := re.search(r"certificate verify failed: ([^(]*)|TLS CA certificate bundle.*", text):
        return f"its certificate is not accepted ({(found[1] or found[0]).strip(' .')})", (
            "Check the server's certificate, or set MLFLOW_TRACKING_SERVER_CERT_PATH to the file "
            "of the authority that signed it"
        )
    if is_silence(error):
        return "it does not answer", _CHECK
    if "SSLError" in text:
        reason = "".join(re.findall(r"\[SSL[^]]*\] ([^(]*)", text)[:1]).strip() or "SSLError"
        return f"no TLS connection was made ({reason})", (
            "Check that it serves https, and whether it needs MLFLOW_TRACKING_CLIENT_CERT_PATH"
        )
    if (status := _status(error)) in (401, 403):
        return f"it refuses access ({status})", (
            "Check MLFLOW_TRACKING_USERNAME and MLFLOW_TRACKING_PASSWORD, or MLFLOW_TRACKING_TOKEN"
        )
    if status in _BUSY:
        return f"it keeps answering with the error {status}", "See the server's log"
    return None


def _status(error: Exception) -> int | None:
    """The HTTP status of a server's answer, which MLflow reports in four ways."""
    if isinstance(error, HTTPError) and error.response is not None:
        return error.response.status_code
    if found := re.search(r"too many (\d+) error responses|error code (\d+) != ", str(error)):
        return int(found[1] or found[2])
    if isinstance(error, RestException):
        return int(error.get_http_status_code())
    return None
