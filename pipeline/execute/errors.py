"""What stops a sweep on a cluster."""

from ddflux.core.errors import DdfluxError

SCHEDULER_GONE = (
    "The Dask scheduler has gone away. Finished cells are kept: start it again, and the same "
    "command goes on."
)


class ClusterError(DdfluxError):
    """The cluster cannot be reached, or cannot run this code."""
