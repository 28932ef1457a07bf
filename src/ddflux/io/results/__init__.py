"""The files of a result, other than its report."""
