"""Running jobs on their samples, in this process or on a Dask cluster, and keeping the records."""
