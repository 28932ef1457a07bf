"""A user's own problem: from the checked file to a solution, its warnings and its outputs."""
