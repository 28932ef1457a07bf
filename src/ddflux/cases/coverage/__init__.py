"""Whether the measurements cover the states that a solution needs, and what to measure if not."""
