"""Files: readers that build a problem from them, and writers of a solution and its report."""
