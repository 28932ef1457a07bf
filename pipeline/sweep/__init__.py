"""One sweep through its stages: generate, solve, track, aggregate, compare."""
